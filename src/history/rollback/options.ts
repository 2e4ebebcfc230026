// The options of `Rollback`, and their checks.
import { assertArgument } from "../../shared/errors.js";
import { isObject } from "../../shared/kinds.js";
import { describe } from "../../shared/paths.js";

/** What a `Rollback` needs to know about a game. `Input` is what one player does in one frame. */
export interface RollbackOptions<Input> {
  /** How many players there are. They are numbered from 0. */
  players: number;
  /** The input that is assumed for a player until their first one arrives. */
  idle: Input;
  /**
   * Runs one frame on the originals that `raw()` gives. The same state and inputs must always give the same result, and
   * nothing else may write the state.
   * @param inputs One input for each player. They are copies, which the step may change or keep.
   * @param frame The number of the frame to run. The state is that of the frame before.
   * @param isConfirmed False while the frame is a prediction. It is true exactly once for each frame, in order.
   */
  step: (inputs: Input[], frame: number, isConfirmed: boolean) => void;
  /** How many frames the game may run ahead of the confirmed one. The default is 8, and 0 is lockstep. */
  window?: number | undefined;
  /** The frame that the state is at, for a late joiner who has loaded a save. The default is 0. */
  frame?: number | undefined;
  /** Called for each confirmed frame while the state is at that frame. Call `hash` and `save` here. */
  onConfirm?: ((frame: number) => void) | undefined;
}

const OPTION_NAMES = ["players", "idle", "step", "window", "frame", "onConfirm"];

/** Every step gets an array of this length, so a number that was meant for something else must not pass. */
const MAX_PLAYERS = 10_000;

export function isWholeNumber(value: number, least: number, most = Number.MAX_SAFE_INTEGER): boolean {
  return Number.isInteger(value) && value >= least && value <= most;
}

/** Refuses wrong options. A misspelt one is refused too, because `onconfirm` would never be called, in silence. */
export function checkOptions<Input>(options: RollbackOptions<Input>): void {
  assertArgument(isObject(options), "Rollback needs options, such as { players: 2, idle: 0, step }.");
  for (const name of Object.keys(options)) {
    assertArgument(
      OPTION_NAMES.includes(name),
      `Rollback has no option ${describe(name)}. Its options are ${OPTION_NAMES.join(", ")}.`,
    );
  }
  const { players, step, window, frame, onConfirm } = options;
  assertArgument(isWholeNumber(players, 1, MAX_PLAYERS), `players must be a whole number from 1 to ${MAX_PLAYERS}.`);
  assertArgument(typeof step === "function", "step must be a function that runs one frame.");
  assertArgument(window === undefined || isWholeNumber(window, 0), "window must be a whole number from 0.");
  assertArgument(frame === undefined || isWholeNumber(frame, 0), "frame must be a whole number from 0.");
  assertArgument(onConfirm === undefined || typeof onConfirm === "function", "onConfirm must be a function.");
}
