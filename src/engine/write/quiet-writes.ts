import type { Fields } from "../../shared/kinds.js";
import { itemsOf, numberAt } from "../graph/known.js";
import { NUMBER } from "../graph/layout.js";
import { isSubscribed, type Node } from "../graph/node.js";
import { Edit } from "./edit.js";
import { isPlain, markNumber } from "./pipeline.js";
import { storesOf, type Transaction } from "./store.js";

/**
 * Numbers that a transaction writes where nobody hears or records them. Edits are made for them only if it fails,
 * which spares a replica most of its work.
 */
export class QuietWrites {
  /** For each write its node and its key; and its old number, its node's old stamp and its place among the edits. */
  readonly #slots: unknown[] = [];
  #numbers = new Float64Array(96);
  #count = 0;

  /** Writes the number if that is all there is to it, and tells whether it did. */
  write(node: Node, key: unknown, value: number, transaction: Transaction): boolean {
    const { layout } = node;
    const slot = layout !== undefined ? layout.slotOf(key) : node.kind === "array" ? (key as number) : -1;
    const held = typeof slot === "number" && slot >= 0 ? itemsOf(node)[slot] : undefined;
    if (layout === undefined ? typeof held !== "number" : held !== NUMBER) return false;
    const count = this.#count;
    // What held for the last write holds still, if that was to the same node and no edit came between.
    if (
      count === 0 ||
      this.#slots[2 * count - 2] !== node ||
      this.#numbers[3 * count - 1] !== transaction.edits.length
    ) {
      const stores = storesOf(node);
      if (stores.length !== 1 || stores[0].journals.length > 0 || isSubscribed(node) || !isPlain(node)) return false;
      for (const reader of stores[0].observers) if (!reader.ignoresNumbers) return false;
    }
    if (3 * count === this.#numbers.length) {
      const larger = new Float64Array(6 * count);
      larger.set(this.#numbers);
      this.#numbers = larger;
    }
    (node.raw as Fields)[key as string] = value;
    this.#slots[2 * count] = node;
    this.#slots[2 * count + 1] = key;
    this.#numbers[3 * count] = numberAt(node, slot);
    this.#numbers[3 * count + 1] = node.stamp;
    this.#numbers[3 * count + 2] = transaction.edits.length;
    this.#count++;
    markNumber(node, slot, transaction);
    if (layout === undefined) (node.known as unknown[])[slot] = value;
    else node.numbers[node.base + slot] = value;
    return true;
  }

  /** Puts the writes among the transaction's edits, for its rollback. */
  handOver({ edits, notes }: Transaction): void {
    const others = edits.splice(0);
    let next = 0;
    for (let at = 0; at < this.#count; at++) {
      const [previous, stamp, place] = this.#numbers.subarray(3 * at, 3 * at + 3);
      while (next < place) edits.push(others[next++]);
      // An undo reads the slot's present value itself.
      edits.push(
        Object.assign(new Edit("set", this.#slots[2 * at] as Node, this.#slots[2 * at + 1], previous, 0), { stamp }),
      );
    }
    while (next < others.length) edits.push(others[next++]);
    notes.length = 0;
  }

  clear(): void {
    this.#slots.fill(undefined, 0, 2 * this.#count);
    this.#count = 0;
  }
}
