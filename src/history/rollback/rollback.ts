// Rollback netcode's loop: confirm the frames whose inputs are known, and predict the rest.
//
// Only confirmed frames are committed. Predicted frames exist as uncommitted writes on the originals, so going back
// costs one scan however many frames are undone, and listeners, hashes and logs never see a prediction.
import type { Container } from "../../container/container.js";
import { refuseInTransaction } from "../../container/store.js";
import { refuseIfLocked } from "../../engine/write/locks.js";
import { DISPOSE } from "../../shared/dispose.js";
import { assertArgument, StateError } from "../../shared/errors.js";
import { isThenable, tagOf } from "../../shared/kinds.js";
import { describe } from "../../shared/paths.js";
import { Timeline } from "../timeline.js";
import { type EffectKey, Effects } from "./effects.js";
import { copyInput, isSameInput } from "./input-data.js";
import { InputQueue } from "./input-queue.js";
import { checkOptions, isWholeNumber, type RollbackOptions } from "./options.js";

const DEFAULT_WINDOW = 8;

/** Bounds the memory that a faulty peer can fill with inputs. It is 28 minutes at 60 frames a second. */
const MAX_FRAMES_AHEAD = 100_000;

/** One call of `step`, with the effects that it has asked for so far. */
interface RunningStep {
  readonly frame: number;
  readonly effectKeys: Set<EffectKey>;
}

function asyncStepError(): StateError {
  return new StateError("async", "A frame cannot wait. Give Rollback a synchronous step.");
}

/**
 * Runs a game for several players without waiting for the network. It predicts the inputs that are late, and when a
 * prediction was wrong, it puts the state back and runs those frames again. Sockets and clocks stay with the game.
 * @example
 * const world = raw(store.get(World));
 * const game = new Rollback(store, { players: 2, idle: 0, step: (inputs) => world.step(inputs) });
 * game.add(me, game.frame + 1, input); // and the same for each input that arrives
 * game.advance(); // once for each tick
 */
export class Rollback<Input = unknown> {
  /**
   * The scanning timeline that gets each confirmed frame. Pass it to an `Audit` or to `publish`, and leave its `commit`
   * and `seek` to this class.
   */
  readonly timeline: Timeline;

  readonly #options: RollbackOptions<Input>;
  readonly #inputs: InputQueue<Input>;
  readonly #effects = new Effects((callback) => this.#guard(callback));
  /** The inputs that each predicted frame in the state was run with, oldest first. */
  readonly #predictions: (readonly Input[])[] = [];
  /** What the user's callbacks have thrown during the present call. */
  readonly #errors: unknown[] = [];
  #frame: number;
  #confirmed: number;
  #runningStep: RunningStep | undefined;
  /** Whether a step has written to the originals since the last commit. */
  #hasUncommittedWrites = false;
  #isAdvancing = false;
  #isDisposed = false;

  /** Starts from the state as it is now, so build the world, or load a save, first. */
  constructor(store: Container, options: RollbackOptions<Input>) {
    checkOptions(options);
    const { players, idle, step, window, frame = 0, onConfirm } = options;
    this.#options = { players, idle, step, window, onConfirm };
    this.#inputs = new InputQueue(players, copyInput(idle, "idle"));
    this.#frame = frame;
    this.#confirmed = frame;
    // A confirmed frame is never undone, so the timeline needs no history.
    this.timeline = new Timeline(store, { scan: true, capacity: 1, frame });
  }

  /** The newest frame that has been run, confirmed or predicted. Between ticks, the originals are at this frame. */
  get frame(): number {
    return this.#frame;
  }

  /** The newest frame that was run with every player's real input. Hashes, snapshots and logs are at this frame. */
  get confirmed(): number {
    return this.#confirmed;
  }

