// The pipeline's step that records a write. Inside a transaction it goes into that one's journal, and waits. Otherwise
// it is final, and goes to the recorders and into the notification queue.

import type { Node, Stored } from "../graph/node.js";
import type { Edit } from "./edit.js";
import type { NumberRun } from "./number-run.js";
import type { Transaction } from "./open-transactions.js";
import type { Note, NotificationQueue } from "./queue.js";
import { editRecordersOf, recordersOf } from "./store.js";

export function recordEdit(edit: Edit, transaction: Transaction | undefined): void {
  if (transaction !== undefined) {
    transaction.journal.addEdit(edit);
    if (edit.node.home !== transaction.home) transaction.hasWrittenShared = true;
    for (const recorder of editRecordersOf(edit.node)) recorder.previewEdit(edit);
    return;
  }
  const recorders = recordersOf(edit.node);
  for (let at = 0; at < recorders.length; at++) if (!recorders[at].isPaused) recorders[at].addEdit(edit);
}

/** An assignment that changes nothing is no write. An undo stack still learns from it which fields belong together. */
export function recordSameValue(node: Node, key: Stored): void {
  for (const recorder of editRecordersOf(node)) recorder.noteSameValue(node, key);
}

/** `run` has the numbers that its slots have lost. */
export function recordNumbers(node: Node, run: NumberRun, transaction: Transaction | undefined): void {
  if (transaction !== undefined) {
    transaction.journal.addNumbers(node, run);
    if (node.home !== transaction.home) transaction.hasWrittenShared = true;
    return;
  }
  const recorders = recordersOf(node);
  for (let at = 0; at < recorders.length; at++) if (!recorders[at].isPaused) recorders[at].addNumbers(node, run);
}

/** Hands the notes of an applied write back to their observers. In a transaction they then wait for its end. */
export function finishNotes(notes: Note | undefined, transaction: Transaction | undefined): void {
  for (let note = notes; note !== undefined; note = note.next) {
    note.observer.afterApply?.(note.value, note.edit);
    if (transaction === undefined) note.observer.onFinal?.(note.value);
    else transaction.notes.push(note);
  }
}

/** Passes on a note that a closed transaction held. `queue` is the one that the caller is going to flush. */
export function releaseNote(note: Note, around: Transaction | undefined, queue: NotificationQueue): void {
  if (around !== undefined) {
    around.notes.push(note);
    return;
  }
  note.observer.onFinal?.(note.value);
  queue.add(note);
}
