// Keeps the inputs of the frames that are not confirmed yet, and predicts the ones that are missing.
import { StateError } from "../../shared/errors.js";
import { isSameInput } from "./input-data.js";

export class InputQueue<Input> {
  /** The inputs that have arrived, by frame and then by player. */
  readonly #waiting = new Map<number, Map<number, Input>>();
  #lastConfirmed: readonly Input[];

  constructor(players: number, idle: Input) {
    this.#lastConfirmed = new Array<Input>(players).fill(idle);
  }

  /** The inputs of the last confirmed frame, from which predictions start. */
  get lastConfirmed(): readonly Input[] {
    return this.#lastConfirmed;
  }

  /** Keeps an input. A repeat is ignored, and a different input for the same player and frame is refused. */
  add(player: number, frame: number, input: Input): void {
    const arrived = this.#waiting.get(frame) ?? new Map<number, Input>();
    if (!arrived.has(player)) {
      arrived.set(player, input);
      this.#waiting.set(frame, arrived);
    } else if (!isSameInput(arrived.get(player), input)) {
      throw new StateError(
        "conflict",
        `Player ${player} already has a different input for frame ${frame}. Read the controls once for each frame, ` +
          "also while advance() returns false.",
      );
    }
  }

  /** Whether every player's input for the frame has arrived. */
  isComplete(frame: number): boolean {
    return this.#waiting.get(frame)?.size === this.#lastConfirmed.length;
  }

  /** The inputs of a frame. A player whose input is missing repeats theirs from `previous`, the frame before. */
  inputsAt(frame: number, previous: readonly Input[]): readonly Input[] {
    const inputs = [...previous];
    for (const [player, input] of this.#waiting.get(frame) ?? []) inputs[player] = input;
    return inputs;
  }

  /** Lets go of the oldest waiting frame, which must be complete. */
  confirm(frame: number): void {
    this.#lastConfirmed = this.inputsAt(frame, this.#lastConfirmed);
    this.#waiting.delete(frame);
  }

  clear(): void {
    this.#waiting.clear();
  }
}
