// The second look. Everyday code goes on editing an original that it has just put into the state, as in
// `list.push(enemy); enemy.x = 5`. So the originals that enter are scanned once more, in a microtask at the latest.

import { later } from "../../shared/later.js";
import { attachmentTest } from "../graph/locate.js";
import type { Node, Owner } from "../graph/node.js";
import { createMode } from "../write/mode.js";
import { scanQuietly, scanReturningSubtree } from "./scan.js";

/** The originals that have entered a container since its last look, parents first. */
interface Newcomers {
  nodes: Set<Node>;
  addedSincePruning: number;
}

const newcomersByStore = new WeakMap<Owner, Newcomers>();

/** While `rescanObjectsOf` runs for a container: the originals that have entered it meanwhile. */
const collectors = new WeakMap<Owner, Node[] | undefined>();

function look(store: Owner, newcomers: Newcomers): void {
  if (newcomers.nodes.size === 0) return;
  const childrenFirst = [...newcomers.nodes].filter(attachmentTest(store)).reverse();
  newcomers.nodes = new Set();
  newcomers.addedSincePruning = 0;
  scanQuietly(store.root, childrenFirst);
}

/** Takes the second look now, at what has entered the container and is still in it. */
export function rescanNewObjects(store: Owner): void {
  const newcomers = newcomersByStore.get(store);
  if (newcomers !== undefined) look(store, newcomers);
}

function startWaiting(store: Owner): Newcomers {
  const newcomers: Newcomers = { nodes: new Set(), addedSincePruning: 0 };
  newcomersByStore.set(store, newcomers);
  later(() => {
    // What a listener brings in during this look needs a microtask of its own.
    newcomersByStore.delete(store);
    look(store, newcomers);
  });
  return newcomers;
}

function awaitSecondLook(store: Owner, nodes: readonly Node[]): void {
  const newcomers = newcomersByStore.get(store) ?? startWaiting(store);
  // Code that never lets a microtask run must not pile up the objects that have left again.
  if (newcomers.addedSincePruning > 1000 + newcomers.nodes.size / 2) {
    newcomers.nodes = new Set([...newcomers.nodes].filter(attachmentTest(store)));
    newcomers.addedSincePruning = 0;
  }
  for (const node of nodes) newcomers.nodes.add(node);
  newcomers.addedSincePruning += nodes.length;
  const collector = collectors.get(store);
  if (collector !== undefined) for (const node of nodes) collector.push(node);
}

/** Runs `run`, and then takes an extra look at just the objects that it has brought into the container. */
export function rescanObjectsOf<T>(store: Owner, run: () => T): T {
  const outer = collectors.get(store);
  const entered: Node[] = [];
  collectors.set(store, entered);
  try {
    return run();
  } finally {
    collectors.set(store, outer);
    if (entered.length > 0) scanQuietly(store.root, entered.filter(attachmentTest(store)).reverse());
  }
}

/** The mode of a user's write. */
export const USER_WRITE = createMode({
  onEnter(parent, adopted, returning) {
    const nodes = returning.length === 0 ? adopted : adopted.concat(returning.flatMap(scanReturningSubtree));
    if (nodes.length === 0) return;
    for (const store of parent.home.stores) awaitSecondLook(store, nodes);
  },
});
