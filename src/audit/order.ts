// Finds objects whose keys stand in different orders in two logs. The hash ignores that order, but a program that
// iterates does not, so it often explains a later divergence. Two logs that agreed in order at one frame can differ at
// the next only where keys came or went in different ways, so only those objects are compared.
import type { Store } from "../container/store.js";
import { hashOf } from "../derive/hash/hash.js";
import { keysOf, knownValue } from "../engine/graph/known.js";
import { bestPathTo, findChainUp } from "../engine/graph/locate.js";
import { isNode, type Node } from "../engine/graph/node.js";
import { keyIn } from "../engine/graph/parents.js";
import { detachedNodes } from "../engine/scan/scan.js";
import { type Edit, nodesIn } from "../engine/write/edit.js";
import type { Observer } from "../engine/write/observer.js";
import type { Path } from "../shared/paths.js";

/** The history of an object that is new or was reordered. Only its keys themselves can tell its order. */
const UNKNOWN = Symbol("unknown");

/** An object's additions and deletions of keys, as text. Equal texts in two logs give the same order. */
type KeyHistory = string | typeof UNKNOWN;

/** A key as text that is the same in both logs, also if the key is an object. */
function keyToText(key: unknown): string {
  return typeof key === "string" ? JSON.stringify(key) : hashOf(key);
}

/** Records how the keys of each object change while a log is replayed. */
export class KeyChanges implements Observer<never> {
  readonly store: Store;
  /** What happened to each object since the last comparison. */
  readonly histories = new Map<Node, KeyHistory>();
  /** A number that replaces another changes no key, so it can be written without an edit. */
  readonly ignoresNumbers = true;

  constructor(store: Store) {
    this.store = store;
    store.addObserver(this);
  }

  prepare(edit: Edit): undefined {
    const { type, node, key } = edit;
    if (type === "add" || type === "delete") {
      const history = this.histories.get(node) ?? "";
      if (history !== UNKNOWN) this.histories.set(node, history + type + keyToText(key));
    } else if (type === "reorder") {
      this.histories.set(node, UNKNOWN);
    }
    for (const entering of nodesIn(edit).flatMap(detachedNodes)) this.histories.set(entering, UNKNOWN);
  }

  /** Stops recording. */
  dispose(): void {
    this.store.removeObserver(this);
  }
}

/** The path of an object whose keys stand in different orders. Both states must have the same hash. */
export function findOrderMismatch(a: KeyChanges, b: KeyChanges): Path | undefined {
  return checkChangedObjects(a, b) ?? checkChangedObjects(b, a);
}

/** Compares each object that changed in `own` with its twin in `other`, and forgets the histories that it has checked. */
function checkChangedObjects(own: KeyChanges, other: KeyChanges): Path | undefined {
  const twins = new Map<Node, Node | undefined>([[own.store.root, other.store.root]]);
  for (const [node, history] of own.histories) {
    if (node.kind === "array" || node.kind === "leaf" || node === own.store.root) continue;
    const twin = findTwin(node, twins);
    if (!twin) continue;
    const hasSameHistory = history !== UNKNOWN && history === other.histories.get(twin);
    if (hasSameHistory) continue;
    if (!hasSameKeyOrder(node, twin)) return bestPathTo(node);
    other.histories.delete(twin);
  }
  own.histories.clear();
  return undefined;
}

/** The object at the same path in the other log. `twins` remembers the ancestors, or depth would cost its square. */
function findTwin(node: Node, twins: Map<Node, Node | undefined>): Node | undefined {
  const chain = findChainUp(node, (ancestor) => twins.has(ancestor)) ?? [];
  for (let index = chain.length - 1; index > 0; index--) {
    const parent = chain[index];
    const child = chain[index - 1];
    const parentTwin = twins.get(parent);
    const value = parentTwin && knownValue(parentTwin, keyIn(parent, child));
    twins.set(child, isNode(value) ? value : undefined);
  }
  return twins.get(node);
}

function hasSameKeyOrder(node: Node, twin: Node): boolean {
  const twinKeys = keysOf(twin);
  return keysOf(node).every((key, index) => key === twinKeys[index] || keyToText(key) === keyToText(twinKeys[index]));
}
