// Remembers when a container's state was that of a save. A later load of the same save can then tell which slots have
// kept their objects since. A save is recognised by its checksums.
import type { Store } from "../../container/store.js";
import { noteSave } from "../../engine/write/assignments.js";
import { saveNotesOf } from "../../engine/write/save-notes.js";
import type { Checksums } from "./checksum.js";

/** An older save is forgotten, and then loads as one from another run does. */
const MAX_REMEMBERED = 10_000;

/** Notes that the container has written or loaded this save just now. */
export function rememberSave(store: Store, checksums: Checksums): void {
  const { saveTimes } = saveNotesOf(store);
  const id = JSON.stringify(checksums);
  // Deleting first moves the entry to the end.
  saveTimes.delete(id);
  saveTimes.set(id, noteSave(store));
  if (saveTimes.size > MAX_REMEMBERED) {
    const [oldest] = saveTimes.keys();
    saveTimes.delete(oldest);
  }
}

/** When the container last wrote or loaded this save, if it ever did. */
export function timeOfSave(store: Store, checksums: Checksums): number | undefined {
  return saveNotesOf(store).saveTimes.get(JSON.stringify(checksums));
}
