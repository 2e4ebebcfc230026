// A journal lists writes in order, so that they can be undone and redone. Every transaction has one, and so has every
// frame of a timeline. replay.ts plays them.

import { numberSlotOf } from "../graph/known.js";
import type { Layout } from "../graph/layout.js";
import { NO_NUMBERS, type Node } from "../graph/node.js";
import type { Edit } from "./edit.js";
import { NumberRun } from "./number-run.js";

const NO_PLACES = new Int32Array();

/** A layout has fewer than `1 << SLOT_BITS` keys. */
const SLOT_BITS = 7;
const SLOT_MASK = (1 << SLOT_BITS) - 1;

// Scratch space for `visit` and for `addCompactly`, which the first one's callbacks may call.
const visitedRun = new NumberRun(8);
const singleNumber = new NumberRun(1);

/** The bits that a place shares with the other places of its run. An exclusive or with them gives the slot. */
const layoutBitsOf = (place: number): number => (place < 0 ? ~0 : place & ~SLOT_MASK);

function isAmongFirst(slots: Int32Array, count: number, slot: number): boolean {
  for (let at = 0; at < count; at++) if (slots[at] === slot) return true;
  return false;
}

/**
 * An entry is an edit, or a number that gave way to another. A number takes 20 bytes, in three columns: its node, its
 * place, and the number that the place does not hold now. So to undo it and to redo it are the same swap.
 */
export class Journal {
  size = 0;
  #targets: (Edit | Node | undefined)[] = [];
  /**
   * It is 0 for an edit, and for an array the index with its bits inverted. For an object it is the slot, with the layout's
   * number in the higher bits, because the object may have another layout by the time that the entry is played.
   */
  #places = NO_PLACES;
  #numbers = NO_NUMBERS;
  /** The layouts by their number, which starts at 1. */
  #layouts: (Layout | undefined)[] = [undefined];
  #layoutNumbers: Map<Layout | undefined, number> | undefined = undefined;
  /** Neighbours often have the same layout, which spares looking it up. */
  #lastLayoutNumber = 0;

  /** How many numbers fit before the columns must grow. */
  get capacity(): number {
    return this.#numbers.length;
  }

