// Nets the numbers of a replay. A seek over eight frames passes eight values of each moving object's position. Where
// nobody observes the steps on the way, they are swapped here, and the object is written once, with its last values.

import { isSame } from "../../shared/kinds.js";
import { itemsOf, numberAt } from "../graph/known.js";
import { NUMBER } from "../graph/layout.js";
import { NO_NUMBERS, type Node, SUBSCRIBED } from "../graph/node.js";
import { NumberRun } from "./number-run.js";
import { onlyStoreOf } from "./store.js";

const isUnobserved = (node: Node): boolean => !(node.flags & SUBSCRIBED) && onlyStoreOf(node)?.observers.length === 0;

export class NetNumbers {
  /** For each object that has numbers waiting: where they start in `#values`. They stand there by slot. */
  readonly #starts = new Map<Node, number>();
  #values = NO_NUMBERS;
  #used = 0;
  readonly #run = new NumberRun(8);
  readonly #write: (node: Node, run: NumberRun) => void;

  constructor(write: (node: Node, run: NumberRun) => void) {
    this.#write = write;
  }

  /** Starts an object's waiting numbers as a copy of its known ones. */
  #start(node: Node, slotCount: number): number {
    const start = this.#used;
    this.#used += slotCount;
    if (this.#used > this.#values.length) {
      const larger = new Float64Array(4 * this.#used + 256);
      larger.set(this.#values);
      this.#values = larger;
    }
    for (let slot = 0; slot < slotCount; slot++) this.#values[start + slot] = numberAt(node, slot);
    this.#starts.set(node, start);
    return start;
  }

  /** Swaps a run with the object's waiting numbers, and tells whether it could. The run must fit the object. */
  swap(node: Node, run: NumberRun): boolean {
    if (run.layout === undefined || !isUnobserved(node)) return false;
    const start = this.#starts.get(node) ?? this.#start(node, run.layout.keys.length);
    const waiting = this.#values;
    const { slots, values } = run;
    for (let at = run.start; at < run.end; at++) {
      const previous = waiting[start + slots[at]];
      waiting[start + slots[at]] = values[at];
      values[at] = previous;
    }
    return true;
  }

  #writeDifferences(node: Node, start: number): void {
    const run = this.#run;
    const values = itemsOf(node);
    run.layout = node.layout;
    run.end = 0;
    for (let slot = 0; slot < values.length; slot++) {
      const value = this.#values[start + slot];
      if (values[slot] === NUMBER && !isSame(value, numberAt(node, slot))) run.push(slot, value);
    }
    if (run.end > 0) this.#write(node, run);
  }

  /** Writes an object's waiting numbers. This must come before anything else reads or writes that object. */
  flush(node: Node): void {
    const start = this.#starts.get(node);
    if (start === undefined) return;
    this.#starts.delete(node);
    this.#writeDifferences(node, start);
  }

  flushAll(): void {
    this.#starts.forEach((start, node) => {
      this.#writeDifferences(node, start);
    });
    this.#starts.clear();
    this.#used = 0;
  }
}
