import type { Kind } from "../kinds.js";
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
/** It has never held a tracked object, so a walk need not look at its content. */
export const FLAT = 2048;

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