  /** Gives the columns of numbers room for this many entries in all. */
  resize(capacity: number): void {
    const used = Math.min(this.size, this.capacity);
    const places = new Int32Array(capacity);
    const numbers = new Float64Array(capacity);
    if (used > 0) {
      places.set(this.#places.subarray(0, used));
      numbers.set(this.#numbers.subarray(0, used));
    }
    this.#places = places;
    this.#numbers = numbers;
    // An array that grew by itself would keep up to half its length to spare.
    const targets = new Array<Edit | Node | undefined>(capacity).fill(undefined);
    for (let at = 0; at < this.size; at++) targets[at] = this.#targets[at];
    this.#targets = targets;
  }

  addEdit(edit: Edit): void {
    this.#targets[this.size] = edit;
    this.size++;
  }

  #numberOf(layout: Layout): number {
    if (this.#layouts[this.#lastLayoutNumber] === layout) return this.#lastLayoutNumber;
    let number = this.#layoutNumbers?.get(layout);
    if (number === undefined) {
      number = this.#layouts.length;
      this.#layouts.push(layout);
      // Most journals are tiny and know one layout, which needs no Map.
      if (number === 2) this.#layoutNumbers = new Map([[this.#layouts[1], 1]]);
      this.#layoutNumbers?.set(layout, number);
    }
    this.#lastLayoutNumber = number;
    return number;
  }

  /** Adds the numbers that the slots of `run` have just lost. */
  addNumbers(node: Node, run: NumberRun): void {
    const { layout, slots, values, start, end } = run;
    const needed = this.size + end - start;
    // V8 makes typed arrays of up to 64 bytes much faster, which matters to a small transaction.
    if (needed > this.capacity) this.resize(needed <= 8 ? 8 : 2 * needed);
    const layoutBits = layout === undefined ? ~0 : this.#numberOf(layout) << SLOT_BITS;
    const targets = this.#targets;
    const places = this.#places;
    const numbers = this.#numbers;
    let entry = this.size;
    for (let at = start; at < end; at++) {
      targets[entry] = node;
      places[entry] = layoutBits ^ slots[at];
      numbers[entry] = values[at];
      entry++;
    }
    this.size = entry;
  }

  /** Adds an edit, as a number if it replaced one number by another. Its mode is then lost. */
  addCompactly(edit: Edit): void {
    const { node, key, previous, value } = edit;
    const slot = typeof previous === "number" && typeof value === "number" ? numberSlotOf(node, key) : -1;
    if (slot < 0) {
      this.addEdit(edit);
      return;
    }
    singleNumber.setSingle(node.layout, slot, previous as number);
    this.addNumbers(node, singleNumber);
  }

  /** The edit of an entry, or `undefined` if the entry is a number. */
  editAt(entry: number): Edit | undefined {
    const isNumber = entry < this.capacity && this.#places[entry] !== 0;
    return isNumber ? undefined : (this.#targets[entry] as Edit);
  }

  /**
   * Reads numbers into `run`, from `first` on in the direction of `step`, and returns their node. It goes on for as long as
   * they have one node and one layout, and no slot comes twice.
   */
  readRun(first: number, step: 1 | -1, run: NumberRun): Node {
    const targets = this.#targets;
    const places = this.#places;
    const node = targets[first] as Node;
    const layoutBits = layoutBitsOf(places[first]);
    const { slots, values } = run;
    let count = 0;
    for (let entry = first; count < slots.length && entry >= 0 && entry < this.size; entry += step) {
      if (targets[entry] !== node || layoutBitsOf(places[entry]) !== layoutBits) break;
      const slot = places[entry] ^ layoutBits;
      if (isAmongFirst(slots, count, slot)) break;
      slots[count] = slot;
      values[count] = this.#numbers[entry];
      count++;
    }
    run.layout = layoutBits < 0 ? undefined : this.#layouts[layoutBits >> SLOT_BITS];
    run.start = 0;
    run.end = count;
    return node;
  }

  /** The inverse of `readRun`: stores the numbers that `run` has now. */
  storeRun(first: number, step: 1 | -1, run: NumberRun): void {
    for (let at = 0; at < run.end; at++) this.#numbers[first + step * at] = run.values[at];
  }

  /** Visits all entries in order. The callbacks must not write state, and must not keep the run. */
  visit(onEdit: (edit: Edit) => void, onNumbers?: (node: Node, run: NumberRun) => void): void {
    let entry = 0;
    while (entry < this.size) {
      const edit = this.editAt(entry);
      if (edit === undefined) {
        const node = this.readRun(entry, 1, visitedRun);
        entry += visitedRun.end;
        onNumbers?.(node, visitedRun);
      } else {
        entry++;
        onEdit(edit);
      }
    }
  }

  /** The nodes that were written, in the order of their first entries. */
  writtenNodes(): Set<Node> {
    const nodes = new Set<Node>();
    this.visit(
      (edit) => nodes.add(edit.node),
      (node) => nodes.add(node),
    );
    return nodes;
  }

  /** Playing a journal swaps its numbers. This returns a function that puts the present ones back. */
  backUpNumbers(): () => void {
    const copy = this.#numbers.slice(0, this.size);
    return () => this.#numbers.set(copy);
  }

  /** Empties the journal, and keeps its columns for other entries. */
  clear(): void {
    // Most journals are short, and `fill` is slow to start.
    for (let entry = 0; entry < this.size; entry++) {
      this.#targets[entry] = undefined;
      if (entry < this.#places.length) this.#places[entry] = 0;
    }
    this.size = 0;
    this.#layouts = [undefined];
    this.#layoutNumbers = undefined;
    this.#lastLayoutNumber = 0;
  }
}
