import { later } from "../../shared/later.js";
import { knownValue } from "../graph/known.js";
import { attachmentTest } from "../graph/locate.js";
import { isNode, isPolled, type Node, type Owner } from "../graph/node.js";
import { inspect, isInSync, matchesRaw, rawValue, revertRawWrites } from "../graph/original.js";
import { Scan, scanNode, scanReturningSubtree } from "../scan/scan.js";
import { createMode } from "../write/edit.js";
import { put } from "../write/put.js";

// A user's write. Everyday code goes on with the original that it has just put in, as in `list.push(e); e.x = 5`, so
// that gets a second look.

/** The originals that have entered each container since its last look. */
const entered = new Map<Owner, Set<Node>>();

/** What the original holds now, for `dropUnfound` to put back. */
export const copyRawContent = (node: Node): Node => inspect(node.raw, undefined, node.shape);

/** A scan that never throws. A write that a rule refuses stays in the original, for `check()`. */
export function scanQuietly(nodes: readonly Node[]): void {
  try {
    const changed = nodes.filter((node) => !isInSync(node));
    const found = changed.map(copyRawContent);
    const scan = new Scan();
    if (changed.length)
      scan.run(changed, undefined, () => scan.refusals.splice(0).length && found.forEach(revertRawWrites));
  } catch (error) {
    console.error(error);
  }
}

/** Takes the second look at what has entered the container, and is still in it. */
export function rescanNewObjects(store: Owner): void {
  const nodes = entered.get(store);
  if (entered.delete(store)) scanQuietly([...(nodes as Set<Node>)].filter(attachmentTest(store)).reverse());
}

function lookAtAll(): void {
  for (const store of [...entered.keys()]) rescanNewObjects(store);
}

let added = 0;

export const USER_WRITE = /* @__PURE__ */ createMode(false, undefined, (holder, fresh, back) => {
  const nodes = fresh.concat(back.flatMap(scanReturningSubtree));
  for (const store of nodes.length ? holder.home.stores : []) {
    let waiting = entered.get(store) ?? new Set();
    // Code that never lets a microtask run must not pile up what has left again.
    if (added > 1000 + waiting.size / 2) [waiting, added] = [new Set([...waiting].filter(attachmentTest(store))), 0];
    for (const node of nodes) waiting.add(node);
    added += nodes.length;
    entered.set(store, waiting);
    later(lookAtAll);
  }
});

/** Writes one slot. */
export function assign(node: Node, key: unknown, value: unknown, known = knownValue(node, key)): void {
  // `date.setTime(0); state.date = date` is the usual way to report an edit in place.
  const isReport = isNode(known) && known.proxy === value && isPolled(known);
  if (!isReport && matchesRaw(known, rawValue(node, key))) put(node, key, value, USER_WRITE, known);
  else {
    scanNode(isReport ? known : node);
    put(node, key, value, USER_WRITE);
  }
}
