// The container, with its storage, undo history and dirty tracking.
import { baseline, Container, StateError, undoStack } from "statetrail";
import { connectDevtools } from "statetrail/devtools";
import { persist } from "statetrail/persist";
import { Character, Notice } from "./character.js";

const store = new Container([Character, Notice]);
export const character = store.get(Character);
export const notice = store.get(Notice);

// localStorage answers at once, so the character is loaded before its history and its baseline begin.
persist(store, {
  storage: localStorage,
  key: "statetrail-character",
  onError(error) {
    notice.text = `The character is not being stored. ${error}`;
  },
});
export const history = undoStack(store);
export const form = baseline(character);

connectDevtools(store, { name: "Character editor" });

/** The text to show for a refused write. Any other error is a bug, and goes on. */
export function complaintOf(write: () => void): string | undefined {
  try {
    write();
    return undefined;
  } catch (error) {
    if (!(error instanceof StateError)) throw error;
    return error.issues[0]?.message ?? error.message;
  }
}
