// The write pipeline. Every change to tracked state goes through `write`, or as a run of numbers through `writeNumbers`
// in numbers.ts, which takes the same steps:
//
//   check the rules -> write the original -> update the known content -> mark stale -> record -> notify
//
// put.ts has checked the field's rules by the time that `write` gets an edit.

import { VALIDATED } from "../graph/node.js";
import { noteReverted } from "../graph/raw-reads.js";
import { sweepLongQueues } from "../graph/sweep.js";
import { validateAbove } from "../values/validate.js";
import { prepareNotes } from "./audience.js";
import { runEagerWatchers } from "./eager-watchers.js";
import type { Edit } from "./edit.js";
import { invalidate } from "./invalidate.js";
import { type Transaction, transactionOf } from "./open-transactions.js";
import type { Note } from "./queue.js";
import { finishNotes, recordEdit } from "./record.js";
import { queueOf } from "./store.js";
import { writeKnown } from "./write-known.js";
import { revertOriginal, writeOriginal } from "./write-original.js";

/** A scan judges what it finds inside validated fields as a whole, and some transactions validate only at their end. */
function needsValidation({ node, mode }: Edit, transaction: Transaction | undefined): boolean {
  return (node.flags & VALIDATED) !== 0 && !mode.isFound && (transaction?.rules ?? "each") === "each";
}

/**
 * Writes the original, and lets the validators above it and the observers see the result. This is the only part of a
 * write that can fail. If it does, the original is as before, and nothing else has changed.
 */
function attempt(edit: Edit, transaction: Transaction | undefined): Note | undefined {
  const { isFound } = edit.mode;
  if (!isFound) writeOriginal(edit);
  try {
    if (needsValidation(edit, transaction)) validateAbove([edit.node]);
    return prepareNotes(edit, transaction);
  } catch (error) {
    if (!isFound) revertOriginal(edit);
    // A validator may have read a computed getter while the original had the write.
    noteReverted(edit.node);
    throw error;
  }
}

export function write(edit: Edit): void {
  const { node } = edit;
  const transaction = transactionOf(node);
  // A freeze changes no value, so nobody observes it. It is an edit so that it can be undone.
  const notes = edit.type === "freeze" ? undefined : attempt(edit, transaction);

  const queue = queueOf(node);
  writeKnown(edit);
  invalidate(edit, transaction ?? queue);
  recordEdit(edit, transaction);
  sweepLongQueues();
  finishNotes(notes, transaction);
  if (transaction === undefined) queue.deliver(notes);
  else if (!edit.mode.isFound) runEagerWatchers(transaction);
}
