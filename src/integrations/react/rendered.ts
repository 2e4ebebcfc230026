// What `useSnapshot` returns: a read-only view of one object for one component, which notes what is read of it.
//
// A view is "live" while everything that it has given is still true. It then reads the present state, so a field that is
// first read late is fresh. Once something that it gave has changed, it is "past", and reads its snapshot.

import { snapshotOf } from "../../derive/snapshot.js";
import { SNAPSHOT_BEHIND, sourceOfPart, storedToRaw, toStored } from "../../engine/graph/identity.js";
import { contentOf, hasKey, itemsOf, keysOf, knownValue } from "../../engine/graph/known.js";
import { sourceOf } from "../../engine/graph/marks.js";
import { isNode, type Node, type Stored } from "../../engine/graph/node.js";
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
  findMember,
  isObject,
  type Method,
  opaqueValues,
} from "../../shared/kinds.js";
import { convertArgument, convertResult, type ViewConverter } from "../views/results.js";
import { ReadList } from "./read-list.js";

type Property = string | symbol;

/** Testing for this key makes a view set `identified`. A WeakMap of all views would cost a render more than React does. */
const IDENTIFY_VIEW: unique symbol = Symbol("rendered");
let identified: Rendered | undefined;

/** The view whose proxy `value` is, if it is one. */
export function renderedOf(value: unknown): Rendered | undefined {
  const view = isObject(value) && IDENTIFY_VIEW in value ? identified : undefined;
  identified = undefined;
  return view?.proxy === value ? view : undefined;
}

const probeSlot = (node: Node, key: unknown): unknown => knownValue(node, toStored(key));
const probeHas = (node: Node, key: unknown): boolean => hasKey(node, toStored(key));

function probeSize(node: Node): number {
  return node.kind === "array" ? itemsOf(node).length : (contentOf(node) as Entries).size;
}

/** Whether an own property of a snapshot is state, and neither a getter nor hidden. */
const isField = (descriptor: PropertyDescriptor): boolean => descriptor.enumerable === true && !descriptor.get;

/** What was shown for the result of a getter or a method. */
export interface ShownResult {
  readonly value: unknown;
  /** The tracked objects in the result, and what was shown for each. */
  readonly nodes: readonly Node[];
  readonly views: readonly unknown[];
}

/** What a view needs of the component that it belongs to. */
export interface ViewOwner {
  /** The view of an object as it is now. */
  liveView(node: Node): Rendered;
  /** The view of an object as it was in a snapshot. */
  pastView(snapshot: object): Rendered;
  /** What was shown for each result of a computed or lazy getter. */
  readonly shownResults: WeakMap<object, ShownResult>;
  /** Called for each read as it is noted. */
  onRead(read: Read): void;
}

/** One view. It is also the handler of its own proxy, which spares each rendered row an object. */
export class Rendered implements ProxyHandler<object> {
  readonly node: Node;
  readonly proxy: object;
  snapshot: object;
  isPast: boolean;
  /** The views that it has given. */
  children: Map<Node, Rendered> | undefined;
  /** It was given to another hook, which follows its content. */
  isPassedOn = false;
  /** It has been on screen. */
  isShown = false;
  /** The container's clock when `snapshot` was taken. */
  time = 0;
  readonly #owner: ViewOwner;
  readonly #reads = new ReadList();
  /** The node's stamp when the reads were last checked. */
  #checkedStamp: number;
  /** The snapshot as a node, so that a past view can be read like a live one. */
  #pastContent: Node | undefined;
  /** What each getter that runs on the tracked object has last given. A past view goes on giving that. */
  #getterResults: Map<Property, unknown> | undefined;

  constructor(node: Node, snapshot: object, owner: ViewOwner, isPast: boolean) {
    this.node = node;
    this.snapshot = snapshot;
    this.isPast = isPast;
    this.#owner = owner;
    this.#checkedStamp = node.stamp;
    // A frozen target would force the proxy to give its very values. This one is only for a debugger to show.
    const fields = node.kind === "object" ? { ...snapshot } : {};
    this.proxy = new Proxy(node.kind === "array" ? [] : fields, this);
  }

  /** All that it depends on. A view of which nothing was read counts as wholly read, since it may have been stored. */
  allReads(): readonly Read[] {
    if (this.#reads.all.length > 0 || this.isPassedOn) return this.#reads.all;
    return [{ node: this.node, key: DEEP, probe: snapshotOf, seen: this.snapshot }];
  }

  #isLive(): boolean {
    if (!this.isPast && this.#checkedStamp !== this.node.stamp) {
      this.#checkedStamp = this.node.stamp;
      this.isPast = isOutdated(this.#reads.all);
    }
    return !this.isPast;
  }

  #addRead(read: Read): void {
    this.#reads.add(read);
    this.#owner.onRead(read);
  }

  #noteRead(node: Node, key: unknown, probe: Read["probe"]): void {
    if (!this.#reads.has(node, key, probe)) this.#addRead({ node, key, probe, seen: probe(node, key) });
  }

