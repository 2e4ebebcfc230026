// The write pipeline for a run of numbers. It takes the steps that pipeline.ts takes for an edit, once for the whole run.
// If anybody needs more than that, each number becomes an edit, so a number never behaves unlike any other value.

import { numberAt, numberSlotOf, swapNumbers } from "../graph/known.js";
import { type Node, SUBSCRIBED, VALIDATED } from "../graph/node.js";
import { rawFields } from "../graph/original.js";
import { audienceOf, prepareNotes } from "./audience.js";
import { runEagerWatchers } from "./eager-watchers.js";
import { slotEdit } from "./edit.js";
import { invalidateNumbers } from "./invalidate.js";
import { mayBeLocked } from "./locks.js";
import type { Mode } from "./mode.js";
import { NumberRun } from "./number-run.js";
import type { Observer } from "./observer.js";
import { type Transaction, transactionOf } from "./open-transactions.js";
import { put } from "./put.js";
import type { Note } from "./queue.js";
import { finishNotes, recordNumbers, recordSameValue } from "./record.js";
import { type BaseStore, onlyStoreOf } from "./store.js";

function touchesRule({ shape: { rules } }: Node, run: NumberRun): boolean {
  for (let at = run.start; at < run.end; at++) if (rules?.has(run.keyAt(at) as string)) return true;
  return false;
}

/** Whether a field rule, a validator above the node or a freeze has a say in writing these numbers. */
export function isGuarded(node: Node, run: NumberRun): boolean {
  if (node.flags & VALIDATED || node.extra?.frozenKeys !== undefined) return true;
  return node.shape.rules !== undefined && touchesRule(node, run);
}

/**
 * Who is interested in a run of numbers.
 * - `"journals"`: at most those who take the run as it is.
 * - `"observers"`: also somebody who wants to look at an edit for each number.
 * - `"edits"`: a rule, a lock, a second container or an undo stack. Each number is then written as an edit of its own.
 */
type Interest = "journals" | "observers" | "edits";

/** A transaction may take a write back, so in one an observer needs an edit to make a note of. */
function takesRuns(observer: Observer, transaction: Transaction | undefined): boolean {
  return observer.ignoresNumbers === true || (observer.takeNumbers !== undefined && transaction === undefined);
}

function isObserved(node: Node, { observers }: BaseStore, transaction: Transaction | undefined): boolean {
  if (node.flags & SUBSCRIBED) return audienceOf(node) !== undefined;
  for (let at = 0; at < observers.length; at++) if (!takesRuns(observers[at], transaction)) return true;
  return false;
}

export function interestIn(node: Node, run: NumberRun, mode: Mode, transaction: Transaction | undefined): Interest {
  const store = onlyStoreOf(node);
  if (store === undefined || isGuarded(node, run) || mayBeLocked(store.queue)) return "edits";
  if (store.editRecorders.length > 0) return "edits";
  // A journal's numbers have no mode, which a rollback would have to know.
  if (transaction !== undefined && mode.staysOnRollback) return "edits";
  return isObserved(node, store, transaction) ? "observers" : "journals";
}

function writeAsEdits(node: Node, run: NumberRun, mode: Mode): void {
  for (let at = run.start; at < run.end; at++) {
    const value = run.values[at];
    run.values[at] = numberAt(node, run.slots[at]);
    put(node, run.keyAt(at), value, mode);
  }
}

function writeOriginalNumbers(node: Node, run: NumberRun): void {
  const fields = rawFields(node);
  for (let at = run.start; at < run.end; at++) fields[run.keyAt(at)] = run.values[at];
}

/** The original may be frozen, or one of its fields read-only, so this must not throw where the write did. */
function revertOriginalNumbers(node: Node, run: NumberRun): void {
  for (let at = run.start; at < run.end; at++) Reflect.set(node.raw, run.keyAt(at), numberAt(node, run.slots[at]));
}

/** Shows the observers an edit for each number, and returns one list of all their notes. */
function prepareNumberNotes(node: Node, run: NumberRun, mode: Mode, transaction?: Transaction): Note | undefined {
  let first: Note | undefined;
  let last: Note | undefined;
  for (let at = run.start; at < run.end; at++) {
    const edit = slotEdit(node, run.keyAt(at), numberAt(node, run.slots[at]), run.values[at], mode);
    const notes = prepareNotes(edit, transaction);
    while (last?.next !== undefined) last = last.next;
    if (last === undefined) first = notes;
    else last.next = notes;
    last ??= first;
  }
  return first;
}

/** Like `attempt` in pipeline.ts, this is the only part that can fail. */
function attempt(
  node: Node,
  run: NumberRun,
  mode: Mode,
  transaction?: Transaction,
  isObserved = false,
): Note | undefined {
  try {
    if (!mode.isFound) writeOriginalNumbers(node, run);
    if (isObserved) return prepareNumberNotes(node, run, mode, transaction);
    const { observers } = onlyStoreOf(node) as BaseStore;
    for (let at = 0; at < observers.length; at++)
      observers[at].takeNumbers?.(node, run, mode.origin ?? "write", mode.cause);
    return undefined;
  } catch (error) {
    if (!mode.isFound) revertOriginalNumbers(node, run);
    throw error;
  }
}

/**
 * Writes numbers into slots that are known to hold other numbers. The run must have the node's layout, and no slot twice.
 * Afterwards it has the numbers that were replaced, so writing it again would undo the write.
 */
export function writeNumbers(node: Node, run: NumberRun, mode: Mode): void {
  const transaction = transactionOf(node);
  const interest = interestIn(node, run, mode, transaction);
  if (interest === "edits") {
    writeAsEdits(node, run, mode);
    return;
  }
  const notes = attempt(node, run, mode, transaction, interest === "observers");

  const { queue } = onlyStoreOf(node) as BaseStore;
  swapNumbers(node, run);
  invalidateNumbers(node, run, transaction ?? queue);
  recordNumbers(node, run, transaction);
  if (notes !== undefined) finishNotes(notes, transaction);
  if (transaction === undefined) queue.deliver(notes);
  else if (!mode.isFound) runEagerWatchers(transaction);
}

/**
 * Adds a number to a run that is being gathered for the node, and tells whether it could. The key must hold another
 * number and have no unrecorded raw write, and its slot must come after the run's others, which rules out a repeat.
 */
export function gatherNumber(run: NumberRun, node: Node, key: PropertyKey, value: number): boolean {
  const slot = numberSlotOf(node, key);
  if (slot < 0 || (run.end > 0 && slot <= run.slots[run.end - 1])) return false;
  const known = numberAt(node, slot);
  if (Object.is(known, value) || !Object.is(known, rawFields(node)[key])) return false;
  run.layout = node.layout;
  run.push(slot, value);
  return true;
}

/** Scratch space, so that writing one number allocates nothing. */
const singleNumber = new NumberRun(1);

/** Writes one number as a run, and tells whether it could: the key must hold a number, and have no unrecorded raw write. */
export function replaceNumber(node: Node, key: PropertyKey, value: number, mode: Mode): boolean {
  const slot = numberSlotOf(node, key);
  if (slot < 0) return false;
  const known = numberAt(node, slot);
  if (!Object.is(known, rawFields(node)[key])) return false;
  if (Object.is(known, value)) {
    recordSameValue(node, key);
    return true;
  }
  singleNumber.setSingle(node.layout, slot, value);
  writeNumbers(node, singleNumber, mode);
  return true;
}
