// Finds the nodes with subscribers at or above a written node.
//
// In a tree that is a short walk up the parents. With back-references a whole world is above each of its objects, so the
// result of a long search is cached, and kept up to date as links are added.

import { SHORT_CHAIN } from "./locate.js";
import { countParents, type Node, SHARED, SUBSCRIBED, subscribersOf } from "./node.js";
import { linkOf, parentsOf } from "./parents.js";
import { routes } from "./routes.js";

/** A search that meets more nodes than this is worth caching. */
const MAX_UNCACHED = 32;

/** The cached ancestors of each shared node that needed a long search. */
const ancestorCaches = new WeakMap<Node, Ancestors>();
/** For each node, the caches that list it. They must hear when it gets a parent or a subscriber. */
const cachesListing = new WeakMap<Node, Ancestors[]>();

/** All that is above one node. It may list too much, since it does not hear of removed links. */
class Ancestors {
  /** The listed nodes that have subscribers. */
  readonly subscribed = new Set<Node>();
  /** For each listed node, the next one on a way down to the start. It is `undefined` once the cache is dropped. */
  #nextDown: WeakMap<Node, Node | undefined> | undefined = new WeakMap();
  /** The version of the routes for which `subscribed` was last found right. */
  #verifiedAt = routes.version;

  constructor(start: Node) {
    this.add(start, undefined);
  }

  has(node: Node): boolean {
    return this.#nextDown?.has(node) ?? false;
  }

  /** Lists a new parent of `child`, and all that is above it. */
  add(parent: Node, child: Node | undefined): void {
    const nextDown = this.#nextDown;
    if (nextDown === undefined || nextDown.has(parent)) return;
    nextDown.set(parent, child);
    const queue = [parent];
    for (const node of queue) {
      const otherCaches = cachesListing.get(node)?.filter((cache) => cache.#nextDown !== undefined) ?? [];
      cachesListing.set(node, [...otherCaches, this]);
      if (subscribersOf(node)) this.subscribed.add(node);
      // The newest parents go first, since a way through them is likely to last longest.
      for (const next of parentsOf(node).reverse()) {
        if (nextDown.has(next)) continue;
        nextDown.set(next, node);
        queue.push(next);
      }
    }
  }

  /** Whether each subscribed node still has its way down. */
  isValid(): boolean {
    if (this.#verifiedAt === routes.version) return true;
    for (const top of this.subscribed) {
      if (!subscribersOf(top)) this.subscribed.delete(top);
      else if (!this.#isLinkedDown(top)) return false;
    }
    this.#verifiedAt = routes.version;
    return true;
  }

  #isLinkedDown(top: Node): boolean {
    let node = top;
    for (let next = this.#nextDown?.get(node); next !== undefined; next = this.#nextDown?.get(node)) {
      if (!linkOf(node, next)) return false;
      node = next;
    }
    return true;
  }

  drop(): void {
    this.#nextDown = undefined;
    this.subscribed.clear();
  }
}

/** Drops what is cached above a node, because the node is dead or has another home. */
export function forgetAncestors(node: Node): void {
  ancestorCaches.get(node)?.drop();
  ancestorCaches.delete(node);
}

const NO_CACHES: readonly Ancestors[] = [];

/** Keeps the caches that list `child` complete. */
export function noteNewParent(parent: Node, child: Node): void {
  for (const cache of cachesListing.get(child) ?? NO_CACHES) cache.add(parent, child);
}

/** Tells the caches that list a node of its subscribers. */
export function noteSubscribed(node: Node): void {
  for (const cache of cachesListing.get(node) ?? NO_CACHES) cache.subscribed.add(node);
}

function cachedAncestors(node: Node): Ancestors {
  const cached = ancestorCaches.get(node);
  if (cached?.isValid()) return cached;
  cached?.drop();
  const fresh = new Ancestors(node);
  ancestorCaches.set(node, fresh);
  return fresh;
}

/** The subscribed nodes at or above `start` that none of `caches` lists, or `undefined` after `limit` nodes. */
function searchUp(start: Node, caches: readonly Ancestors[], limit: number): Node[] | undefined {
  const seen = new Set([start]);
  for (const node of seen) {
    if (seen.size + countParents(node) > limit) return undefined;
    for (const parent of parentsOf(node)) {
      if (parent.flags & SUBSCRIBED && !caches.some((cache) => cache.has(parent))) seen.add(parent);
    }
  }
  return [...seen].filter(subscribersOf);
}

/** The search for a node whose chain of first parents has shared nodes on it, or may be a ring. */
function searchThroughShared(start: Node): Node[] {
  const chain = new Set([start]);
  for (const node of chain) if (node.parent) chain.add(node.parent);
  const found = new Set([...chain].filter(subscribersOf));
  const caches: Ancestors[] = [];
  // The top goes first, so that what is cached there spares the searches below.
  for (const node of [...chain].reverse()) {
    const hasOtherWaysUp = node.flags & SHARED && node.flags & SUBSCRIBED;
    if (!hasOtherWaysUp || caches.some((cache) => cache.has(node))) continue;
    // A node that several containers share gets no cache, which would keep all of them alive.
    const limit = node.home.only ? MAX_UNCACHED : Infinity;
    let subscribed: Iterable<Node> | undefined = ancestorCaches.has(node) ? undefined : searchUp(node, caches, limit);
    if (subscribed === undefined) {
      const cache = cachedAncestors(node);
      caches.push(cache);
      subscribed = cache.subscribed;
    }
    for (const each of subscribed) found.add(each);
  }
  return [...found];
}

/** The nodes at or above `start` that have subscribers, nearest first. */
export function subscribedAbove(start: Node): Node[] {
  const found: Node[] = [];
  let node: Node | undefined = start;
  // Above the highest node that was ever subscribed to, there is nobody to find.
  for (let depth = 0; node !== undefined && node.flags & SUBSCRIBED; depth++) {
    if (node.flags & SHARED || depth > SHORT_CHAIN) return searchThroughShared(start);
    if (subscribersOf(node)) found.push(node);
    node = node.parent;
  }
  return found;
}
