// The sweep lets dead parents be collected.
//
// Links stay in place when a subtree leaves the state, so that moving one costs a single link. But links are strong, since
// engines free weakly held objects only between tasks, and so a child that lives on would keep its dead parent alive. The
// sweep cuts those links. All that the dead parent had cached goes stale, and it is linked again if it ever matters.

import { later } from "../../shared/later.js";
import { eachChild } from "./known.js";
import { ancestorTest, isPlainlyAttached } from "./locate.js";
import {
  CHILDLESS,
  isRoot,
  NEEDS_LINKING,
  NO_HOME,
  type Node,
  PARTLY_UNLINKED,
  SHARED,
  STALE,
  subscribersOf,
  UNLINKED,
} from "./node.js";
import { removeLink } from "./parents.js";
import { invalidateRoutes } from "./routes.js";
import { dropCaches, markUp } from "./stale.js";
import { forgetAncestors } from "./subscribers.js";

type Home = Node["home"];

/** Code that never lets a microtask run must not pile up dead parents, so a queue of this length is swept at once. */
const MAX_QUEUED = 1000;

/** The nodes that may have left the state. Each home has its own queue, so no container decides when another is swept. */
const queues = new Map<Home, Node[]>();
let hasLongQueue = false;

/** Has the next sweep look at a node that may have left the state. */
export function queueForSweep(node: Node): void {
  const queue = queues.get(node.home);
  if (queue === undefined) {
    queues.set(node.home, [node]);
    later(sweep);
    return;
  }
  queue.push(node);
  if (queue.length >= MAX_QUEUED) hasLongQueue = true;
}

/** Whether a sweep could have anything to do at or under the node. */
export const mayHoldShared = (node: Node): boolean => (node.flags & (CHILDLESS | SHARED)) !== CHILDLESS;

/** Whether the node keeps all that is under it alive: it is a container's root, or somebody listens to it. */
export function isAnchor(node: Node): boolean {
  return isRoot(node) || subscribersOf(node) !== undefined || node.extra?.sources !== undefined;
}

/** Removes all links between two nodes. The parent can no longer hear of changes, so it and all above it go stale. */
export function cutLink(parent: Node, child: Node): void {
  removeLink(parent, child, Infinity);
  if (parent.flags & PARTLY_UNLINKED) return;
  parent.flags |= PARTLY_UNLINKED;
  dropCaches(parent, STALE);
  markUp(parent, STALE | NEEDS_LINKING);
}

function sweepHome(home: Home): void {
  const queued = queues.get(home) ?? [];
  queues.delete(home);
  // The set grows while it is walked, by the children of each dead node.
  const suspects = new Set(queued.filter((node) => !isPlainlyAttached(node)));
  const isAlive = ancestorTest(isAnchor);
  for (const node of suspects) {
    if (node.flags & UNLINKED || isAlive(node)) continue;
    invalidateRoutes();
    forgetAncestors(node);
    eachChild(node, (child) => {
      if (child.flags & SHARED && child.home !== NO_HOME) cutLink(node, child);
      if (mayHoldShared(child)) suspects.add(child);
    });
  }
}

/** Cuts every dead parent off from the children that it shares. */
export function sweep(): void {
  for (const home of queues.keys()) sweepHome(home);
}

/** Sweeps all that could be a dead parent of `node`. */
export function sweepAbove(node: Node): void {
  for (const home of queues.keys()) {
    const mayHaveParents = home.stores.every((store) => store.isIdle()) || home.overlaps(node.home);
    if (mayHaveParents) sweepHome(home);
  }
}

/** Sweeps the queues that have grown long. The write pipeline calls it when the links are in order again. */
export function sweepLongQueues(): void {
  if (hasLongQueue) sweepEachLongQueue();
}

function sweepEachLongQueue(): void {
  hasLongQueue = false;
  for (const [home, queue] of queues) if (queue.length >= MAX_QUEUED) sweepHome(home);
}
