// Lets a save include the writes that went around the proxies. Finding them for good is left to `check()` or a scanning
// timeline, so that saving changes neither the history nor what a rollback can still drop.
import type { Store } from "../../container/store.js";
import { collectArrivals } from "../../engine/graph/links.js";
import { isPolled, type Node } from "../../engine/graph/node.js";
import { copyRawContent, isInSync } from "../../engine/graph/original.js";
import { recheckUnrecordedReads } from "../../engine/graph/raw-reads.js";
import { countWrite } from "../../engine/graph/reads.js";
import { revertRawWrites } from "../../engine/graph/revert.js";
import { reachable } from "../../engine/graph/walk.js";
import { Scan, scanQuietly } from "../../engine/scan/scan.js";
import { dryRun } from "../../engine/write/transaction.js";

const hasRawWrites = (node: Node): boolean => !isInSync(node);

/** Calls `read` with all the nodes of the state, as `check()` would leave it. */
export function withRawWrites<T>(store: Store, read: (nodes: readonly Node[]) => T): T {
  let nodes = reachable(store.root);
  let changed = nodes.filter(hasRawWrites);

  // Edits inside Dates, binary data and instances with a codec have no other way in, so they are found for good.
  const polled = changed.filter(isPolled);
  if (polled.length > 0) {
    for (const node of polled) scanQuietly(store.root, [node]);
    // A listener may have answered them with writes of its own.
    nodes = reachable(store.root);
    changed = nodes.filter(hasRawWrites);
  }

  if (changed.length === 0) return read(nodes);
  return withTemporaryScan(store, nodes, changed, () => read(reachable(store.root)));
}

/** Scans the `changed` nodes, runs `run`, and then puts both the state and the originals back as they were. */
function withTemporaryScan<T>(store: Store, nodes: readonly Node[], changed: Node[], run: () => T): T {
  // Both steps change what reads give without a write, so each is counted as one for the sake of cached getters.
  // Taking the scan back also overwrites the originals, so what they hold now is kept aside.
  const rawContents = changed.map(copyRawContent);
  const visited = new Set(nodes);

  /** A raw write may bring back an object that has raw writes of its own. */
  const findChangedUnder = (top: Node): Node[] => {
    if (visited.has(top)) return [];
    const entered = reachable(top, (node) => !visited.has(node));
    for (const node of entered) visited.add(node);
    const alsoChanged = entered.filter((node) => !isInSync(node));
    for (const node of alsoChanged) rawContents.push(copyRawContent(node));
    return alsoChanged;
  };

  try {
    return dryRun(store.root, () => {
      // A write that the rules refuse is left out of the save, and a later scan reports it.
      const scan = new Scan();
      const arrivals: Node[] = [];
      collectArrivals(arrivals, () => {
        scan.takeAll(changed);
        for (const arrival of arrivals) scan.takeAll(findChangedUnder(arrival));
      });
      recheckUnrecordedReads(store.root);
      return run();
    });
  } finally {
    for (const content of rawContents) revertRawWrites(content);
    countWrite(store.root);
  }
}
