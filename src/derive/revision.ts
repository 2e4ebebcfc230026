import { targetNode } from "../engine/graph/identity.js";
import { storedValuesOf } from "../engine/graph/known.js";
import { HAS_REVISION, isNode, NO_HOME, type Node, type SlotCache, STALE_REVISION } from "../engine/graph/node.js";
import { trackRead } from "../engine/graph/reads.js";
import { DEEP, keepCache } from "../engine/graph/stale.js";
import { transactions } from "../engine/write/store.js";
import { changedSlots, isWide, refresh } from "./refresh.js";

// A revision is the container's clock at the last write at or under the node. Working it out on demand keeps writes
// cheap, and gives the same number whoever listened or asked in between.

/** An object that no container has held has no clock, so it counts the times that it was found changed. */
function settle(node: Node, latest: number): void {
  node.revision = node.home !== NO_HOME ? latest : node.flags & HAS_REVISION && node.revision + 1;
  node.flags |= HAS_REVISION;
}

function raise(node: Node, cache: SlotCache | undefined): void {
  let latest = Math.max(node.revision, node.stamp);
  const slots = changedSlots(node, cache);
  for (const child of slots) if (isNode(child)) latest = Math.max(latest, child.revision);
  settle(node, latest);
  if (!cache && isWide(node, slots.length)) keepCache(node, { flag: STALE_REVISION, changed: new Set() });
}

function raiseCycle(nodes: Node[]): void {
  let latest = 0;
  for (const child of nodes.flatMap(storedValuesOf))
    if (isNode(child)) latest = Math.max(latest, child.revision, child.stamp);
  for (const node of nodes) settle(node, latest);
}

function revisionOf(node: Node): number {
  for (const open of transactions) open.isSeen ||= open.home.overlaps(node.home);
  refresh(node, { flag: STALE_REVISION, one: raise, cycle: raiseCycle });
  return node.revision;
}

/** Starts at 0, grows when anything at or under the target changes and only then, and never goes back. */
export function revision(target: object): number {
  const node = targetNode(target);
  trackRead(node, DEEP, revisionOf);
  return revisionOf(node);
}
