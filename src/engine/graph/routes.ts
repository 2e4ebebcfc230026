// A node's route is its path, and the observers who hear of its writes. Working one out costs the node's depth, so
// routes are cached. This file says when those caches are out of date.

import { type Node, SHARED } from "./node.js";

export const routes = {
  /** Grows whenever any route may have changed. */
  version: 0,
  /** The node whose route was worked out last, for as long as that route holds. */
  cachedFor: undefined as Node | undefined,
};

/** Says that the route of any node may have changed, apart from that of `unaffected`. */
export function invalidateRoutes(unaffected?: Node): void {
  routes.version++;
  if (routes.cachedFor !== unaffected) routes.cachedFor = undefined;
}

/** Says that the children of `parent`, or their order, have changed. `child` is one that came or went. */
export function noteStructureChange(parent: Node, child?: Node): void {
  // The parent's own route holds, unless the child is shared: it may then be above its parent too.
  const mayCloseCycle = child !== undefined && (child.flags & SHARED) !== 0;
  invalidateRoutes(mayCloseCycle ? undefined : parent);
  for (const store of parent.home.stores) {
    store.relinks++;
    store.scanIndex?.noteStructureChange(child);
  }
}
