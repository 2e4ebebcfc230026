// Runs a function as a transaction. Its writes take effect at once, but recorders and listeners learn of them only when
// it ends. If it throws, its journal is played backward, and they learn of nothing.

import type { Origin } from "../../shared/options.js";
import { knownValue } from "../graph/known.js";
import { type Node, VALIDATED } from "../graph/node.js";
import { collectReads } from "../graph/reads.js";
import { validateAbove, validateField } from "../values/validate.js";
import { runEagerWatchers } from "./eager-watchers.js";
import type { Edit } from "./edit.js";
import { invalidate } from "./invalidate.js";
import { Journal } from "./journal.js";
import { CREATED } from "./mode.js";
import type { NumberRun } from "./number-run.js";
import { type Rules, Transaction, transactionOf, transactions } from "./open-transactions.js";
import { recordEdit, recordNumbers, releaseNote } from "./record.js";
import { Replay } from "./replay.js";
import { onlyStoreOf, queueOf, recordersOf } from "./store.js";
import { writeKnown } from "./write-known.js";
import { writeOriginal } from "./write-original.js";

/** What is left out is taken from the transaction around this one. */
export interface TransactionSettings {
  readonly origin?: Origin;
  readonly cause?: string;
  readonly rules?: Rules;
  /** Its listeners may not write. */
  readonly isReplay?: boolean;
}

/** The settings of a seek or of a replica's record. They repeat history, so no rule holds and no listener may write. */
export const replaying = (origin: Origin): TransactionSettings => ({ origin, rules: "none", isReplay: true });

/** Runs the validators that the transaction has put off. */
function validateWritten({ journal }: Transaction): void {
  const underValidators: Node[] = [];
  const edits: Edit[] = [];
  journal.visit((edit) => edits.push(edit));
  for (const { node, key } of edits) {
    if (node.shape.validatedKeys?.includes(key as string)) validateField(node, key as string);
    if (node.flags & VALIDATED) underValidators.push(node);
  }
  validateAbove(underValidators);
}

/** What `get` has created stays, since its caller may have kept it. */
const outlastsRollback = (edit: Edit): boolean =>
  edit.mode === CREATED && knownValue(edit.node, edit.key) === edit.value;

/** One step of a rollback. It leaves the observers out, who never learn of the write that it undoes either. */
function undoSilently(inverse: Edit, recorded: Edit | undefined, transaction: Transaction): void {
  try {
    if (!recorded?.mode.staysOnRollback) writeOriginal(inverse);
  } catch {
    // The original was frozen meanwhile, or its codec threw. The rollback must go on, and a scan will find what is left.
  }
  writeKnown(inverse);
  invalidate(inverse, transaction);
}

/** Undoes the writes, and puts back the stamps and the snapshots that they cost. */
function rollBack(transaction: Transaction): void {
  const { journal, overwritten } = transaction;
  transaction.hasFailed = true;
  const lostSnapshots = overwritten.snapshots.splice(0);
  new Replay({ edit: (inverse, recorded) => undoSilently(inverse, recorded, transaction) }).backward([journal]);
  transaction.watchers.noteRollback();

  let keepsStamps = transaction.hasShownRevision;
  journal.visit((edit) => {
    keepsStamps ||= outlastsRollback(edit);
  });
  if (!keepsStamps) for (const { node, stamp } of overwritten.stamps.splice(0).reverse()) node.stamp = stamp;
  // The earliest snapshot that a node lost is offered to the next one, which reuses it if it turns out the same.
  for (const { node, snapshot } of lostSnapshots.reverse()) node.snapshot = snapshot;
}

/** Whether anybody may want the journal of a closed transaction that has none around it. */
function isRecorded(transaction: Transaction, node: Node): boolean {
  return transaction.hasWrittenShared || recordersOf(node).some((recorder) => !recorder.isPaused);
}

function takeJournal(node: Node): Journal {
  const store = onlyStoreOf(node);
  if (store?.spareJournal === undefined) return new Journal();
  const journal = store.spareJournal;
  store.spareJournal = undefined;
  return journal;
}

