// Plays journals backward and forward. This is the one way to undo: a failed transaction, a replica's refused record and
// a timeline's seek all go through it.

import { isSame } from "../../shared/kinds.js";
import { itemsOf, keysOf, knownValue } from "../graph/known.js";
import { NUMBER } from "../graph/layout.js";
import type { Node, Stored } from "../graph/node.js";
import { type Edit, reorderEdit, slotEdit, withSides } from "./edit.js";
import type { Journal } from "./journal.js";
import { CREATED, REPLAYED } from "./mode.js";
import { NetNumbers } from "./net-numbers.js";
import { NumberRun } from "./number-run.js";
import { BY_RANK, keysByRank } from "./ranks.js";
import { recordersOf } from "./store.js";

/** What makes the writes of a replay. */
export interface Performer {
  /** `recorded` is the journal's edit that this one undoes or redoes, if there is one. */
  edit(edit: Edit, recorded?: Edit): void;
  /** Works like `writeNumbers`. Without it, each number is written as an edit. */
  numbers?(node: Node, run: NumberRun): void;
}

/** An edit that takes the place of `edit` to `value`. A slot is read afresh, since `get` may have filled a key meanwhile. */
function editToward(edit: Edit, value: Stored, otherwisePrevious: Stored): Edit | undefined {
  const previous = edit.isSlot ? knownValue(edit.node, edit.key) : otherwisePrevious;
  if (isSame(previous, value)) return undefined;
  const step = withSides(edit, previous, value);
  step.rank = edit.rank;
  step.how = edit.how;
  return step;
}

/** Whether a run's slots still mean what they meant when it was recorded, and still hold numbers. */
function fits(node: Node, run: NumberRun): boolean {
  if (node.layout !== run.layout) return false;
  const items = itemsOf(node);
  for (let at = run.start; at < run.end; at++) {
    const item = items[run.slots[at]];
    if (item !== NUMBER && typeof item !== "number") return false;
  }
  return true;
}

const isBeingRecorded = (node: Node): boolean => recordersOf(node).some((recorder) => !recorder.isPaused);

export class Replay {
  readonly #performer: Performer;
  /** Eight numbers are enough for most objects, and V8 makes typed arrays of up to 64 bytes much faster. */
  readonly #run = new NumberRun(8);
  /** The nodes that have got deleted keys back, at their end for now. */
  readonly #disordered = new Set<Node>();

  #net: NetNumbers | undefined = undefined;

  constructor(performer: Performer) {
    this.#performer = performer;
  }

  /** One journal seldom has a field twice, so netting pays only for several. */
  #startNetting(journals: readonly Journal[]): void {
    const { numbers } = this.#performer;
    const isWorthIt = numbers !== undefined && journals.filter((journal) => journal.size > 0).length > 1;
    this.#net = isWorthIt ? new NetNumbers(numbers) : undefined;
  }

  /** Undoes journals, given in the order in which they were recorded. */
  backward(journals: readonly Journal[]): void {
    this.#startNetting(journals);
    for (let index = journals.length - 1; index >= 0; index--) {
      const journal = journals[index];
      for (let entry = journal.size - 1; entry >= 0; ) entry -= this.#play(journal, entry, -1);
    }
    this.#restoreKeyOrder();
  }

  /** Redoes journals that were undone. */
  forward(journals: readonly Journal[]): void {
    this.#startNetting(journals);
    for (const journal of journals) {
      for (let entry = 0; entry < journal.size; ) entry += this.#play(journal, entry, 1);
    }
    this.#net?.flushAll();
  }

  /** Plays an edit, or a run of numbers that starts at the entry, and tells how many entries that was. */
  #play(journal: Journal, entry: number, step: 1 | -1): number {
    const edit = journal.editAt(entry);
    if (edit !== undefined) {
      this.#net?.flush(edit.node);
      if (step < 0) this.#undo(edit);
      else this.#redo(edit);
      return 1;
    }
    const run = this.#run;
    const node = journal.readRun(entry, step, run);
    this.#swap(node, run);
    journal.storeRun(entry, step, run);
    return run.end;
  }

  #swap(node: Node, run: NumberRun): void {
    if (this.#net?.swap(node, run)) return;
    this.#net?.flush(node);
    if (this.#performer.numbers !== undefined && fits(node, run)) this.#performer.numbers(node, run);
    else this.#swapByKey(node, run);
  }

  #swapByKey(node: Node, run: NumberRun): void {
    for (let at = run.start; at < run.end; at++) {
      const key = run.keyAt(at);
      const previous = knownValue(node, key);
      this.#performer.edit(slotEdit(node, key, previous, run.values[at], REPLAYED));
      if (typeof previous === "number") run.values[at] = previous;
    }
  }

  #undo(edit: Edit): void {
    if (edit.mode === CREATED) return;
    const { node } = edit;
    // A reorder deals the ranks out anew, so another recorder could undo it only if the keys were in their order before.
    if (edit.type === "reorder" && edit.rank !== BY_RANK && isBeingRecorded(node)) this.#restoreKeyOrder();
    // A reorder moves keys by comparing with the present order, which earlier steps may have left unsorted.
    const inverse = editToward(edit, edit.previous, edit.type === "reorder" ? keysOf(node) : edit.value);
    if (inverse === undefined) return;
    if (edit.type === "delete" && edit.rank !== 0) this.#disordered.add(node);
    this.#performer.edit(inverse, edit);
    // A redo gives the key the same rank again, so that the ranks in all other edits stay right.
    edit.rank = inverse.rank;
    edit.how = inverse.how;
  }

  #redo(edit: Edit): void {
    const again = editToward(edit, edit.value, edit.previous);
    if (again === undefined) return;
    this.#performer.edit(again, edit);
    edit.how = again.how;
  }

  #restoreKeyOrder(): void {
    this.#net?.flushAll();
    for (const node of this.#disordered) {
      const edit = reorderEdit(node, keysByRank(node), REPLAYED);
      if (edit === undefined) continue;
      edit.rank = BY_RANK;
      this.#performer.edit(edit);
    }
    this.#disordered.clear();
  }
}