  /**
   * Takes a copy of one player's input for one frame. Local and remote inputs may come in any order, and from any
   * callback. Repeats, and inputs for confirmed frames, are ignored.
   * @throws `conflict` if the player already has a different input for that frame, and `limit` if the frame is more
   * than 100,000 ahead.
   */
  add(player: number, frame: number, input: Input): void {
    this.#refuseIfDisposed("add()");
    const lastPlayer = this.#options.players - 1;
    assertArgument(
      isWholeNumber(player, 0, lastPlayer),
      `There is no player ${describe(player)}. Use a whole number from 0 to ${lastPlayer}.`,
    );
    assertArgument(isWholeNumber(frame, 0), `There is no frame ${describe(frame)}. Use a whole number from 1.`);
    if (frame - this.#frame > MAX_FRAMES_AHEAD) {
      throw new StateError(
        "limit",
        `Frame ${frame} is more than ${MAX_FRAMES_AHEAD} frames ahead of frame ${this.#frame}. ` +
          "To join a running game, load a save and pass its frame to Rollback.",
      );
    }
    const copy = copyInput(input);
    if (frame > this.#confirmed) this.#inputs.add(player, frame, copy);
  }

  /**
   * Confirms the frames that have all their inputs, corrects wrong predictions, and runs one new frame. Call it once for
   * each tick.
   *
   * If `step` throws, the game goes back to the confirmed frame and keeps its inputs. If `onConfirm`, an effect or a
   * listener throws, the tick is finished first. Either way the error then reaches the caller.
   * @returns False if the new frame was not run, because it would be more than `window` ahead of the confirmed one.
   */
  advance(): boolean {
    this.#refuseIfDisposed("advance()");
    this.#refuseIfBusy("advance()");
    assertArgument(
      this.timeline.frame === this.#confirmed,
      `The timeline was moved from frame ${this.#confirmed} to ${this.timeline.frame}. ` +
        "Leave its commit and seek to Rollback.",
    );

    const frameBefore = this.#frame;
    this.#isAdvancing = true;
    try {
      this.#tick();
    } catch (error) {
      // This error stopped the game, so it matters more than those that were only kept.
      this.#errors.unshift(error);
      this.#returnToConfirmed();
    }
    this.#isAdvancing = false;

    const hasAdvanced = this.#frame > frameBefore;
    // A callback has called `dispose`, which had to wait for the end of the frame.
    if (this.#isDisposed) this.#release();
    this.#throwFirstError();
    return hasAdvanced;
  }

  /**
   * Plays a sound or shows particles, from inside `step`. `play` is called once for each frame and key, by the first run
   * of the frame that has this effect. If `play` returns a function, that is called when the frame is confirmed without
   * the effect.
   * @example
   * game.effect(`jump ${player}`, () => {
   *   const sound = playSound("jump");
   *   return () => sound.stop();
   * });
   */
  effect(key: string | number, play: () => unknown): void {
    const step = this.#runningStep;
    assertArgument(step, "effect() belongs to a frame. Call it inside step.");
    assertArgument(
      typeof key === "string" || typeof key === "number",
      `An effect's key must be text or a number, such as "hit 3", and not ${describe(key)}.`,
    );
    assertArgument(typeof play === "function", "effect() needs a function that plays the effect.");
    step.effectKeys.add(key);
    // Later runs of the frame skip `play`, so an effect that it asked for would seem not to have happened.
    this.#runningStep = undefined;
    this.#effects.playOnce(step.frame, key, play);
    this.#runningStep = step;
  }

  /**
   * Ends the game. The state goes back to the confirmed frame, the effects of predicted frames are cancelled, and the
   * timeline is disposed with its audits. Inside a callback, this happens once the present frame has been run.
   */
  dispose(): void {
    if (this.#isDisposed) return;
    if (this.#isAdvancing) {
      this.#isDisposed = true;
      return;
    }
    this.#refuseIfBusy("dispose()");
    this.#isDisposed = true;
    this.#release();
    this.#throwFirstError();
  }

  /** Calls `dispose` at the end of a `using` block. */
  [DISPOSE](): void {
    this.dispose();
  }

  #tick(): void {
    const newFrame = this.#frame + 1;
    const confirmable = this.#lastCompleteFrame(newFrame);
    const fitsWindow = newFrame - confirmable <= (this.#options.window ?? DEFAULT_WINDOW);
    const target = fitsWindow ? newFrame : this.#frame;

    // A commit takes all that the originals hold, so even right predictions have to go before a frame is confirmed.
    const mustGoBack = confirmable > this.#confirmed || this.#hasWrongPrediction();
    // Without predictions this costs nothing, unless a failed tick could not take its own writes back.
    if (mustGoBack || this.#predictions.length === 0) this.#dropPredictions();
    while (this.#confirmed < confirmable && !this.#isDisposed) this.#confirmNextFrame();
    while (this.#confirmed + this.#predictions.length < target && !this.#isDisposed) this.#predictNextFrame();
  }

  /** The last frame, up to `limit`, for which no input is missing in it or before it. */
  #lastCompleteFrame(limit: number): number {
    let frame = this.#confirmed;
    while (frame < limit && this.#inputs.isComplete(frame + 1)) frame++;
    return frame;
  }

  /** Whether an input has arrived that differs from the one that its frame was run with. */
  #hasWrongPrediction(): boolean {
    return this.#predictions.some((used, index) => {
      const frame = this.#confirmed + 1 + index;
      return !isSameInput(used, this.#inputs.inputsAt(frame, used));
    });
  }

  #confirmNextFrame(): void {
    const frame = this.#confirmed + 1;
    const inputs = this.#inputs.inputsAt(frame, this.#inputs.lastConfirmed);
    const effectKeys = this.#runStep(inputs, frame, true);
    this.#commit(frame);
    this.#inputs.confirm(frame);
    this.#confirmed = frame;
    this.#frame = Math.max(this.#frame, frame);
    this.#effects.settle(frame, effectKeys);
    const { onConfirm } = this.#options;
    if (onConfirm) this.#guard(() => onConfirm(frame));
  }

  #predictNextFrame(): void {
    const frame = this.#confirmed + this.#predictions.length + 1;
    const inputs = this.#inputs.inputsAt(frame, this.#predictions.at(-1) ?? this.#inputs.lastConfirmed);
    this.timeline.predict(() => this.#runStep(inputs, frame, false));
    this.#predictions.push(inputs);
    this.#frame = Math.max(this.#frame, frame);
  }

  /** Calls `step`, and returns the keys of the effects that it asked for. */
  #runStep(inputs: readonly Input[], frame: number, isConfirmed: boolean): Set<EffectKey> {
    const { step } = this.#options;
    // Once started, an async function would go on writing after the state has been put back.
    if (tagOf(step) === "AsyncFunction") throw asyncStepError();
    // The frame may be run again, so the step must not be able to change the inputs that are kept.
    const copies = inputs.map((input) => copyInput(input));
    const effectKeys = new Set<EffectKey>();
    this.#hasUncommittedWrites = true;
    this.#runningStep = { frame, effectKeys };
    try {
      if (isThenable(step(copies, frame, isConfirmed))) throw asyncStepError();
    } finally {
      this.#runningStep = undefined;
    }
    return effectKeys;
  }

  #commit(frame: number): void {
    try {
      this.timeline.commit();
    } catch (error) {
      // The errors of listeners, audits and field rules come after the frame has been committed.
      if (this.timeline.frame !== frame) throw error;
      this.#errors.push(error);
    }
    this.#hasUncommittedWrites = false;
  }

  #dropPredictions(): void {
    this.#predictions.length = 0;
    if (!this.#hasUncommittedWrites) return;
    try {
      this.timeline.discard();
    } catch (error) {
      // A listener throws after the writes are gone, and a codec before. Only the codec makes a second try fail too.
      this.#errors.push(error);
      this.timeline.discard();
    }
    this.#hasUncommittedWrites = false;
  }

  #returnToConfirmed(): void {
    this.#frame = this.#confirmed;
    this.#guard(() => this.#dropPredictions());
  }

  #release(): void {
    this.#returnToConfirmed();
    this.#inputs.clear();
    this.#effects.cancelAll();
    this.#guard(() => this.timeline.dispose());
  }

  /** Calls `callback` and keeps its error for later, so that a broken sound cannot leave a tick half done. */
  #guard(callback: () => unknown): unknown {
    try {
      return callback();
    } catch (error) {
      this.#errors.push(error);
      return undefined;
    }
  }

  #throwFirstError(): void {
    const errors = this.#errors.splice(0);
    if (errors.length > 0) throw errors[0];
  }

  #refuseIfDisposed(call: string): void {
    assertArgument(!this.#isDisposed, `${call} was called on a disposed Rollback. Make a new one.`);
  }

  /** Refuses a call at a time when the timeline could neither commit nor go back. */
  #refuseIfBusy(call: string): void {
    if (this.#isAdvancing) {
      throw new StateError(
        "busy",
        `${call} cannot run inside step, onConfirm, an effect or a listener. Call it afterwards.`,
      );
    }
    refuseInTransaction(this.timeline.store.root, call);
    refuseIfLocked(this.timeline.store.root, call);
  }
}