  /** Notes what is about to be read, and gives the node to read it from. */
  #contentFor(key: unknown, probe: Read["probe"]): Node {
    if (!this.#isLive()) {
      this.#pastContent ??= inspect(this.snapshot);
      return this.#pastContent;
    }
    this.#noteRead(this.node, key, probe);
    return this.node;
  }

  /** Runs a getter or a method. Its reads are added to the earlier ones, since what it gave before may still be shown. */
  #follow<T>(run: () => T): T {
    const reads: Read[] = [];
    try {
      return collectReads(reads, run);
    } finally {
      for (const read of this.#reads.newAmong(reads)) this.#addRead(read);
    }
  }

  /** What the component gets for a value of the content: a node if the view is live, and a snapshot if it is past. */
  #show(value: Stored): unknown {
    if (!isObject(value)) return value;
    const node = isNode(value) ? value : sourceOf(value);
    if (!node) return value;
    const isPresent = value === node;
    if (node.shape.isClosed) {
      if (!isPresent) return value;
      // Nobody sees the reads inside a Date, so reading it at all counts as reading all of it.
      this.#noteRead(node, DEEP, snapshotOf);
      return snapshotOf(node);
    }
    this.children ??= new Map();
    let child = this.children.get(node);
    if (!child) {
      child = isPresent ? this.#owner.liveView(node) : this.#owner.pastView(value);
      this.children.set(node, child);
    }
    return child.proxy;
  }

  /** The value of the field or item that a property names, or `ABSENT`. */
  #readSlot(key: Property): Stored {
    const slot = slotFor(this.node, key);
    return slot === undefined ? ABSENT : knownValue(this.#contentFor(slot, probeSlot), slot);
  }

  /** A key or an item in the form in which `content` has it, whether it was given as a view, a snapshot or a proxy. */
  #toSearchKey(content: Node, given: unknown): Stored {
    const stored = sourceOfPart(given) ?? toStored(given);
    if (content === this.node || !isNode(stored)) return stored;
    const snapshots = content.kind === "array" ? itemsOf(content) : keysOf(content);
    return snapshots.find((each) => isObject(each) && sourceOf(each) === stored) ?? stored;
  }

  /** The value of a Map's or a Set's entry, or `ABSENT`. */
  #readEntry(given: unknown, probe: Read["probe"]): Stored {
    const content = this.#contentFor(storedToRaw(sourceOfPart(given) ?? toStored(given)), probe);
    return knownValue(content, this.#toSearchKey(content, given));
  }

  #entries(needsValues: boolean): [unknown, unknown][] {
    const content = needsValues ? this.#contentFor(ALL, probeAll) : this.#contentFor(KEYS, probeKeys);
    return Array.from(contentOf(content) as Entries, ([key, value]) => [
      this.#show(key),
      needsValues ? this.#show(value) : undefined,
    ]);
  }

  /** Stands in for a built-in method of a Map or a Set, which would refuse a proxy. */
  #collectionMethod(key: Property, builtIn: Method): Method {
    if (key === "has") return (given) => this.#readEntry(given, probeHas) !== ABSENT;
    if (key === "get") {
      return (given) => {
        const value = this.#readEntry(given, probeSlot);
        return value === ABSENT ? undefined : this.#show(value);
      };
    }
    const iterating = iterate(key, this.node.kind === "map", () => this.#entries(key !== "keys"), this.proxy);
    // `union` and the like run on a copy.
    return iterating ?? ((...args) => builtIn.apply(new Set(this.proxy as Set<unknown>), args));
  }

  /** Stands in for `indexOf` and the like, so that they find an item in any of its forms. */
  #searchMethod(builtIn: Method): Method {
    return (item, ...rest) => {
      const content = this.#contentFor(ALL, probeAll);
      return builtIn.call(itemsOf(content), this.#toSearchKey(content, item), ...rest);
    };
  }

  #showResultNode(node: Node): unknown {
    return this.#show(this.isPast ? snapshotOf(node) : node);
  }

  /** `shownNodes` gets each tracked object that is converted. */
  #converter(shownNodes?: Node[]): ViewConverter {
    return {
      toView: (node) => {
        shownNodes?.push(node);
        return this.#showResultNode(node);
      },
      toTracked: (object) => sourceOfPart(object)?.proxy,
      follow: (run) => this.#follow(run),
    };
  }

  /** A cached result whose objects still have the same views is shown as the same value, so that `memo` can skip it. */
  #showResult(result: unknown, isCached: boolean): unknown {
    if (!isObject(result)) return result;
    const { shownResults } = this.#owner;
    const shown = shownResults.get(result);
    if (shown?.nodes.every((node, index) => this.#showResultNode(node) === shown.views[index])) return shown.value;
    const nodes: Node[] = [];
    const value = convertResult(result, this.#converter(nodes));
    if (isCached) shownResults.set(result, { value, nodes, views: nodes.map((node) => this.#showResultNode(node)) });
    return value;
  }

  /** Whether the class's code needs the tracked object as `this`: for `#private` members, or a Map's entries. */
  #needsTrackedThis(): boolean {
    const { kind, shape } = this.node;
    return shape.prototype !== null && (SELF_TRACKED in shape.prototype || kind === "map" || kind === "set");
  }

  /** A getter runs on the view, unless its cache or its private members are on the tracked object. */
  #runGetter(key: Property, getter: () => unknown): unknown {
    if (this.#getterResults?.has(key) && !this.#isLive()) return this.#getterResults.get(key);
    const rule = typeof key === "string" ? this.node.shape.rules?.get(key) : undefined;
    const runsOnTracked = rule?.lazy || this.#needsTrackedThis() || (rule?.computed && this.#isLive());
    if (!runsOnTracked) return this.#follow(() => getter.call(this.proxy));

    const result = this.#follow(() => (this.node.proxy as Fields)[key]);
    const shown = this.#showResult(result, Boolean(rule?.computed || rule?.lazy));
    this.#getterResults ??= new Map();
    this.#getterResults.set(key, shown);
    return shown;
  }

  /** What the view hands out for an inherited method. Most can simply run on the view. */
  #wrapMethod(key: Property, method: Method): Method {
    const { kind, proxy } = this.node;
    if (kind === "array" && isSearch(key)) return this.#searchMethod(method);
    if (!this.#needsTrackedThis() || key in Object.prototype) return method;
    if (kind !== "object" && isNative(method)) return this.#collectionMethod(key, method);
    return (...args) => {
      const convert = (arg: unknown): unknown => convertArgument(arg, this.#converter());
      const result = this.#follow(() => (proxy as Record<Property, Method>)[key](...args.map(convert)));
      return this.#showResult(result, false);
    };
  }

  /** A property that is no field: a getter, a method, or something transient. */
  #getMember(key: Property): unknown {
    const member = findMember(this.snapshot, key);
    if (!member) return undefined;
    if (member.get) return this.#runGetter(key, member.get);
    // A field that only the snapshot has is one that the tracked object has lost since.
    if (Object.hasOwn(this.snapshot, key)) return isField(member) ? undefined : member.value;
    const isMethod = typeof member.value === "function" && key !== "constructor";
    return isMethod ? this.#wrapMethod(key, member.value) : member.value;
  }

  get(_target: object, key: Property): unknown {
    const { kind, shape } = this.node;
    // This lets what a render has read be assigned into state, like any snapshot.
    if (key === SNAPSHOT_BEHIND) return this.#isLive() ? snapshotOf(this.node) : this.snapshot;
    // The engine asks any object for this, to see through Vue's proxies. It is no read of the state.
    if (key === "__v_raw") return undefined;

    const value = this.#readSlot(key);
    // An arrow member reads the tracked object past the view. So all of that counts as read.
    const isArrowMember = typeof value === "function" && shape.type !== undefined && !opaqueValues.get(value);
    if (isArrowMember && this.#isLive()) this.#noteRead(this.node, DEEP, snapshotOf);
    if (value !== ABSENT) return this.#show(value);

    const isSize = kind !== "object" && key === (kind === "array" ? "length" : "size");
    return isSize ? probeSize(this.#contentFor(KEYS, probeSize)) : this.#getMember(key);
  }

  has(_target: object, key: Property): boolean {
    if (key === IDENTIFY_VIEW) identified = this;
    if (key === IDENTIFY_VIEW || key === SNAPSHOT_BEHIND || this.#readSlot(key) !== ABSENT) return true;
    const own = Object.getOwnPropertyDescriptor(this.snapshot, key);
    if (!own) return key in this.snapshot;
    const isLostField = slotFor(this.node, key) !== undefined && isField(own);
    return !isLostField;
  }

  ownKeys(): Property[] {
    const { kind } = this.node;
    if (kind === "map" || kind === "set") return [];
    const keys = keysOf(this.#contentFor(KEYS, probeKeys)) as string[];
    if (kind === "array") return [...keys, "length"];
    const isGetter = (key: string): boolean => Object.getOwnPropertyDescriptor(this.snapshot, key)?.get !== undefined;
    return [...keys, ...Object.keys(this.snapshot).filter(isGetter)];
  }

  getOwnPropertyDescriptor(target: object, key: Property): PropertyDescriptor | undefined {
    if (key === "length" && this.node.kind === "array") return { value: this.get(target, key), writable: true };
    const slot = slotFor(this.node, key);
    const own = Object.getOwnPropertyDescriptor(this.snapshot, key);
    // `Object.keys` comes through here for each key, and must not depend on the values.
    if (slot !== undefined && hasKey(this.#contentFor(KEYS, probeKeys), slot)) {
      // Whoever copies by descriptors gets the snapshot's value, which notes no read.
      return { value: own ? own.value : this.get(target, key), enumerable: true, configurable: true };
    }
    return own && !isField(own) ? { ...own, configurable: true } : undefined;
  }

  getPrototypeOf(): object | null {
    return this.node.shape.prototype;
  }

  // Like a frozen object, a view refuses every change.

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
