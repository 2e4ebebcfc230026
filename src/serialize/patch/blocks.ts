import { mapItems } from "../../shared/kinds.js";

/** An array that has had items inserted or removed, in blocks, so that each further one does not move all the rest. */
export class Blocks {
  length: number;
  readonly #blocks: unknown[][] = [];

  constructor(items: readonly unknown[]) {
    this.length = items.length;
    for (let at = 0; at <= items.length; at += SIZE)
      this.#blocks.push(mapItems(items, undefined, at, Math.min(at + SIZE, items.length)));
  }

  /** The block that holds an index, or that can take an item there, and the index in that. */
  #find(index: number): [block: number, at: number] {
    const blocks = this.#blocks;
    let [block, at] = [0, index];
    for (; block < blocks.length - 1 && at >= blocks[block].length; block++) at -= blocks[block].length;
    return [block, at];
  }

  at(index: number): unknown {
    const [block, at] = this.#find(index);
    return this.#blocks[block][at];
  }

  splice(index: number, count: number, ...added: unknown[]): void {
    const [block, at] = this.#find(index);
    const items = this.#blocks[block];
    items.splice(at, count, ...added);
    this.length += added.length - count;
    if (items.length > 2 * SIZE) this.#blocks.splice(block + 1, 0, items.splice(SIZE));
    else if (!items.length && this.#blocks.length > 1) this.#blocks.splice(block, 1);
  }

  writeTo(items: unknown[]): void {
    let start = 0;
    items.length = 0;
    for (const block of this.#blocks) {
      block.forEach((item, at) => {
        items[start + at] = item;
      });
      start += block.length;
    }
    items.length = start;
  }
}

const SIZE = 1024;
