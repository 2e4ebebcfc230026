import type { Entries, Kind } from "../../shared/kinds.js";
import { Home } from "./home.js";
import type { Layout } from "./layout.js";
import type { Shape } from "./shape.js";

// Flags that spread up. Invariant: when a node has one, so has every holder that is linked to it.
export const STALE_REVISION = 1;
export const STALE_HASH = 2;
export const STALE_SNAPSHOT = 4;
export const STALE = 7;
/** Something at or under the node must be visited by `wake` before it counts as state again. */
export const NEEDS_LINKING = 8;

// Flags that spread down and are never cleared. They only tell a write that a search upward may be worth it.
export const SUBSCRIBED = 16;
export const VALIDATED = 32;
/** A way without a volatile slot has led to the node from a container. */
export const LASTING = 131072;

/** None of the node's children lists it as a holder. */
export const UNLINKED = 64;
/** Some of them may not. */
export const PARTLY_UNLINKED = 128;
/** The node's links stand in tables, and `parent` is only the holder to try first. */
export const SHARED = 256;
/** It has never held a tracked object, so a walk need not look at its content. */
export const CHILDLESS = 512;
/** The object has own properties that are not state: accessors, transient or non-enumerable fields. */
export const HAS_NON_STATE = 1024;
/** The object has a property that is not configurable. */
export const HAS_LOCKED_PROPERTY = 2048;
/** The object has a prototype of its own, where a read may meet a getter. */
export const INSTANCE = 4096;
/** Its revision has been worked out at least once. */
export const HAS_REVISION = 8192;
/** `sumHigh` and `sumLow` are up to date. */
export const SUMMED = 16384;
/** It is a Map that has had a tracked object as a key. */
export const HAS_OBJECT_KEYS = 32768;
/** It is in the list of a `Scanner`. */
export const LISTED = 65536;
/** It entered the state with an object inside that was in some state already; it is such an object. */
export const BORROWS = 262144;
export const BORROWED = 524288;

/** What an object holds: fields by name, items, entries (for a Set, members to `true`) or bytes. */
export type Content = Record<string, unknown> | unknown[] | Entries | Uint8Array;

/** What the graph knows of a container. */
export abstract class Owner {
  abstract readonly root: Node;
  /** Counts writes. Never turned back, even by an undo: a repeated number would revive a stale cache. */
  clock = 0;
  /** Counts the changes of links. Until the next, `nodes` may list all its nodes, children first. */
  relinks = 0;
  nodes: Node[] | undefined = undefined;
  /** The objects that a timeline polls. */
  leaves: Set<Node> | undefined = undefined;
  /** The shape that a value gets as the object of the named key. It throws if the value cannot be one. */
  abstract shapeFor(name: string, value: unknown): Shape;
  abstract isIdle(): boolean;
}

/** The home of an object that no container has held yet. */
export const NO_HOME = /* @__PURE__ */ new Home<Owner>([]);

/** How often one holder holds a node, and a hint of where. */
export interface Link {
  count: number;
  key: unknown;
}

/** Part of a derived value of a wide node, which lets it be updated from the slots that changed. */
export interface SlotCache {
  readonly flag: number;
  readonly changed: Set<unknown>;
  /** Runs when a slot first changes, and again for each key that comes or goes. */
  forget?(key: unknown, previous: unknown, isFirst: boolean): void;
}

export interface Watcher {
  /** The node whose containers get the watcher's errors. */
  readonly node: Node;
  /** A rollback can leave new copies of unchanged content, which must not read as a change. */
  wasRolledBack: boolean;
  run(): void;
}

/** How and when a slot came by its object. assignments.ts defines both numbers. */
export interface Assignment {
  readonly how: number;
  readonly time: number;
}

