// An array that is kept in blocks while a patch works on it. A patch inserts and removes one item at a time, and in one
// long array each of those would move all the rest.
import { mapItems } from "../../shared/kinds.js";

const BLOCK_SIZE = 1024;

export class Blocks {
  length: number;
  /** There is always at least one, and each has at most twice `BLOCK_SIZE` items. */
  readonly #blocks: unknown[][] = [];

  constructor(items: readonly unknown[]) {
    this.length = items.length;
    for (let start = 0; start <= items.length; start += BLOCK_SIZE) {
      this.#blocks.push(mapItems(items, undefined, start, Math.min(start + BLOCK_SIZE, items.length)));
    }
  }

  at(index: number): unknown {
    const { block, offset } = this.#locate(index);
    return this.#blocks[block][offset];
  }

  set(index: number, item: unknown): void {
    const { block, offset } = this.#locate(index);
    this.#blocks[block][offset] = item;
  }

  insert(index: number, item: unknown): void {
    const { block, offset } = this.#locate(index);
    const items = this.#blocks[block];
    items.splice(offset, 0, item);
    this.length++;
    if (items.length <= 2 * BLOCK_SIZE) return;
    const secondHalf = items.splice(BLOCK_SIZE);
    this.#blocks.splice(block + 1, 0, secondHalf);
  }

  remove(index: number): void {
    const { block, offset } = this.#locate(index);
    const items = this.#blocks[block];
    items.splice(offset, 1);
    this.length--;
    if (items.length === 0 && this.#blocks.length > 1) this.#blocks.splice(block, 1);
  }

  /** Makes `items` hold what the blocks hold. Holes stay holes. */
  writeTo(items: unknown[]): void {
    items.length = 0;
    let start = 0;
    for (const block of this.#blocks) {
      block.forEach((item, offset) => {
        items[start + offset] = item;
      });
      start += block.length;
    }
    items.length = start;
  }

  /** The block that holds an index, or that can take an item there, and the offset in it. */
  #locate(index: number): { block: number; offset: number } {
    let block = 0;
    let offset = index;
    while (block < this.#blocks.length - 1 && offset >= this.#blocks[block].length) {
      offset -= this.#blocks[block].length;
      block++;
    }
    return { block, offset };
  }
}
