// A run of numbers is the second kind of record, beside the edit. Most of a game's writes replace one number by another.
// Such a write moves no link and no key, so it needs no more than its slot and its number.

import type { Layout } from "../graph/layout.js";

/** Numbers for some slots of one object: `values[at]` belongs to `slots[at]`, for each `at` from `start` up to `end`. */
export class NumberRun {
  /** The layout that the slots belong to. Without one, they are the indexes of an array. */
  layout: Layout | undefined = undefined;
  slots: Int32Array;
  values: Float64Array;
  start = 0;
  end = 0;

  constructor(capacity: number) {
    this.slots = new Int32Array(capacity);
    this.values = new Float64Array(capacity);
  }

  /** The field name or the index that `slots[at]` stands for. */
  keyAt(at: number): string | number {
    return this.layout === undefined ? this.slots[at] : this.layout.keys[this.slots[at]];
  }

  /** Makes this a run of one number. */
  setSingle(layout: Layout | undefined, slot: number, value: number): void {
    this.layout = layout;
    this.slots[0] = slot;
    this.values[0] = value;
    this.start = 0;
    this.end = 1;
  }

  /** Makes room for `count` more numbers after `end`. */
  reserve(count: number): void {
    if (this.end + count <= this.slots.length) return;
    const { slots, values } = this;
    const capacity = Math.max(2 * slots.length, this.end + count);
    this.slots = new Int32Array(capacity);
    this.values = new Float64Array(capacity);
    this.slots.set(slots);
    this.values.set(values);
  }

  push(slot: number, value: number): void {
    this.reserve(1);
    this.slots[this.end] = slot;
    this.values[this.end] = value;
    this.end++;
  }
}
