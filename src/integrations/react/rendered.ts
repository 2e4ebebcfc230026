import { snapshotOf } from "../../derive/snapshot.js";
import { SNAPSHOT_BEHIND, sourceOfPart, storedToRaw, toStored } from "../../engine/graph/identity.js";
import { contentOf, hasKey, itemsOf, keysOf, knownValue } from "../../engine/graph/known.js";
import { sourceOf } from "../../engine/graph/marks.js";
import { isNode, type Node } from "../../engine/graph/node.js";
import { inspect } from "../../engine/graph/original.js";
import { ALL, collectReads, isOutdated, KEYS, probeAll, probeKeys, type Read } from "../../engine/graph/reads.js";
import { SELF_TRACKED } from "../../engine/graph/shape.js";
import { isNative } from "../../engine/graph/source-text.js";
import { DEEP } from "../../engine/graph/stale.js";
import { slotFor } from "../../engine/proxy/object-traps.js";
import { isSearch, iterate } from "../../shared/collection-views.js";
import {
  ABSENT,
  type Entries,
  type Fields,
  findProperty,
  isObject,
  type Method,
  opaqueValues,
} from "../../shared/kinds.js";
import type { Passage } from "../views/results.js";
import { passArgument, showResult } from "../views/results.js";

// A read-only view of one object for one component, which notes what is read of it. While all that it has given still
// holds, it reads the live state, so a field that is first read late is fresh. After that it is its snapshot.

/** Asking for this key makes a view name itself. A WeakMap of all views would cost a render more than React does. */
const WHICH: unique symbol = Symbol("rendered");
let named: Rendered | undefined;

export function renderedOf(value: unknown): Rendered | undefined {
  const view = isObject(value) && WHICH in value && named?.proxy === value ? named : undefined;
  named = undefined;
  return view;
}

const probeSlot = (node: Node, key: unknown): unknown => knownValue(node, toStored(key));
const probeHas = (node: Node, key: unknown): boolean => hasKey(node, toStored(key));
const sizeOf = (node: Node): number =>
  node.kind === "array" ? itemsOf(node).length : (contentOf(node) as Entries).size;

/** Gives the view of a live object, or of a snapshot. */
export interface Viewer {
  present(node: Node): Rendered;
  past(snapshot: object): Rendered;
  /** What was shown for the results of caching getters, with the objects in each and their views. */
  readonly results: WeakMap<object, { shown: unknown; nodes: Node[]; views: unknown[] }>;
  /** Told of each read as it is noted. */
  onRead(read: Read): void;
}

export class Rendered implements ProxyHandler<object> {
  readonly proxy: object;
  /** The views that it has given. */
  children: Map<Node, Rendered> | undefined;
  /** Somebody else follows its content, so that it is not taken as wholly read while nothing of it is. */
  isPassedOn = false;
  /** It has been on screen. */
  isShown = false;
  /** The container's clock when `snapshot` was taken. */
  time = 0;
  readonly #reads: Read[] = [];
  /** The same by key, once they are many. */
  #byKey: Map<unknown, Read[]> | undefined;
  #stamp: number;
  #content: Node | undefined;
  #results: Map<unknown, unknown> | undefined;

  constructor(
    readonly node: Node,
    public snapshot: object,
    readonly viewer: Viewer,
    public isPast: boolean,
  ) {
    this.#stamp = node.stamp;
    // A frozen target would force the proxy to give its very values. This one is only for a debugger to show.
    this.proxy = new Proxy(node.kind === "array" ? [] : node.kind === "object" ? { ...snapshot } : {}, this);
  }

  /** A snapshot with what it would give now. */
  get content(): object {
    return this.#isLive ? (snapshotOf(this.node) as object) : this.snapshot;
  }

