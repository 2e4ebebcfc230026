import { isSame } from "../kinds.js";
import { keysOf, peek } from "./known.js";
import type { Node } from "./node.js";
import { Op, slotType } from "./op.js";

type Perform = (op: Op, original?: Op) => void;

/** An op that takes the slot of `op` to `value`. Its `previous` is read afresh, since `get` may have filled a key. */
function toward(op: Op, value: unknown, previous: unknown): Op | undefined {
  const now = op.isSlot ? peek(op.node, op.key) : previous;
  return isSame(now, value)
    ? undefined
    : new Op(op.isSlot ? slotType(now, value) : op.type, op.node, op.key, now, value);
}

/** The op that gives a node's keys this order, if they lack it. */
export function reorderOp(node: Node, order: readonly unknown[]): Op | undefined {
  const now = keysOf(node.known);
  // Objects list integer keys first, whatever the order of insertion.
  const wanted = node.kind === "object" ? Object.keys(Object.fromEntries(order.map((key) => [key, 0]))) : order;
  return wanted.every((key, index) => Object.is(key, now[index]))
    ? undefined
    : new Op("reorder", node, undefined, now, wanted);
}

/** Takes ops back in strict reverse order, then gives the keys that returned their old places. */
export function undo(ops: readonly Op[], perform: Perform): void {
  const disordered = new Set<Node>();
  for (let index = ops.length - 1; index >= 0; index--) {
    const op = ops[index];
    const { node } = op;
    if (op.manner === "permanent") continue;
    // A reorder moves keys by comparing with the present order, which earlier steps may have left unsorted.
    const inverse = toward(op, op.previous, op.type === "reorder" ? keysOf(node.known) : op.value);
    if (!inverse) continue;
    if (op.type === "delete" && op.rank) {
      inverse.rank = op.rank;
      disordered.add(node);
    }
    perform(inverse, op);
  }
  for (const node of disordered) {
    // Pairs are sorted, not keys: `sort` would put an `undefined` key last without asking.
    const order = [...(node.extra?.ranks ?? [])].sort((a, b) => a[1] - b[1]).map(([key]) => key);
    const op = reorderOp(node, order);
    if (op) perform(op);
  }
}

export function redo(ops: readonly Op[], perform: Perform): void {
  for (const op of ops) {
    const again = toward(op, op.value, op.previous);
    if (!again) continue;
    perform(again, op);
    // A key that was added again has a new rank, which the next undo of this delete needs.
    op.rank = again.rank;
  }
}
