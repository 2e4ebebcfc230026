// Plays each sound or particle effect once, however often its frame is run, and cancels those that never happened.

/** Tells the effects of one frame apart. It is no object, because each run of a frame makes other objects. */
export type EffectKey = string | number;

/** Calls a function of the user's. If that throws, the error is kept for later and the result is `undefined`. */
type Guard = (callback: () => unknown) => unknown;

/**
 * An effect is cancelled only when its frame is confirmed without it. One prediction may lack an effect that the next
 * one has again, and cancelling in between would leave a true effect either silent or played twice.
 */
export class Effects {
  /** What `play` returned for each effect of the frames that are not confirmed yet, by frame and then by key. */
  readonly #played = new Map<number, Map<EffectKey, unknown>>();
  readonly #guard: Guard;

  constructor(guard: Guard) {
    this.#guard = guard;
  }

  /** Calls `play`, unless an earlier run of the frame had this effect too. */
  playOnce(frame: number, key: EffectKey, play: () => unknown): void {
    const played = this.#played.get(frame) ?? new Map<EffectKey, unknown>();
    if (played.has(key)) return;
    this.#played.set(frame, played);
    played.set(key, this.#guard(play));
  }

  /** Lets go of a frame, and cancels its effects apart from those that really `happened`. */
  settle(frame: number, happened: ReadonlySet<EffectKey>): void {
    const played = this.#played.get(frame) ?? [];
    this.#played.delete(frame);
    for (const [key, cancel] of played) {
      if (typeof cancel === "function" && !happened.has(key)) this.#guard(() => cancel());
    }
  }

  /** Cancels the effects of all frames that were never confirmed. */
  cancelAll(): void {
    for (const frame of this.#played.keys()) this.settle(frame, new Set());
  }
}
