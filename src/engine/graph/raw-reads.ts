// Keeps getters and watchers exact around raw writes. Reads come from the originals, so a getter can see a raw write that
// no scan has recorded. If a scan then takes it, the edit marks the getter like any other. But a scan may refuse it, and a
// seek may drop it, and then the original changes back without an edit.

import { markDependents, type Watcher } from "./dependents.js";
import { NO_HOME, type Node } from "./node.js";
import { countWrite } from "./reads.js";

/** Marks the dependents of all of a node's keys. Their watchers run when the container's queue is next flushed. */
function markReaders(node: Node): void {
  const sources = node.extra?.sources;
  if (sources === undefined) return;
  const due = { watchers: new Set<Watcher>(), wave: 0 };
  for (const source of sources.all()) markDependents(source, due);
  for (const watcher of due.watchers) {
    watcher.wasRolledBack = true;
    for (const { queue } of node.home.stores) queue.watchers.add(watcher);
  }
}

/** Says that an original has been put back to its known content. */
export function noteReverted(node: Node): void {
  // A throwaway node has no readers.
  if (node.home === NO_HOME && node.extra === undefined) return;
  countWrite(node);
  // Whoever reads the keys or the whole content gives the node an `extra`.
  if (node.extra === undefined) return;
  node.extra.keyChanges++;
  node.extra.reverts++;
  markReaders(node);
}

/**
 * Has the readers of unrecorded values in a node's containers probe again. It follows each scan, and each revert of a whole
 * container, whose loops do not say what they put back. A probe that still finds a raw write lists its node anew.
 */
export function recheckUnrecordedReads(anchor: Node): void {
  for (const { root, unrecordedReads } of anchor.home.stores) {
    countWrite(root);
    if (unrecordedReads.size === 0) continue;
    for (const node of unrecordedReads) noteReverted(node);
    unrecordedReads.clear();
  }
}

/** Says that `raw()` has handed out an original, through which any object of the container may be written. */
export function noteExposed(node: Node): void {
  for (const store of node.home.stores) store.isExposed = true;
}

/**
 * Whether a write has followed a call of `raw()` in the node's container since `time`. Nothing marks a watched
 * getter for a raw write, so it then probes once, as one that nobody watches does after every write.
 */
export function mayHaveRawWrites(node: Node, time: number): boolean {
  const store = node.home.only;
  return store !== undefined && store.writtenAfterRawAt > time;
}
