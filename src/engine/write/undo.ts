import { isSame } from "../../shared/kinds.js";
import { keysOf, knownValue } from "../graph/known.js";
import type { Node } from "../graph/node.js";
import { CREATED, Edit, slotType } from "./edit.js";

/** An edit that takes the slot of `edit` to `value`. Its `previous` is read afresh, since `get` may have filled a key. */
export function toward(edit: Edit, value: unknown, previous: unknown): Edit | undefined {
  const now = edit.isSlot ? knownValue(edit.node, edit.key) : previous;
  if (isSame(now, value)) return undefined;
  return new Edit(edit.isSlot ? slotType(now, value) : edit.type, edit.node, edit.key, now, value);
}

/** The edit that gives a node's keys this order, if they lack it. */
export function reorderEdit(node: Node, order: readonly unknown[]): Edit | undefined {
  const now = keysOf(node);
  // Objects list integer keys first, whatever the order of insertion.
  const wanted = node.kind === "object" ? Object.keys(Object.fromEntries(order.map((key) => [key, 0]))) : order;
  const isInOrder = wanted.every((key, index) => Object.is(key, now[index]));
  return isInOrder ? undefined : new Edit("reorder", node, undefined, now, wanted);
}

/** Takes edits back. They must come in strict reverse order, and `finish` then gives returned keys their old places. */
export class Undo {
  readonly #disordered = new Set<Node>();

  constructor(readonly perform: (inverse: Edit, edit?: Edit) => void) {}

  step(edit: Edit): void {
    const { node, type, rank } = edit;
    // A reorder moves keys by comparing with the present order, which earlier steps may have left unsorted.
    const inverse =
      edit.mode !== CREATED && toward(edit, edit.previous, type === "reorder" ? keysOf(node) : edit.value);
    if (!inverse) return;
    inverse.rank = rank;
    inverse.how = edit.how;
    if (type === "delete" && rank) this.#disordered.add(node);
    this.perform(inverse, edit);
    // A redo gives the key the same rank again, so that the ranks in all other edits stay right.
    edit.rank = inverse.rank;
    edit.how = inverse.how;
  }

  finish(): void {
    for (const node of this.#disordered) {
      // Pairs are sorted, not keys: `sort` would put an `undefined` key last without asking.
      const order = [...(node.extra?.ranks ?? [])].sort((a, b) => a[1] - b[1]).map(([key]) => key);
      const edit = reorderEdit(node, order);
      if (edit) this.perform(Object.assign(edit, { rank: 1 }));
    }
    this.#disordered.clear();
  }
}

export function undoAll(edits: readonly Edit[], perform: Undo["perform"]): void {
  const undo = new Undo(perform);
  for (let index = edits.length - 1; index >= 0; index--) undo.step(edits[index]);
  undo.finish();
}
