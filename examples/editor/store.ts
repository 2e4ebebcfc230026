import { baseline, Container, load, StateError, save, Timeline } from "statetrail";
import { connectDevtools } from "statetrail/devtools";
import { Character } from "./character.js";

const SLOT = "statetrail-character";

/** The text to show for a refused write. Any other error is a bug, and goes on. */
export function complaintOf(write: () => void): string | undefined {
  try {
    write();
  } catch (error) {
    if (!(error instanceof StateError)) throw error;
    return error.issues[0]?.message ?? error.message;
  }
}

const store = new Container([Character]);
const saved = localStorage.getItem(SLOT);

export const loadComplaint = saved === null ? undefined : complaintOf(() => load(store, saved));
export const character = store.get(Character);
export const timeline = new Timeline(store);
export const form = baseline(character);

connectDevtools(store, { name: "Character editor" });

let written = false;
store.on("change", (change) => {
  written = change.origin !== "seek";
});

/** Makes one undo step of what was changed since the last one. */
export function endStep(): void {
  if (written) timeline.commit();
  written = false;
}

export function persist(): void {
  localStorage.setItem(SLOT, save(store));
  form.accept();
}
