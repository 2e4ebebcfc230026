// Keeps the state that React has to hydrate with, which is the state that the server rendered.
//
// Parts of a page may hydrate long after the first, so a container's state is kept as it was when the first of them
// did. If `persist` has loaded a text by then, the state from before that load counts: the server never saw the text.
import { snapshotOf } from "../../derive/snapshot.js";
import { sourceOfPart } from "../../engine/graph/identity.js";
import { eachEntry, knownValue } from "../../engine/graph/known.js";
import { setSource, sourceOf } from "../../engine/graph/marks.js";
import { isNode, type Node, type Owner } from "../../engine/graph/node.js";
import { inspect } from "../../engine/graph/original.js";
import type { Read } from "../../engine/graph/reads.js";
import { type Fields, isObject } from "../../shared/kinds.js";

/** Gives the snapshot of a new object of the named key, if one can be made. */
type DefaultsOf = (name: string) => object | undefined;

/** The state of one container for hydration. */
class FirstState {
  readonly #root: Node;
  /** The container's snapshot at the time. */
  readonly #taken: Fields;
  /** The stored keys that the container did not have then, with their defaults, which is what the server showed. */
  readonly #laterKeys = new Map<string, DefaultsOf>();
  /** The snapshots of those defaults, by name. */
  readonly #defaults = new Map<string, object>();
  /** The snapshot to hydrate with, by node. Most pages never need it. */
  #snapshots: WeakMap<Node, object> | undefined;

  constructor(root: Node) {
    this.#root = root;
    this.#taken = snapshotOf(root) as Fields;
  }

  expectKeys(names: readonly string[], defaultsOf: DefaultsOf): void {
    for (const name of names) {
      if (!Object.hasOwn(this.#taken, name)) this.#laterKeys.set(name, defaultsOf);
    }
  }

  snapshotFor(node: Node): object {
    const present = snapshotOf(node) as object;
    if (this.#taken === snapshotOf(this.#root)) return present;
    this.#snapshots ??= indexBySource(this.#taken);
    this.#addDefaults(this.#snapshots);
    if (node === this.#root) return this.#rootSnapshot(present, this.#snapshots);
    return this.#snapshots.get(node) ?? present;
  }

  /** Gives the objects of the stored keys that have arrived by now the snapshots of their defaults. */
  #addDefaults(snapshots: WeakMap<Node, object>): void {
    for (const [name, defaultsOf] of this.#laterKeys) {
      const top = knownValue(this.#root, name);
      if (!isNode(top)) continue;
      this.#laterKeys.delete(name);
      const defaults = defaultsOf(name);
      if (!defaults) continue;
      this.#defaults.set(name, defaults);
      const pairs = new Map([[top, defaults]]);
      for (const [node, snapshot] of pairs) {
        snapshots.set(node, snapshot);
        if (node.shape.isClosed) continue;
        eachEntry(inspect(snapshot), (child, key) => {
          const live = knownValue(node, key);
          if (!isNode(live) || snapshots.has(live) || pairs.has(live)) return;
          if (isObject(child) && sourceOf(child)?.kind === live.kind) pairs.set(live, child);
        });
      }
    }
  }

  /** A component that renders the whole container must find the keys that the program has added since. */
  #rootSnapshot(present: object, snapshots: WeakMap<Node, object>): object {
    const earlier = snapshots.get(this.#root) ?? this.#taken;
    if (Object.keys(present).every((name) => Object.hasOwn(earlier, name))) return earlier;
    const complete = { ...present, ...Object.fromEntries(this.#defaults), ...earlier };
    setSource(complete, this.#root);
    snapshots.set(this.#root, Object.freeze(complete));
    return complete;
  }
}

/** Each snapshot at or under `top`, by the node that it was taken from. */
function indexBySource(top: object): WeakMap<Node, object> {
  const index = new WeakMap<Node, object>();
  const snapshots = new Set([top]);
  for (const snapshot of snapshots) {
    const node = sourceOf(snapshot);
    if (!node) continue;
    index.set(node, snapshot);
    if (!node.shape.isClosed) inspect(snapshot, (child) => snapshots.add(child));
  }
  return index;
}

const firstStates = new WeakMap<Owner, FirstState>();

function firstStateOf(store: Owner): FirstState {
  const first = firstStates.get(store) ?? new FirstState(store.root);
  firstStates.set(store, first);
  return first;
}

/** Called before `persist` loads a text that has these keys. */
export function keepStateBeforeLoad(store: Owner, storedKeys: readonly string[], defaultsOf: DefaultsOf): void {
  firstStateOf(store).expectKeys(storedKeys, defaultsOf);
}

/** The snapshot that a hydrating component must render of a node. */
export function firstSnapshot(node: Node): object {
  const [store] = node.home.stores;
  if (!store) return snapshotOf(node) as object;
  return firstStateOf(store).snapshotFor(node);
}

/** Whether what was read is known to be as in the first snapshot. */
export function isAsAtFirst({ node, key }: Read): boolean {
  const first = firstSnapshot(node);
  if (first === snapshotOf(node)) return true;
  if (typeof key === "symbol" || isObject(key)) return false;
  const then = knownValue(inspect(first), key);
  return Object.is(sourceOfPart(then) ?? then, knownValue(node, key));
}