function keepJournal(node: Node, journal: Journal): void {
  const store = onlyStoreOf(node);
  // Columns that one huge seek has left behind are not worth their memory.
  if (store === undefined || journal.capacity > 1024 + 8 * journal.size) return;
  journal.clear();
  store.spareJournal = journal;
}

const isKept = (edit: Edit, { hasFailed }: Transaction): boolean => !hasFailed || outlastsRollback(edit);

/** Records the writes of a closed transaction again, and returns the first open transaction that has taken one. */
function passOnJournal(transaction: Transaction): Transaction | undefined {
  let taker: Transaction | undefined;
  const openAround = (node: Node): Transaction | undefined => {
    const around = transactionOf(node);
    taker ??= around;
    return around;
  };
  const passEdit = (edit: Edit): void => {
    if (isKept(edit, transaction)) recordEdit(edit, openAround(edit.node));
  };
  const passNumbers = (node: Node, run: NumberRun): void => recordNumbers(node, run, openAround(node));
  transaction.journal.visit(passEdit, transaction.hasFailed ? undefined : passNumbers);
  return taker;
}

/** Passes what a closed transaction held to the one around it, or else to the recorders and the queue. */
function release(transaction: Transaction, outer: Transaction | undefined, node: Node): void {
  const queue = queueOf(node);
  const taker = outer !== undefined || isRecorded(transaction, node) ? passOnJournal(transaction) : undefined;
  for (const note of transaction.notes) {
    if (isKept(note.edit, transaction)) releaseNote(note, transactionOf(note.edit.node), queue);
  }
  // A shared object can be in the open transaction of another container, and the watchers must then wait for that one.
  (outer ?? taker ?? queue).watchers.addAll(transaction.watchers);
  if (outer === undefined) return;
  for (const each of transaction.overwritten.stamps) outer.overwritten.stamps.push(each);
  for (const each of transaction.overwritten.snapshots) outer.overwritten.snapshots.push(each);
  for (const watcher of transaction.eagerWatchers ?? []) outer.addEager(watcher);
  runEagerWatchers(outer);
}

/** Runs `run` as one transaction of the containers that have held `node`. */
export function transact<T>(node: Node, settings: TransactionSettings, run: (transaction: Transaction) => T): T {
  const outer = transactionOf(node);
  const { origin = outer?.origin ?? "write", cause = outer?.cause, rules = outer?.rules ?? "each" } = settings;
  const transaction = new Transaction(node.home, origin, cause, rules, takeJournal(node));
  let result: T;
  transactions.push(transaction);
  try {
    result = run(transaction);
    if (settings.rules === "end" || settings.rules === "restore") validateWritten(transaction);
  } catch (error) {
    try {
      rollBack(transaction);
    } finally {
      transactions.pop();
    }
    const queue = queueOf(node);
    release(transaction, outer, node);
    if (outer === undefined) queue.flushAfterError();
    throw error;
  }
  transactions.pop();
  const queue = queueOf(node);
  release(transaction, outer, node);
  if (outer !== undefined) return result;
  keepJournal(node, transaction.journal);
  if (settings.isReplay) queue.isReplaying = true;
  queue.flush();
  return result;
}

/** Gives what `run` gives, and takes back all that it wrote. Nobody can see that, so the usual locks need not hold. */
export function dryRun<T>(node: Node, run: () => T): T {
  const queue = queueOf(node);
  const { isReplaying } = queue;
  // Throwing this ends the transaction with a rollback.
  const done: { result?: T } = {};
  const runAndAbort = (): never => {
    done.result = run();
    throw done;
  };
  queue.isReplaying = false;
  try {
    collectReads(undefined, () => transact(node, {}, runAndAbort));
  } catch (error) {
    if (error !== done) throw error;
  } finally {
    queue.isReplaying = isReplaying;
  }
  return done.result as T;
}