/** What few nodes need, kept apart so that the others stay small. */
export class Extra {
  parents: Map<Node, Link> | undefined = undefined;
  /** The other homes in which the node has holders. */
  otherHomes: WeakRef<Home<Owner>>[] | undefined = undefined;
  /** Whoever subscribed to the node. */
  reader: object | undefined = undefined;
  watchers: Map<unknown, Set<Watcher>> | undefined = undefined;
  caches: SlotCache[] | undefined = undefined;
  /** The keys that `freeze` has locked. */
  frozen: (Set<unknown> & { refuse(key: unknown): void }) | undefined = undefined;
  /** Each key's place in the iteration order, kept from the first delete that may be undone. */
  ranks: Map<unknown, number> | undefined = undefined;
  /** Once a key has changed its slot: every key that the object has had, the first ones in their first slots. */
  names: string[] | undefined = undefined;
  /** When and how slots were given their objects, as assignments.ts records it. */
  assigned: Map<unknown, Assignment> | undefined = undefined;
  /** Added to an array's indexes in its children's hints, so that `shift` renumbers nothing. */
  offset = 0;
  /** Counts changes to the set and order of keys. */
  keyChanges = 0;
}

/**
 * The library's record of one tracked object. `known` is what the object was last seen to hold, with tracked children
 * as their nodes. Everything derived reads that, never the user's object, so a write around the proxies cannot poison
 * a cache, and a scan has something to compare with.
 */
export class Node {
  // A frame's cost is mostly that of fetching nodes from memory. So fields that are used together stand together:
  // first what a read needs, then what a walk and a scan need, then what a write needs.
  flags = STALE | NEEDS_LINKING | UNLINKED;
  readonly raw: object = this;
  /** What users get: a proxy, a leaf itself, or the container. Until the node is tracked, the original. */
  proxy: object = this;
  /** With a layout, `known` is the values by slot, and the number of a slot stands at `numbers[base + slot]`. */
  layout: Layout | undefined = undefined;
  known: Content = undefined as never;
  /** Scratch space of walks. Only `refresh` makes it positive, and only while it runs. */
  walkMark = 0;
  hashHigh = 0;
  hashLow = 0;
  numbers: Float64Array = NO_NUMBERS;
  base = 0;
  parent: Node | undefined = undefined;
  extra: Extra | undefined = undefined;
  home = NO_HOME;
  /** The clock of the last write to this very object. */
  stamp = 0;
  /** The sum of the hash's terms: with a layout, of those without a tracked object. */
  sumHigh = 0;
  sumLow = 0;
  /** A hint of where the only holder keeps this node. It is verified on use. */
  key: unknown = undefined;
  snapshot: object | undefined = undefined;
  revision = 0;
  shape: Shape;

  constructor(raw: object, shape: Shape, home = NO_HOME) {
    if (shape.prototype !== Object.prototype && shape.prototype !== Array.prototype) this.flags |= INSTANCE;
    this.raw = this.proxy = raw;
    this.home = home;
    this.shape = shape;
  }

  get kind(): Kind {
    return this.shape.kind;
  }
}

export const NO_NUMBERS = /* @__PURE__ */ new Float64Array();

export function extraOf(node: Node): Extra {
  node.extra ??= new Extra();
  return node.extra;
}

/** Asking for the type first spares the engine a look at the prototypes of every primitive. */
export const isNode = (value: unknown): value is Node => typeof value === "object" && value instanceof Node;

export const readerAt = (node: Node): object | undefined => node.extra?.reader;
export const parentOf = (node: Node): Node | undefined => node.parent;
export const countParents = (node: Node): number => node.extra?.parents?.size ?? 0;
export const isSubscribed = (node: Node): boolean => !!(node.flags & SUBSCRIBED);
export const isShared = (node: Node): boolean => !!(node.flags & SHARED);
/** Whether the object can change where no proxy sees it: a Date, binary data, or an instance with a codec. */
export const isPolled = ({ shape }: Node): boolean => shape.kind === "leaf" || !!shape.codec;
export const isRoot = (node: Node): boolean => node === node.home.only?.root;
