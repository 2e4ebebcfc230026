// A node's revision is its container's clock at the last write at or under the node. Working it out on demand keeps writes
// cheap, and gives the same number whoever listened or asked in between.

import { targetNode } from "../engine/graph/identity.js";
import { storedValuesOf } from "../engine/graph/known.js";
import { HAS_REVISION, isNode, NO_HOME, type Node, type SlotCache, STALE_REVISION } from "../engine/graph/node.js";
import { trackRead } from "../engine/graph/reads.js";
import { cachesOf, DEEP } from "../engine/graph/stale.js";
import { transactions } from "../engine/write/open-transactions.js";
import { changedValuesOf, type Derivation, isWide, refresh } from "./refresh.js";
import { keepHistory, SlotHistory } from "./slot-history.js";

function setRevision(node: Node, latestWrite: number): void {
  if (node.home !== NO_HOME) node.revision = latestWrite;
  // An object that no container has held has no clock of its own, so it counts the times that it was found changed.
  else if (node.flags & HAS_REVISION) node.revision++;
  node.flags |= HAS_REVISION;
}

/** A list of primitives needs no cache for its revision. It gets one only if its writes pay for a cache already. */
function deservesHistory(node: Node, valueCount: number): boolean {
  return isWide(node, valueCount) || (node.kind !== "leaf" && cachesOf(node) !== undefined);
}

function reviseNode(node: Node, cache: SlotCache | undefined): void {
  let latest = Math.max(node.revision, node.stamp);
  const values = changedValuesOf(node, cache);
  for (const child of values) if (isNode(child)) latest = Math.max(latest, child.revision);
  setRevision(node, latest);
  if (cache instanceof SlotHistory) cache.advance();
  else if (deservesHistory(node, values.length)) keepHistory(node);
}

function reviseCycle(nodes: Node[]): void {
  let latest = 0;
  // Each member is the child of some member, so this meets them all.
  for (const child of nodes.flatMap(storedValuesOf)) {
    if (isNode(child)) latest = Math.max(latest, child.revision, child.stamp);
  }
  for (const node of nodes) setRevision(node, latest);
}

const REVISION: Derivation = { flag: STALE_REVISION, one: reviseNode, cycle: reviseCycle };

/** A node's revision, without following it as a dependency. */
export function revisionOf(node: Node): number {
  for (const transaction of transactions) {
    if (transaction.home.overlaps(node.home)) transaction.hasShownRevision = true;
  }
  refresh(node, REVISION);
  return node.revision;
}

/**
 * A number that starts at 0, grows when anything at or under the target changes and only then, and never goes back.
 * @example
 * const seen = revision(player);
 * player.score++;
 * revision(player) > seen; // true
 */
export function revision(target: object): number {
  const node = targetNode(target);
  trackRead(node, DEEP, revisionOf);
  return revisionOf(node);
}
