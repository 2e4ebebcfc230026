// Scans a whole container, for `check()` and for scanning timelines.

import { collectArrivals } from "../graph/links.js";
import type { Node } from "../graph/node.js";
import { reachable } from "../graph/walk.js";
import type { Observer } from "../write/observer.js";
import type { BaseStore } from "../write/store.js";
import { Scan } from "./scan.js";
import { scanIndexOf } from "./scan-index.js";

/** Has `scan` take the raw writes to everything in the container. It must be called inside a batch of notifications. */
export function takeAllRawWrites(store: BaseStore, scan: Scan): void {
  const { observers } = store;
  for (const observer of observers) observer.beforeScan?.();
  try {
    takeIndexedAndArrived(store, scan);
  } finally {
    for (const observer of observers) observer.afterScan?.();
  }
}

function takeIndexedAndArrived(store: BaseStore, scan: Scan): void {
  const index = scanIndexOf(store);
  const arrivals: Node[] = [];
  const taken = new Set<Node>();
  const isUnscanned = (node: Node): boolean => !index.has(node) && !taken.has(node);
  collectArrivals(arrivals, () => {
    index.feed(scan);
    // An object that has come back into the state was out of reach before, and may have been edited too.
    for (const arrival of arrivals) {
      if (!isUnscanned(arrival)) continue;
      const nodes = reachable(arrival, isUnscanned);
      for (const node of nodes) taken.add(node);
      scan.takeAll(nodes);
    }
  });
  index.update();
}

/** Finds all raw writes, calls the listeners, and then throws the first refusal. `observer` sees only the scan's own edits. */
export function scanAll(store: BaseStore, observer?: Observer): void {
  const scan = new Scan();
  scan.run(store.root, () => {
    if (observer) store.addObserver(observer);
    try {
      takeAllRawWrites(store, scan);
    } finally {
      if (observer) store.removeObserver(observer);
    }
  });
}
