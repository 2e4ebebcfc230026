import { eachEntry } from "../tracking/known.js";
import { Node } from "../tracking/node.js";
import { mix, out, pair, TAGS } from "./mix.js";

// Hashes for nodes that reach each other. No step may depend on where the walk entered or on any order of keys, and
// each is linear: refining until nothing changes would be quadratic on a long ring.

interface Hasher {
  /** Leaves in `out` the hash of the node's content, given its children's present hashes. */
  content(node: Node): void;
  value(held: unknown): void;
}

/** Works out a new hash for each node from the old hashes of all. */
function round(nodes: Node[], next: (node: Node) => void): void {
  const results = new Int32Array(nodes.length * 2);
  nodes.forEach((node, index) => {
    next(node);
    results.set(out, index * 2);
  });
  nodes.forEach((node, index) => {
    node.hashHigh = results[index * 2];
    node.hashLow = results[index * 2 + 1];
  });
}

/** The smallest group of nodes that look alike; of equally small ones, that with the lowest high half. */
function rarest(nodes: Node[]): Node[] {
  const groups = new Map<number, Node[]>();
  for (const node of nodes) if (!groups.get(node.hashHigh)?.push(node)) groups.set(node.hashHigh, [node]);
  let best: Node[] | undefined;
  for (const [high, group] of groups) {
    if (!best || (group.length - best.length || high - best[0].hashHigh) < 0) best = group;
  }
  return best as Node[];
}

/** Tells look-alikes apart by the shortest ways that lead to them from the rarest nodes. */
function labelByWay(nodes: Node[], hasher: Hasher): void {
  const labels = new Map(nodes.map((node) => [node, { depth: -1, high: node.hashHigh, low: node.hashLow }]));
  const labelOf = (node: Node) => labels.get(node) as { depth: number; high: number; low: number };
  const queue = rarest(nodes);
  for (const node of queue) labelOf(node).depth = 0;
  for (const node of queue) {
    const from = labelOf(node);
    eachEntry(node.known, (value, key) => {
      for (const child of [key, value]) {
        const label = child instanceof Node && labels.get(child);
        if (!label) continue;
        if (label.depth < 0) {
          label.depth = from.depth + 1;
          queue.push(child);
        }
        if (label.depth !== from.depth + 1) continue;
        hasher.value(key);
        pair(from.high, from.low);
        label.high = (label.high + out[0]) | 0;
        label.low = (label.low + out[1]) | 0;
      }
    });
  }
  round(nodes, (node) => mix(labelOf(node).high, labelOf(node).low));
}

export function hashCycle(nodes: Node[], hasher: Hasher): void {
  round(nodes, () => mix(TAGS.cycle, 0));
  round(nodes, hasher.content);
  round(nodes, hasher.content);
  labelByWay(nodes, hasher);
  round(nodes, (node) => {
    hasher.content(node);
    pair(node.hashHigh, node.hashLow);
  });
  // Each member reaches every other, so each hash must change when any of them does.
  let high = 0;
  let low = 0;
  for (const node of nodes) {
    high = (high + node.hashHigh) | 0;
    low = (low + node.hashLow) | 0;
  }
  round(nodes, (node) => {
    mix(node.hashHigh, node.hashLow);
    pair(high, low);
  });
}
