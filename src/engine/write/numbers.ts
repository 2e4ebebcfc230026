// The write pipeline for a run of numbers. It takes the steps that pipeline.ts takes for an edit, once for the whole run.
// If anybody needs more than that, each number becomes an edit, so a number never behaves unlike any other value.

import { isSame } from "../../shared/kinds.js";
import { numberAt, numberSlotOf, setNumberAt } from "../graph/known.js";
import { type Node, SUBSCRIBED, VALIDATED } from "../graph/node.js";
import { rawFields } from "../graph/original.js";
import { cachesOf, markSlotChanged } from "../graph/stale.js";
import { audienceOf } from "./audience.js";
import { runEagerWatchers } from "./eager-watchers.js";
import { markWritten } from "./invalidate.js";
import { refuseIfLocked } from "./locks.js";
import type { Mode } from "./mode.js";
import { NumberRun } from "./number-run.js";
import type { Observer } from "./observer.js";
import { type Transaction, transactionOf } from "./open-transactions.js";
import { put } from "./put.js";
import { recordNumbers } from "./record.js";
import { type BaseStore, onlyStoreOf, queueOf } from "./store.js";

/** Whether a field rule, a validator above the node or a freeze has a say in writing these numbers. */
export function isGuarded(node: Node, run: NumberRun): boolean {
  if (node.flags & VALIDATED || node.extra?.frozenKeys !== undefined) return true;
  const { rules } = node.shape;
  if (rules === undefined || run.layout === undefined) return false;
  for (let at = run.start; at < run.end; at++) if (rules.has(run.layout.keys[run.slots[at]])) return true;
  return false;
}

/** A transaction may take a write back, so in one an observer needs an edit to make a note of. */
function acceptsRuns(observer: Observer, transaction: Transaction | undefined): boolean {
  return observer.ignoresNumbers === true || (observer.takeNumbers !== undefined && transaction === undefined);
}

function isObserved(node: Node, store: BaseStore | undefined, transaction: Transaction | undefined): boolean {
  if (store === undefined || node.flags & SUBSCRIBED) return audienceOf(node) !== undefined;
  const { observers } = store;
  for (let index = 0; index < observers.length; index++) if (!acceptsRuns(observers[index], transaction)) return true;
  return false;
}

/** Decides who is interested in a run: somebody who needs an edit for each number, or at most journals and logs. */
export function needsEdits(node: Node, run: NumberRun, mode: Mode): boolean {
  const transaction = transactionOf(node);
  if (isGuarded(node, run) || node.extra?.sources !== undefined) return true;
  // A journal's numbers have no mode, which a rollback would have to know.
  if (transaction !== undefined && mode.staysOnRollback) return true;
  return isObserved(node, onlyStoreOf(node), transaction);
}

function writeAsEdits(node: Node, run: NumberRun, mode: Mode): void {
  for (let at = run.start; at < run.end; at++) {
    const value = run.values[at];
    run.values[at] = numberAt(node, run.slots[at]);
    put(node, run.keyAt(at), value, mode);
  }
}

/** Writes all of the numbers or none. The original may have been frozen, or one of its fields made read-only. */
function writeOriginalNumbers(node: Node, run: NumberRun): void {
  const fields = rawFields(node);
  let at = run.start;
  try {
    for (; at < run.end; at++) fields[run.keyAt(at)] = run.values[at];
  } catch (error) {
    for (let done = run.start; done < at; done++) fields[run.keyAt(done)] = numberAt(node, run.slots[done]);
    throw error;
  }
}

function showToObservers(node: Node, observers: readonly Observer[], run: NumberRun, mode: Mode): void {
  for (const observer of observers) observer.takeNumbers?.(node, run, mode.origin ?? "write", mode.cause);
}

/** Swaps the known numbers with those of the run. */
function swapKnownNumbers(node: Node, run: NumberRun): void {
  const { slots, values, end } = run;
  for (let at = run.start; at < end; at++) {
    const previous = numberAt(node, slots[at]);
    setNumberAt(node, slots[at], values[at]);
    values[at] = previous;
    if (cachesOf(node) !== undefined) markSlotChanged(node, slots[at], previous);
  }
}

/**
 * Writes numbers into slots that are known to hold other numbers. The run must have the node's layout. Afterwards it has
 * the numbers that were replaced, so writing it again would undo the write.
 */
export function writeNumbers(node: Node, run: NumberRun, mode: Mode): void {
  if (needsEdits(node, run, mode)) {
    writeAsEdits(node, run, mode);
    return;
  }
  refuseIfLocked(node, run.keyAt(run.start));
  if (!mode.isFound) writeOriginalNumbers(node, run);

  const transaction = transactionOf(node);
  const queue = queueOf(node);
  const observers = onlyStoreOf(node)?.observers;
  if (observers !== undefined && observers.length > 0) showToObservers(node, observers, run, mode);
  swapKnownNumbers(node, run);
  markWritten(node, run.end - run.start, transaction ?? queue);
  recordNumbers(node, run, transaction);
  if (transaction === undefined) queue.flush(true);
  else if (!mode.isFound) runEagerWatchers(transaction);
}

/** Scratch space, so that writing one number allocates nothing. */
const singleNumber = new NumberRun(1);

/** Writes one number as a run, and tells whether it could: the key must hold a number, and have no unrecorded raw write. */
export function replaceNumber(node: Node, key: PropertyKey, value: number, mode: Mode): boolean {
  const slot = numberSlotOf(node, key);
  if (slot < 0) return false;
  const known = numberAt(node, slot);
  if (!isSame(known, rawFields(node)[key])) return false;
  if (isSame(known, value)) return true;
  singleNumber.setSingle(node.layout, slot, value);
  writeNumbers(node, singleNumber, mode);
  return true;
}
