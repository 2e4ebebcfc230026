import { StateError } from "../errors.js";
import { isObject, type Kind } from "../kinds.js";
import { describe } from "../paths.js";
import type { Change, Shape } from "./model.js";
import type { Watcher } from "./reads.js";
import type { Home } from "./scope.js";

// Flags that spread up. Invariant: when a node has one, so has every holder that is linked to it.
export const STALE_REVISION = 1;
export const STALE_HASH = 2;
export const STALE_SNAPSHOT = 4;
export const STALE = STALE_REVISION | STALE_HASH | STALE_SNAPSHOT;
/** Something at or under the node must be visited by `wake` before it counts as state again. */
export const ASLEEP = 8;

// Flags that spread down and are never cleared. They only tell a write that a search upward may be worth it.
export const HEARD = 16;
export const GUARDED = 32;

/** The node's children do not list it as a holder: it is new, or it was put to sleep. */
export const UNLINKED = 64;
/** The object has own properties that are not state: accessors, transient or non-enumerable fields. */
export const EXTRAS = 128;
/** The object has a property that is not configurable. */
export const LOCKED = 256;
/** The object has a prototype of its own, where a read may meet a getter. */
export const INSTANCE = 512;
/** Its revision has been worked out at least once. */
export const ASKED = 1024;

/**
 * What the library last knew an object to hold: a bag of fields, an array, a Map (for a Set, members to `true`) or
 * bytes. Tracked children stand in it as their nodes. Everything derived reads this, never the user's object, so a
 * write around the proxies cannot poison a cache, and `check` has something to compare with.
 */
export type Known = Record<string, unknown> | unknown[] | Map<unknown, unknown> | Uint8Array;

/** Which slots of a wide node changed since one derived value was last worked out. */
export interface Ledger {
  readonly flag: number;
  readonly keys: Set<unknown>;
  /** Takes a slot's old value out of the derived one. It runs once, when the slot first changes. */
  retract(key: unknown, previous: unknown): void;
}

/** The holders of a node that stands in several slots. They are weak, so a live child keeps no dead holder. */
export class Junction {
  readonly edges = new Map<WeakRef<Node>, { count: number; key: unknown }>();
  /** The size at which dead holders are next swept out. */
  sweepAt = 4;
  /** The holder that last led to a container. */
  best: WeakRef<Node> | undefined = undefined;
}

export interface Subscriber {
  listener: ((change: Change) => void) | undefined;
}

/** What few nodes need, kept apart so that the others stay small. */
export class Extra {
  ref: WeakRef<Node> | undefined = undefined;
  subscribers: Subscriber[] | undefined = undefined;
  /** How many of `subscribers` have left. */
  unsubscribed = 0;
  watchers: Map<unknown, Set<Watcher>> | undefined = undefined;
  ledgers: Ledger[] | undefined = undefined;
  /** The frozen keys; `ALL` among them stands for the whole object. */
  frozen: Set<unknown> | undefined = undefined;
  /** Each key's place in the iteration order, kept from the first delete that may be undone. */
  ranks: Map<unknown, number> | undefined = undefined;
  /** Added to an array's indexes in its children's hints, so that `shift` renumbers nothing. */
  offset = 0;
  /** Counts changes to the set and order of keys. */
  layout = 0;
}

/** The library's record of one tracked object. */
export class Node {
  // The fields that a read needs come first, to share a cache line.
  readonly kind: Kind;
  flags: number;
  readonly raw: object;
  /** What users get: a proxy, a leaf itself, or the container. Until the node is tracked, the original. */
  proxy: object;
  known: Known;
  shape: Shape;
  home: Home;
  extra: Extra | undefined;
  /** The clock of the last write to this very object. */
  stamp: number;
  parent: Node | Junction | undefined;
  /** A hint of where the single holder keeps this node. It is verified on use. */
  key: unknown;
  snapshot: object | undefined;
  /** Scratch space of the walk in `refresh`. */
  mark: number;
  revision: number;
  hashHigh: number;
  hashLow: number;

