// The node is the library's record of one tracked object. This file has its fields, its flags, and what the graph needs
// to know of a container.

import type { Kind } from "../../shared/kinds.js";
import type { WeakReference } from "../../shared/weak-ref.js";
import type { CachedGetter, DueWatchers } from "./dependents.js";
import { type Clock, Home } from "./home.js";
import type { Layout } from "./layout.js";
import { PLAIN, type Shape } from "./shape.js";
import type { SourceTable } from "./source-table.js";

// These flags spread up. When a node has one, so has every parent that is linked to it.

export const STALE_REVISION = 1 << 0;
export const STALE_HASH = 1 << 1;
export const STALE_SNAPSHOT = 1 << 2;
export const STALE = STALE_REVISION | STALE_HASH | STALE_SNAPSHOT;
/** `linkSubtree` must visit something at or under the node before that counts as state again. */
export const NEEDS_LINKING = 1 << 3;

// These flags spread down and are never cleared. They only tell a write that a search upward may be worth it.

/** The node, or one above it, has had a subscriber. */
export const SUBSCRIBED = 1 << 4;
/** The node has been at or under a field that has a validator. */
export const VALIDATED = 1 << 5;
/** A path without a volatile field has led to the node from a container. */
export const LASTING = 1 << 6;

// These flags describe the node's links.

/** None of the node's children lists it as a parent. */
export const UNLINKED = 1 << 7;
/** Some children no longer list this node as a parent, because a sweep has cut those links. */
export const PARTLY_UNLINKED = 1 << 8;
/** The node has several links to parents. They stand in tables, and `parent` is only the one to try first. */
export const SHARED = 1 << 9;
/** The node has never held a tracked object, so a walk need not look at its content. */
export const CHILDLESS = 1 << 10;
/** The node is a Map that has had a tracked object as a key. */
export const HAS_OBJECT_KEYS = 1 << 11;

// These flags describe the original.

/** The original has own properties that are not state: accessors, transient or non-enumerable fields. */
export const HAS_NON_STATE = 1 << 12;
/** The original has a property that is not configurable. */
export const HAS_LOCKED_PROPERTY = 1 << 13;
/** The original has a prototype of its own, where a read may meet a getter. */
export const INSTANCE = 1 << 14;

// These flags belong to derived values and saves.

/** The node's revision has been worked out at least once. */
export const HAS_REVISION = 1 << 15;
/** `sumHigh` and `sumLow` are up to date. */
export const SUMMED = 1 << 16;
/** The node entered the state with a child that was in some state already. */
export const BORROWS = 1 << 17;
/** The node is such a child. */
export const BORROWED = 1 << 18;

/**
 * A value in the form in which the library keeps it. A tracked object is its node. Anything else is itself: a primitive,
 * a function, a constant or an opaque object. `ABSENT` stands for a missing key.
 */
export type Stored = Node | NonNullable<unknown> | null | undefined;

/** The content of an object, an array, a Map or Set (whose members map to `true`), or a leaf. */
export type Content = Record<string, Stored> | Stored[] | Map<Stored, Stored> | Uint8Array;

/** A list of all nodes of a container, which must hear of each change of links. */
export interface NodeIndex {
  /** `child` is one that got or lost a parent. Without it, only the order of some children has changed. */
  noteStructureChange(child: Node | undefined): void;
}

/** What the graph knows of a container. */
export abstract class Owner {
  /** The node whose fields are the container's keys. */
  abstract readonly root: Node;
  readonly clock: Clock = { time: 0 };
  /** Counts the changes of links, so that a cache of paths can tell that it is out of date. */
  relinks = 0;
  /** It is made by the first scan of the whole container. */
  scanIndex: NodeIndex | undefined = undefined;
  /** Whether any of its nodes has had a subscriber. */
  hasHadSubscribers = false;
  /** While there is a timeline: the nodes that can change where no proxy sees it. See `isPolled`. */
  polledNodes: Set<Node> | undefined = undefined;
  abstract readonly queue: DueWatchers;
  /** What `reading.writes` was at the container's last write. */
  writtenAt = 0;
  /** `raw()` has given one of its originals since the last write. */
  isExposed = false;
  /** What `writtenAt` was at the last write that followed a call of `raw()`. */
  writtenAfterRawAt = 0;
  /** The nodes in which a getter or a selector has read a raw write since the last scan. */
  readonly unrecordedReads = new Set<Node>();
  /** The shape that a value gets as the object of the named key. It throws if the value cannot be one. */
  abstract shapeFor(name: string, value: unknown): Shape;
  abstract isIdle(): boolean;
}

/** The home of an object that no container has held yet. */
export const NO_HOME = /* @__PURE__ */ new Home<Owner>([]);

/** How many slots of one parent hold a child, and a hint of which. */
export interface Link {
  count: number;
  key: Stored;
}

/** Part of a derived value of a wide node, which lets that value be updated from the slots that changed. */
export interface SlotCache {
  /** The stale flag of the derived value that it belongs to. */
  readonly flag: number;
  readonly changed: Set<Stored>;
  /** Runs when a slot first changes, and again for each key that comes or goes. */
  forget?(key: Stored, previous: Stored, isFirst: boolean): void;
}

/** What the known copy needs of the scan table in which its node has a row. */
export interface RowKeeper {
  /** Takes a new value, other than a number, for a slot that held no number before either. */
  setValue(node: Node, slot: number, value: Stored): void;
  /** Takes the node's row away, because it no longer fits the table. */
  evict(node: Node): void;
}

