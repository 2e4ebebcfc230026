// The pipeline's step that records a write. Inside a transaction it goes into that one's journal, and waits. Otherwise
// it is final, and goes to the recorders and into the notification queue.

import type { Node } from "../graph/node.js";
import type { Edit } from "./edit.js";
import type { NumberRun } from "./number-run.js";
import type { Transaction } from "./open-transactions.js";
import type { Note, NotificationQueue } from "./queue.js";
import { storesOf } from "./store.js";

export function recordEdit(edit: Edit, transaction: Transaction | undefined): void {
  if (transaction !== undefined) {
    transaction.journal.addEdit(edit);
    return;
  }
  for (const { recorders } of storesOf(edit.node)) {
    for (const recorder of recorders) if (!recorder.isPaused) recorder.addEdit(edit);
  }
}

/** `run` has the numbers that its slots have lost. */
export function recordNumbers(node: Node, run: NumberRun, transaction: Transaction | undefined): void {
  if (transaction !== undefined) {
    transaction.journal.addNumbers(node, run);
    return;
  }
  for (const { recorders } of storesOf(node)) {
    for (const recorder of recorders) if (!recorder.isPaused) recorder.addNumbers(node, run);
  }
}

/** `queue` is the one that the caller is going to flush. */
export function recordNote(note: Note, transaction: Transaction | undefined, queue: NotificationQueue): void {
  if (transaction !== undefined) {
    transaction.notes.push(note);
    return;
  }
  note.observer.onFinal?.(note.value);
  if (note.observer.notify !== undefined) queue.add(note);
}
