// Nets the numbers of a replay. A seek over eight frames passes eight values of each moving object's position. Where
// nobody observes the steps on the way, they are swapped here, and the object is written once, with its last values.

import { itemsOf } from "../graph/known.js";
import { type Layout, NUMBER } from "../graph/layout.js";
import { NO_NUMBERS, type Node, type Stored, SUBSCRIBED } from "../graph/node.js";
import { NumberRun } from "./number-run.js";
import { onlyStoreOf } from "./store.js";

const isUnobserved = (node: Node): boolean => !(node.flags & SUBSCRIBED) && onlyStoreOf(node)?.observers.length === 0;

/** An object whose numbers are waiting. It repeats what a swap needs of the node, so that the node need not be fetched. */
class Waiting {
  /** It is `undefined` once the numbers are written. */
  node: Node | undefined;
  readonly layout: Layout;
  readonly values: readonly Stored[];
  /** Where the numbers start in the shared list. They stand there by slot. */
  readonly start: number;
  /** The object that was met next. */
  next: Waiting | undefined = undefined;

  constructor(node: Node, layout: Layout, start: number) {
    this.node = node;
    this.layout = layout;
    this.values = itemsOf(node);
    this.start = start;
  }

  fits(run: NumberRun): boolean {
    for (let at = run.start; at < run.end; at++) if (this.values[run.slots[at]] !== NUMBER) return false;
    return run.layout === this.layout;
  }
}

export class NetNumbers {
  readonly #byNode = new Map<Node, Waiting>();
  #last: Waiting | undefined = undefined;
  #numbers = NO_NUMBERS;
  #used = 0;
  readonly #run = new NumberRun(8);
  readonly #write: (node: Node, run: NumberRun) => void;

  constructor(write: (node: Node, run: NumberRun) => void) {
    this.#write = write;
  }

  /** Starts an object's waiting numbers as a copy of its known ones, if they may wait. */
  #startWaiting(node: Node): Waiting | undefined {
    const { layout, numbers, base } = node;
    if (layout === undefined || !isUnobserved(node)) return undefined;
    const waiting = new Waiting(node, layout, this.#used);
    this.#used += layout.keys.length;
    if (this.#used > this.#numbers.length) {
      const larger = new Float64Array(4 * this.#used + 256);
      larger.set(this.#numbers);
      this.#numbers = larger;
    }
    for (let slot = 0; slot < layout.keys.length; slot++) this.#numbers[waiting.start + slot] = numbers[base + slot];
    this.#byNode.set(node, waiting);
    return waiting;
  }

  /** Frames list the same objects in the same order as a rule, so the one that came next last time is tried first. */
  #find(node: Node): Waiting | undefined {
    const last = this.#last;
    const expected = last?.next;
    const found = expected?.node === node ? expected : (this.#byNode.get(node) ?? this.#startWaiting(node));
    if (found === undefined) return undefined;
    if (last !== undefined && found !== expected) last.next = found;
    this.#last = found;
    return found;
  }

  /** Swaps a run with the object's waiting numbers, and tells whether it could. */
  swap(node: Node, run: NumberRun): boolean {
    const waiting = this.#find(node);
    if (waiting === undefined || !waiting.fits(run)) return false;
    const numbers = this.#numbers;
    const { slots, values } = run;
    for (let at = run.start; at < run.end; at++) {
      const previous = numbers[waiting.start + slots[at]];
      numbers[waiting.start + slots[at]] = values[at];
      values[at] = previous;
    }
    return true;
  }

  #writeDifferences(node: Node, waiting: Waiting): void {
    const { layout, values, start } = waiting;
    const run = this.#run;
    waiting.node = undefined;
    run.layout = layout;
    run.end = 0;
    for (let slot = 0; slot < values.length; slot++) {
      const number = this.#numbers[start + slot];
      if (values[slot] === NUMBER && !Object.is(number, node.numbers[node.base + slot])) run.push(slot, number);
    }
    if (run.end > 0) this.#write(node, run);
  }

  /** Writes an object's waiting numbers. This must come before anything else reads or writes that object. */
  flush(node: Node): void {
    const waiting = this.#byNode.get(node);
    if (waiting === undefined) return;
    this.#byNode.delete(node);
    this.#writeDifferences(node, waiting);
  }

  flushAll(): void {
    for (const waiting of this.#byNode.values()) this.#writeDifferences(waiting.node as Node, waiting);
    this.#byNode.clear();
    this.#used = 0;
  }
}