/** How and when a slot came by its object. assignments.ts defines both numbers. */
export interface Assignment {
  readonly how: number;
  readonly time: number;
}

/** What few nodes need. It is kept apart so that the others stay small. */
export class Extra {
  /** With `SHARED`: the links to the parents of the node's own home. */
  parents: Map<Node, Link> | undefined = undefined;
  /** With `SHARED`: the other homes in which the node has parents. */
  otherHomes: WeakReference<Home<Owner>>[] | undefined = undefined;
  /** The observer that serves this node's subscribers. */
  subscribers: object | undefined = undefined;
  /** The keys that getters and watchers are subscribed to. */
  sources: SourceTable | undefined = undefined;
  /** The first of the node's computed getters that have been read. */
  firstGetter: CachedGetter | undefined = undefined;
  caches: SlotCache[] | undefined = undefined;
  /** The keys that `freeze` has locked. */
  frozenKeys: Set<Stored> | undefined = undefined;
  /** A growing number for each key, in iteration order. It is kept from the first delete that may be undone. */
  ranks: Map<Stored, number> | undefined = undefined;
  /** When and how slots were given their objects, as assignments.ts records it. */
  assigned: Map<unknown, Assignment> | undefined = undefined;
  /** The hashes of the long texts that the node held when it was last hashed. */
  textHashes: Map<string | bigint, Int32Array> | undefined = undefined;
  /** Added to an array's indexes in its children's key hints, so that `shift` need not renumber them. */
  offset = 0;
  /** Counts the changes to the set and the order of keys. */
  keyChanges = 0;
  /** Counts the times that raw writes were taken out of the original. */
  reverts = 0;
}

export const NO_NUMBERS = /* @__PURE__ */ new Float64Array();
const NO_CONTENT: Content = [];

/**
 * The library's record of one object. `known` is what the object was last seen to hold, with tracked children as their
 * nodes. Everything derived reads that, never the user's object, so a write around the proxies cannot poison a cache,
 * and a scan has something to compare with.
 *
 * A plain `Node` is a throwaway reading of an untracked value. A tracked object has a `ProxyNode`.
 */
export class Node {
  // A frame's cost is mostly that of fetching nodes from memory. So fields that are used together stand together:
  // first what a parent's hash needs of its child, then what a read needs, then what a write needs.
  // Each has a first value, because that is what fixes its place in the object.

  flags = STALE | NEEDS_LINKING | UNLINKED;
  hashHigh = 0;
  hashLow = 0;
  /** Scratch space for walks. Only `refresh` makes it positive, and only while it runs. */
  walkMark = 0;
  /** With a layout, `known` has the values by slot, and a slot's number stands at `numbers[base + slot]`. */
  layout: Layout | undefined = undefined;
  known: Content = NO_CONTENT;
  /** The original: the user's own object. */
  readonly raw: object = NO_CONTENT;
  /** What users get: a proxy, the container, or for a closed shape the original. */
  proxy: object = NO_CONTENT;
  shape: Shape = PLAIN;
  numbers: Float64Array = NO_NUMBERS;
  base = 0;
  /** The sum of the hash's terms. With a layout, it leaves out the terms of tracked children. */
  sumHigh = 0;
  sumLow = 0;
  extra: Extra | undefined = undefined;
  parent: Node | undefined = undefined;
  home: Home<Owner> = NO_HOME;
  /** The clock's time at the last write to this very object. */
  stamp = 0;
  snapshot: object | undefined = undefined;
  /** The scan table that has a row for this node. An object's numbers are then kept there. */
  table: RowKeeper | undefined = undefined;
  /** A hint of where the only parent keeps this node. It is verified on use. */
  key: Stored = undefined;
  revision = 0;

  constructor(raw: object, shape: Shape, home = NO_HOME) {
    if (shape.prototype !== Object.prototype && shape.prototype !== Array.prototype) this.flags |= INSTANCE;
    this.raw = raw;
    this.proxy = raw;
    this.home = home;
    this.shape = shape;
  }

  get kind(): Kind {
    return this.shape.kind;
  }

  /** Whether the original has been read into `known` yet. */
  get hasContent(): boolean {
    return this.known !== NO_CONTENT;
  }

  /** Makes the node for an object that is about to enter this one. A child is tracked if its parent is. */
  createChild(raw: object, shape: Shape): Node {
    return new Node(raw, shape, this.home);
  }
}

export function extraOf(node: Node): Extra {
  node.extra ??= new Extra();
  return node.extra;
}

/** Testing the type first spares V8 a look at the prototypes of every primitive. */
export const isNode = (value: unknown): value is Node => typeof value === "object" && value instanceof Node;

export const isRoot = (node: Node): boolean => node === node.home.only?.root;

/** Whether the object can change where no proxy sees it: a Date, binary data, or an instance with a codec. */
export const isPolled = ({ shape }: Node): boolean => shape.kind === "leaf" || shape.codec !== undefined;

export const isShared = (node: Node): boolean => (node.flags & SHARED) !== 0;

export const subscribersOf = (node: Node): object | undefined => node.extra?.subscribers;

/** How many parents of its own home a shared node has. It is 0 for a node with a single link. */
export const countParents = (node: Node): number => node.extra?.parents?.size ?? 0;
