// A journal lists writes in order, so that they can be undone and redone. Every transaction has one, and so has every
// frame of a timeline. replay.ts plays them.

import { numberSlotOf } from "../graph/known.js";
import type { Layout } from "../graph/layout.js";
import { isNode, NO_NUMBERS, type Node } from "../graph/node.js";
import type { Edit } from "./edit.js";
import { NumberRun } from "./number-run.js";

const NO_PLACES = new Int32Array();

/** A layout has fewer than `1 << SLOT_BITS` keys. */
const SLOT_BITS = 7;
const SLOT_MASK = (1 << SLOT_BITS) - 1;

// Scratch space for `visit` and for `addCompactly`, which the first one's callbacks may call.
const visitedRun = new NumberRun(8);
const singleNumber = new NumberRun(1);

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
   * An array's index. For an object it is the slot, with the position of its layout in `#layouts` in the higher bits,
   * because the object may have another layout by the time that the entry is played.
   */
  #places = NO_PLACES;
  #numbers = NO_NUMBERS;
  #layouts: Layout[] = [];
  #layoutPositions: Map<Layout, number> | undefined = undefined;
  /** Neighbours often have the same layout, which spares looking it up. */
  #lastLayoutPosition = 0;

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

  #positionOf(layout: Layout): number {
    if (this.#layouts[this.#lastLayoutPosition] === layout) return this.#lastLayoutPosition;
    let position = this.#layoutPositions?.get(layout);
    if (position === undefined) {
      position = this.#layouts.length;
      this.#layouts.push(layout);
      // Most journals are tiny and know one layout, which needs no Map.
      if (position === 1) this.#layoutPositions = new Map([[this.#layouts[0], 0]]);
      this.#layoutPositions?.set(layout, position);
    }
    this.#lastLayoutPosition = position;
    return position;
  }

  /** Adds the numbers that the slots of `run` have just lost. */
  addNumbers(node: Node, run: NumberRun): void {
    const { layout, slots, values, start, end } = run;
    const needed = this.size + end - start;
    // V8 makes typed arrays of up to 64 bytes much faster, which matters to a small transaction.
    if (needed > this.capacity) this.resize(needed <= 8 ? 8 : 2 * needed);
    const layoutBits = layout === undefined ? 0 : this.#positionOf(layout) << SLOT_BITS;
    const targets = this.#targets;
    const places = this.#places;
    const numbers = this.#numbers;
    let entry = this.size;
    for (let at = start; at < end; at++) {
      targets[entry] = node;
      places[entry] = layoutBits | slots[at];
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

  /** The edit of an entry, or for a number its node. */
  targetAt(entry: number): Edit | Node {
    return this.#targets[entry] as Edit | Node;
  }

  /** Reads numbers into `run`, from `first` on in the direction of `step`, for as long as they have one node and layout, and no slot comes twice. */
  readRun(node: Node, first: number, step: 1 | -1, run: NumberRun): void {
    const targets = this.#targets;
    const places = this.#places;
    const isArray = node.kind === "array";
    const slotMask = isArray ? ~0 : SLOT_MASK;
    const layoutBits = places[first] & ~slotMask;
    const { slots, values } = run;
    let count = 0;
    for (let entry = first; count < slots.length && entry >= 0 && entry < this.size; entry += step) {
      if (targets[entry] !== node || (places[entry] & ~slotMask) !== layoutBits) break;
      const slot = places[entry] & slotMask;
      if (isAmongFirst(slots, count, slot)) break;
      slots[count] = slot;
      values[count] = this.#numbers[entry];
      count++;
    }
    run.layout = isArray ? undefined : this.#layouts[layoutBits >> SLOT_BITS];
    run.start = 0;
    run.end = count;
  }

  /** The inverse of `readRun`: stores the numbers that `run` has now. */
  storeRun(first: number, step: 1 | -1, run: NumberRun): void {
    for (let at = 0; at < run.end; at++) this.#numbers[first + step * at] = run.values[at];
  }

  /** Visits all entries in order. The callbacks must not write state, and must not keep the run. */
  visit(onEdit: (edit: Edit) => void, onNumbers?: (node: Node, run: NumberRun) => void): void {
    let entry = 0;
    while (entry < this.size) {
      const target = this.targetAt(entry);
      if (isNode(target)) {
        this.readRun(target, entry, 1, visitedRun);
        entry += visitedRun.end;
        onNumbers?.(target, visitedRun);
      } else {
        entry++;
        onEdit(target);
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
    this.#targets.fill(undefined, 0, this.size);
    this.size = 0;
    this.#layouts = [];
    this.#layoutPositions = undefined;
    this.#lastLayoutPosition = 0;
  }
}
