import { isAbsent } from "../../shared/kinds.js";
import { hasKey, itemsOf, knownValue } from "./known.js";
import {
  extraOf,
  type Link,
  NEEDS_LINKING,
  type Node,
  SHARED,
  type SlotCache,
  STALE,
  STALE_SNAPSHOT,
  type Watcher,
} from "./node.js";
import { eachTable, keyIn } from "./parents.js";

// What a change makes stale: derived values above it, and the watchers of those.

/** Stands for everything at or under a node, among the keys that are watched. */
export const DEEP: unique symbol = Symbol();

/** Gathers what marking meets, for an open transaction or else for the next announcement. */
export interface Pending {
  readonly watchers: Set<Watcher>;
  /** Nodes and the snapshots that they lost, in turns, so that a rollback can offer those again. */
  readonly dropped: unknown[] | undefined;
}

/** Makes the watchers of one key due. */
export function alert(node: Node, key: unknown, pending: Pending): void {
  for (const watcher of node.extra?.watchers?.get(key) ?? []) pending.watchers.add(watcher);
}

/** An object with a layout has none, and knowing that spares fetching its `extra`. */
export const cachesOf = (node: Node): SlotCache[] | undefined =>
  node.layout === undefined ? node.extra?.caches : undefined;

export function keepCache<T extends SlotCache>(node: Node, cache: T): T {
  const extra = extraOf(node);
  extra.caches = [...(extra.caches ?? []), cache];
  return cache;
}

export function dropCaches(node: Node, flags: number): void {
  const kept = cachesOf(node)?.filter((cache) => !(cache.flag & flags));
  if (kept !== undefined) extraOf(node).caches = kept.length ? kept : undefined;
}

/** Notes in a wide node's caches that one slot no longer stands for `previous`. */
export function touch(node: Node, key: unknown, previous: unknown, flags = STALE): void {
  const caches = node.extra?.caches;
  for (let index = 0; caches !== undefined && index < caches.length; index++) {
    const cache = caches[index];
    const { changed, flag } = cache;
    if (!(flag & flags)) continue;
    const before = changed.size;
    const isFirst = changed.add(key).size > before;
    const isGone = node.kind !== "array" && !hasKey(node, key);
    if (isFirst || isGone || isAbsent(previous)) cache.forget?.(key, previous, isFirst);
    if (isGone) changed.delete(key);
    // With this many changed slots, working the value out afresh is cheaper than keeping the list.
    else if (before > 8 + (itemsOf(node).length ?? (node.known as Map<unknown, unknown>).size) / 8)
      dropCaches(node, flag);
  }
}

function touchChild(holder: Node, child: Node, flags: number): void {
  const key = keyIn(holder, child);
  touch(holder, key, holder.kind === "array" ? child : knownValue(holder, key), flags);
}

function listHolders(child: Node, table: Map<Node, Link>, flags: number): void {
  for (const holder of table.keys()) {
    if (cachesOf(holder) !== undefined && flags & STALE) {
      if ((table.get(holder) as Link).count > 1) dropCaches(holder, flags);
      else touchChild(holder, child, flags);
    }
    if (flags & ~holder.flags) waiting.push(holder);
  }
}

const waiting: Node[] = [];

/** Sets `flags` on a node and on all above it. It stops where they are set already, which also ends cycles. */
export function markUp(start: Node, flags: number, pending?: Pending): void {
  const floor = waiting.length;
  for (let node: Node | undefined = start; node !== undefined; ) {
    const fresh: number = flags & ~node.flags;
    let above: Node | undefined;
    if (fresh !== 0) {
      node.flags |= fresh;
      // A stale snapshot would keep removed objects alive. Falling asleep removes none, so there it stays on offer.
      if (fresh & STALE_SNAPSHOT && !(flags & NEEDS_LINKING)) {
        pending?.dropped?.push(node, node.snapshot);
        node.snapshot = undefined;
      }
      if (pending !== undefined && node.extra?.watchers !== undefined) alert(node, DEEP, pending);
      if (node.flags & SHARED) eachTable(node, listHolders, fresh);
      else {
        above = node.parent;
        if (above !== undefined && cachesOf(above) !== undefined && fresh & STALE) touchChild(above, node, fresh);
      }
    }
    node = above ?? (waiting.length > floor ? waiting.pop() : undefined);
  }
}
