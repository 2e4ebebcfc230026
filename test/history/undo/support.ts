// What the tests of the undo stack share. They run under fake timers.
import { undoStack } from "statetrail";
import { afterEach, beforeEach, vi } from "vitest";
import { setup } from "../../support/index.js";

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

/** Ends the task, and by default waits for longer than typing joins up. */
export const wait = (ms = 1000) => vi.advanceTimersByTimeAsync(ms);

/** A container with this state, and its undo stack. */
export function open(initial, options?, keyOptions?) {
  const state = setup(initial, keyOptions);
  const history = undoStack(state.store, options);
  return {
    ...state,
    history,
    /** Makes the writes of `run` one step. */
    step(run) {
      run();
      history.mark();
    },
    /** Undoes all, and gives what `read` saw after each step. */
    unwind(read) {
      const seen = [];
      while (history.undo()) seen.push(read());
      return seen;
    },
  };
}

/** One object for each letter. */
export const rowsOf = (letters) => [...letters].map((id) => ({ id }));

export const lettersOf = (rows) => rows.map((row) => row.id ?? row).join("");