  constructor(raw: object, shape: Shape, home: Home) {
    const isBuiltIn = shape.prototype === Object.prototype || shape.prototype === Array.prototype;
    this.kind = shape.kind;
    this.flags = STALE | ASLEEP | UNLINKED | (isBuiltIn ? 0 : INSTANCE);
    this.raw = raw;
    this.proxy = raw;
    this.known = undefined as never;
    this.shape = shape;
    this.home = home;
    this.extra = undefined;
    this.stamp = 0;
    this.parent = undefined;
    this.key = undefined;
    this.snapshot = undefined;
    this.mark = this.revision = this.hashHigh = this.hashLow = 0;
  }
}

export function extraOf(node: Node): Extra {
  node.extra ??= new Extra();
  return node.extra;
}

/** A base class that makes `this` the given object, so that a subclass can put a private field on it. */
export class Onto {
  constructor(object: object) {
    // biome-ignore lint/correctness/noConstructorReturn: returning the object is the whole purpose
    return object;
  }
}

let sealed: WeakMap<object, Node | undefined> | undefined;

// A private field is invisible to users and about twice as fast as a WeakMap.
class Owned extends Onto {
  #node: Node | undefined;

  static get(object: object): Node | undefined {
    return #node in object ? object.#node : sealed?.get(object);
  }

  static set(object: object, node: Node | undefined): void {
    if (#node in object) object.#node = node;
    else if (Object.isExtensible(object)) new Owned(object).#node = node;
    else {
      sealed ??= new WeakMap();
      sealed.set(object, node);
    }
  }
}

class Taken extends Onto {
  #source: Node;

  constructor(snapshot: object, source: Node) {
    super(snapshot);
    this.#source = source;
  }

  static get(object: object): Node | undefined {
    return #source in object ? object.#source : undefined;
  }
}

/** The node of an original object or of a container. */
export const ownNode = Owned.get;
export const setNode = Owned.set;
/** The node that a snapshot was taken from. */
export const sourceOf = Taken.get;

export function setSource(snapshot: object, source: Node): void {
  new Taken(snapshot, source);
}

/** Makes the node of an object that is to be tracked. */
export function track(raw: object, shape: Shape, home: Home): Node {
  const node = new Node(raw, shape, home);
  if (node.kind !== "leaf") node.proxy = new Proxy(raw, node as ProxyHandler<object>);
  setNode(raw, node);
  return node;
}

/** A binding may wrap snapshots in proxies of its own. It says here how to get at what is inside. */
export const foreign = { reveal: (value: object): object => value };

/** Asking for this key makes a proxy call `identify`. A returned value could be forged or wrapped by a foreign proxy. */
export const WHO: unique symbol = Symbol("statetrail");
let identified: Node | undefined;

export function identify(node: Node): void {
  identified = node;
}

/** The node of a proxy, an original or a container; a node stands for itself. */
export function nodeOf(value: unknown): Node | undefined {
  if (!isObject(value)) return undefined;
  const own = ownNode(value);
  if (own) return own;
  Reflect.has(value, WHO);
  const node = identified;
  identified = undefined;
  if (node !== undefined) return node.proxy === value ? node : undefined;
  return value instanceof Node ? value : undefined;
}

export function targetNode(target: unknown): Node {
  const node = nodeOf(target);
  if (node) return node;
  throw new StateError("argument", `Expected a tracked object or a container, got ${describe(target)}. Use store.get.`);
}

/** What users see of a value that was read from an original object. */
export function wrap(value: unknown): unknown {
  const node = isObject(value) ? ownNode(value) : undefined;
  return node ? node.proxy : value;
}

/** What users see of a known value. */
export function liveOf(held: unknown): unknown {
  return isObject(held) && held instanceof Node ? held.proxy : held;
}

/** What the original object holds for a known value. */
export function rawOf(held: unknown): unknown {
  return isObject(held) && held instanceof Node ? held.raw : held;
}

/** The known form of a value that may already be tracked. A container inside state is only a reference. */
export function heldOf(value: unknown): unknown {
  const node = nodeOf(value);
  return node && node !== node.home.only?.root ? node : value;
}

/** The original of a proxy; any other value as it is. */
export function unwrap(value: unknown): unknown {
  return rawOf(heldOf(value));
}

/** A key as the node knows it, however the caller spelt it: a string for an object, a number for an index. */
export function slotOf({ kind }: Node, key: unknown): unknown {
  if (kind === "object") return String(key);
  return kind === "array" && key !== "length" ? Number(key) : heldOf(key);
}