  /** All that it depends on. */
  allReads(): readonly Read[] {
    if (this.#reads.length || this.isPassedOn) return this.#reads;
    return [{ node: this.node, key: DEEP, probe: snapshotOf, seen: this.snapshot }];
  }

  get #isLive(): boolean {
    if (!this.isPast && this.#stamp !== this.node.stamp) {
      this.#stamp = this.node.stamp;
      this.isPast = isOutdated(this.#reads);
    }
    return !this.isPast;
  }

  #hasRead(node: Node, key: unknown, probe: Read["probe"]): boolean {
    for (const read of this.#byKey ? (this.#byKey.get(key) ?? []) : this.#reads)
      if (read.node === node && read.key === key && read.probe === probe) return true;
    return false;
  }

  #add(read: Read): void {
    const reads = this.#reads;
    if (reads.push(read) > 8) {
      this.#byKey ??= new Map();
      for (const each of this.#byKey.size ? [read] : reads)
        if (!this.#byKey.get(each.key)?.push(each)) this.#byKey.set(each.key, [each]);
    }
    this.viewer.onRead(read);
  }

  #noteRead(node: Node, key: unknown, probe: Read["probe"]): void {
    if (!this.#hasRead(node, key, probe)) this.#add({ node, key, probe, seen: probe(node, key) });
  }

  /** The content to read from, once it is noted what is about to be read. */
  #open(key: unknown, probe: Read["probe"]): Node {
    if (!this.#isLive) {
      this.#content ??= inspect(this.snapshot);
      return this.#content;
    }
    this.#noteRead(this.node, key, probe);
    return this.node;
  }

  /** Runs a getter or a method. It may read otherwise each time, and what it gave before may still be shown. */
  #note<T>(run: () => T): T {
    const reads: Read[] = [];
    try {
      return collectReads(reads, run);
    } finally {
      const isNew = ({ node, key, probe }: Read): boolean => !this.#hasRead(node, key, probe);
      // Many objects may share one key, so the reads of one run are not searched for each other.
      for (const read of reads.length * this.#reads.length < 10_000 ? reads.filter(isNew) : reads) this.#add(read);
    }
  }

  #show(held: unknown): unknown {
    const node = isNode(held) ? held : isObject(held) ? sourceOf(held) : undefined;
    if (!node) return held;
    if (node.shape.isClosed) {
      if (held === node) this.#noteRead(node, DEEP, snapshotOf);
      return held === node ? snapshotOf(node) : held;
    }
    this.children ??= new Map();
    let child = this.children.get(node);
    if (!child) {
      child = held === node ? this.viewer.present(node) : this.viewer.past(held as object);
      this.children.set(node, child);
    }
    return child.proxy;
  }

