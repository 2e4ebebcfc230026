// Marks what a change makes stale: the derived values (revision, hash, snapshot) of the changed node and of all above it.
// Nothing is recomputed here. That waits until somebody asks, in derive/refresh.ts.

import { isAbsent } from "../../shared/kinds.js";
import { type DueWatchers, markDependents } from "./dependents.js";
import { hasKey, knownValue, sizeOf } from "./known.js";
import {
  extraOf,
  NEEDS_LINKING,
  type Node,
  SHARED,
  type SlotCache,
  STALE,
  STALE_SNAPSHOT,
  type Stored,
} from "./node.js";
import { eachLinkTable, keyIn, type LinkTable } from "./parents.js";

/** Among the keys that are watched, this one stands for everything at or under a node. */
export const DEEP: unique symbol = Symbol("deep");

/** What marking has overwritten during a transaction, oldest first, so that a rollback can leave no trace. */
export interface Overwritten {
  /** The clock's time when the transaction began. A node with a later stamp is in `stamps` already. */
  readonly since: number;
  readonly stamps: { node: Node; stamp: number }[];
  readonly snapshots: { node: Node; snapshot: object }[];
}

/** Gathers what marking meets. It is the open transaction, or else the container's notification queue. */
export interface Pending extends DueWatchers {
  readonly overwritten: Overwritten | undefined;
}

/** Marks the getters and watchers that depend on one key. Without `pending`, only the getters are marked. */
export function markKey(node: Node, key: unknown, pending: Pending | undefined): void {
  const source = node.extra?.sources?.get(key);
  if (source !== undefined) markDependents(source, pending);
}

/** A wide node's slot caches. An object with a layout has none, and knowing that spares fetching its `extra`. */
export const cachesOf = (node: Node): SlotCache[] | undefined =>
  node.layout === undefined ? node.extra?.caches : undefined;

/** Gives a node one more slot cache, and returns that. */
export function keepCache<T extends SlotCache>(node: Node, cache: T): T {
  const extra = extraOf(node);
  extra.caches = [...(extra.caches ?? []), cache];
  return cache;
}

/** Drops the slot caches of the derived values that have these stale flags. */
export function dropCaches(node: Node, flags: number): void {
  const kept = cachesOf(node)?.filter((cache) => !(cache.flag & flags));
  if (kept !== undefined) extraOf(node).caches = kept.length > 0 ? kept : undefined;
}

/** With this many changed slots, working a derived value out afresh is cheaper than keeping the list. */
function isMostlyChanged(node: Node, changedCount: number): boolean {
  return node.kind !== "object" && changedCount > 8 + sizeOf(node) / 8;
}

/** Notes in a wide node's caches that one slot no longer stands for `previous`. */
export function markSlotChanged(node: Node, key: Stored, previous: Stored, flags = STALE): void {
  const caches = cachesOf(node);
  if (caches === undefined) return;
  const isGone = node.kind !== "array" && !hasKey(node, key);
  for (const cache of caches) {
    if (!(cache.flag & flags)) continue;
    const { changed } = cache;
    const countBefore = changed.size;
    changed.add(key);
    const isFirst = changed.size > countBefore;
    if (isFirst || isGone || isAbsent(previous)) cache.forget?.(key, previous, isFirst);
    if (isGone) changed.delete(key);
    else if (isMostlyChanged(node, countBefore)) dropCaches(node, cache.flag);
  }
}

/** Notes in a wide parent's caches that the slot of a child has gone stale. */
function markChildChanged(parent: Node, child: Node, flags: number): void {
  const key = keyIn(parent, child);
  // The child may be a Map's key, and the slot's value is then another one.
  const value = parent.kind === "array" ? child : knownValue(parent, key);
  markSlotChanged(parent, key, value, flags);
}

/** The parents that `markUp` has yet to visit. It is shared scratch space, so that a write allocates no list. */
const unvisited: Node[] = [];

function queueParents(child: Node, table: LinkTable, flags: number): void {
  for (const [parent, link] of table) {
    if (flags & STALE && cachesOf(parent) !== undefined) {
      // A link remembers one key only, so a child in several slots costs its parent the caches.
      if (link.count > 1) dropCaches(parent, flags);
      else markChildChanged(parent, child, flags);
    }
    if (flags & ~parent.flags) unvisited.push(parent);
  }
}

/** A stale snapshot is let go of, since it would keep removed objects alive. */
function dropSnapshot(node: Node, pending: Pending | undefined): void {
  if (node.snapshot !== undefined) pending?.overwritten?.snapshots.push({ node, snapshot: node.snapshot });
  node.snapshot = undefined;
}

/** Sets `flags` on one node. It queues the parents of a shared node, and returns the parent of any other. */
function markNode(node: Node, flags: number, pending: Pending | undefined): Node | undefined {
  const newFlags = flags & ~node.flags;
  if (newFlags === 0) return undefined;
  node.flags |= newFlags;
  // A sweep removes no object, so after one the snapshot stays, and is used again if it turns out to be right.
  if (newFlags & STALE_SNAPSHOT && !(flags & NEEDS_LINKING)) dropSnapshot(node, pending);
  if (pending !== undefined) markKey(node, DEEP, pending);
  if (node.flags & SHARED) {
    eachLinkTable(node, queueParents, newFlags);
    return undefined;
  }
  const { parent } = node;
  if (parent !== undefined && newFlags & STALE && cachesOf(parent) !== undefined) {
    markChildChanged(parent, node, newFlags);
  }
  return parent;
}

/** Sets `flags` on a node and on all above it. It stops where they are set already, which also ends cycles. */
export function markUp(start: Node, flags: number, pending?: Pending): void {
  // A slot cache may hash a constant, which can lead back here. Entries below this height belong to the outer call.
  const height = unvisited.length;
  let node: Node | undefined = start;
  while (node !== undefined) {
    node = markNode(node, flags, pending);
    if (node === undefined && unvisited.length > height) node = unvisited.pop();
  }
}