  /** The slot that a property names, if it can be one. */
  #slotFor(key: string | symbol): unknown {
    return slotFor(this.node, key) ?? ABSENT;
  }

  #peek(slot: unknown): unknown {
    return slot === ABSENT ? slot : knownValue(this.#open(slot, probeSlot), slot);
  }

  /** A key or an item in the form that `content` has it, whichever form of it was given. */
  #keyIn(content: Node, given: unknown): unknown {
    const held = sourceOfPart(given) ?? toStored(given);
    if (content === this.node || !isNode(held)) return held;
    const all = content.kind === "array" ? itemsOf(content) : keysOf(content);
    return all.find((each) => isObject(each) && sourceOf(each) === held) ?? held;
  }

  #lookUp(given: unknown, isHas: boolean): unknown {
    const content = this.#open(storedToRaw(sourceOfPart(given) ?? toStored(given)), isHas ? probeHas : probeSlot);
    const value = knownValue(content, this.#keyIn(content, given));
    return isHas ? value !== ABSENT : value === ABSENT ? undefined : this.#show(value);
  }

  #collectionMethod(key: string | symbol, native: Method): Method {
    if (key === "get" || key === "has") return (given) => this.#lookUp(given, key === "has");
    const entries = (): [unknown, unknown][] => {
      const content = contentOf(key === "keys" ? this.#open(KEYS, probeKeys) : this.#open(ALL, probeAll)) as Entries;
      return Array.from(content, ([member, value]) => [this.#show(member), key === "keys" || this.#show(value)]);
    };
    const others: Method = (...args) => native.apply(new Set(this.proxy as Set<unknown>), args);
    return iterate(key, this.node.kind === "map", entries, this.proxy) ?? others;
  }

  #passage(shown?: Node[]): Passage {
    return {
      show: (node) => {
        shown?.push(node);
        return this.#show(this.isPast ? snapshotOf(node) : node);
      },
      liveFor: (part) => sourceOfPart(part)?.proxy,
      follow: (run) => this.#note(run),
    };
  }

  /** Runs a getter or a method on the live object. A result that is the same again is shown as the same. */
  #runLive(what: unknown, run: (live: object) => unknown): unknown {
    if (this.#results?.has(what) && !this.#isLive && typeof what === "string") return this.#results.get(what);
    const result = this.#note(() => run(this.node.proxy));
    const { results } = this.viewer;
    const passage = this.#passage();
    let kept = results.get(result as object);
    if (!kept?.nodes.every((node, at) => passage.show(node) === kept?.views[at])) {
      const nodes: Node[] = [];
      kept = { shown: showResult(result, this.#passage(nodes)), nodes, views: nodes.map(passage.show) };
      if (
        isObject(result) &&
        (this.node.shape.rules?.get(what as string)?.computed || this.node.shape.rules?.get(what as string)?.lazy)
      )
        results.set(result, kept);
    }
    this.#results = (this.#results ?? new Map()).set(what, kept.shown);
    return kept.shown;
  }

  get(_target: object, key: string | symbol): unknown {
    if (key === SNAPSHOT_BEHIND) return this.content;
    // The engine asks any object for this, to see through Vue's proxies. It is no read of the state.
    if (key === "__v_raw") return undefined;
    const { node, snapshot, proxy } = this;
    const { kind, shape } = node;
    const value = this.#peek(this.#slotFor(key));
    // An arrow member reads the live object, where it cannot be watched. So all of that counts as read.
    if (typeof value === "function" && shape.type && !opaqueValues.get(value) && this.#isLive)
      this.#noteRead(node, DEEP, snapshotOf);
    if (value !== ABSENT) return this.#show(value);
    if (key === (kind === "array" ? "length" : kind === "object" ? ABSENT : "size"))
      return sizeOf(this.#open(KEYS, sizeOf));
    const found = findProperty(snapshot, key);
    // A field that the live object has lost.
    if (!found || (found.enumerable && Object.hasOwn(snapshot, key) && !found.get)) return undefined;
    const rule = shape.rules?.get(key as string);
    const needsLive = !!shape.prototype && (SELF_TRACKED in shape.prototype || kind === "map" || kind === "set");
    if (found.get) {
      if (rule?.lazy || ((rule?.computed || needsLive) && (this.#isLive || needsLive || this.#results?.has(key))))
        return this.#runLive(key, (live) => (live as Fields)[key]);
      return this.#note(() => found.get?.call(proxy));
    }
    const method = found.value;
    if (typeof method !== "function" || key === "constructor" || Object.hasOwn(snapshot, key)) return method;
    if (kind === "array" && isSearch(key))
      return (item: unknown, ...rest: unknown[]) => {
        const content = this.#open(ALL, probeAll);
        return method.call(itemsOf(content), this.#keyIn(content, item), ...rest);
      };
    if (!needsLive || key in Object.prototype) return method;
    if (kind !== "object" && isNative(method)) return this.#collectionMethod(key, method);
    return (...args: unknown[]) =>
      this.#runLive(method, (live) =>
        (live as Record<PropertyKey, Method>)[key](...args.map((arg) => passArgument(arg, this.#passage()))),
      );
  }

  has(_target: object, key: string | symbol): boolean {
    if (key === WHICH) named = this;
    if (key === WHICH || key === SNAPSHOT_BEHIND) return true;
    const slot = this.#slotFor(key);
    if (this.#peek(slot) !== ABSENT) return true;
    const own = Object.getOwnPropertyDescriptor(this.snapshot, key);
    return own ? slot === ABSENT || !own.enumerable || !!own.get : key in this.snapshot;
  }

  ownKeys(): (string | symbol)[] {
    const { kind } = this.node;
    if (kind === "map" || kind === "set") return [];
    const keys = keysOf(this.#open(KEYS, probeKeys)) as string[];
    if (kind === "array") return [...keys, "length"];
    return [
      ...keys,
      ...Object.keys(this.snapshot).filter((key) => Object.getOwnPropertyDescriptor(this.snapshot, key)?.get),
    ];
  }

  getOwnPropertyDescriptor(target: object, key: string | symbol): PropertyDescriptor | undefined {
    if (key === "length" && this.node.kind === "array") return { value: this.get(target, key), writable: true };
    const slot = this.#slotFor(key);
    // `Object.keys` comes through here for each key, and must not depend on the values.
    const isThere = slot !== ABSENT && hasKey(this.#open(KEYS, probeKeys), slot);
    const own = Object.getOwnPropertyDescriptor(this.snapshot, key);
    if (!isThere && (!own || (own.enumerable && !own.get))) return undefined;
    if (!isThere) return { ...own, configurable: true };
    // Whoever copies by descriptors gets the snapshot's value, which notes no read.
    return { value: own ? own.value : this.get(target, key), enumerable: true, configurable: true };
  }

  getPrototypeOf(): object | null {
    return this.node.shape.prototype;
  }

  set(): boolean {
    return false;
  }

  defineProperty(): boolean {
    return false;
  }

  deleteProperty(): boolean {
    return false;
  }

  preventExtensions(): boolean {
    return false;
  }
}

/** Lets what a render read be assigned into state, like any snapshot. */
