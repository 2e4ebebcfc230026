// An attempt is one run of a frame. After a rollback the same frame has another, and the first one is superseded.
// All rows of an attempt share one object, so a seek costs its frames and not their writes.

export interface Attempt {
  readonly frame: number;
  superseded: boolean;
}

export class Attempts {
  /** The attempt that uncommitted writes belong to. */
  open: Attempt;
  /** The lowest frame that has been recorded, or else the one that is being recorded. */
  lowestFrame: number;
  /** The committed attempts that a seek can still undo or redo, by frame. */
  readonly #committed = new Map<number, Attempt>();

  /** `frame` is the one that the timeline is at. */
  constructor(frame: number) {
    this.open = { frame: frame + 1, superseded: false };
    this.lowestFrame = frame + 1;
  }

  /** The open attempt has been committed. The timeline can no longer undo `firstFrame`. */
  commit(firstFrame: number): void {
    const { frame } = this.open;
    this.#committed.set(frame, this.open);
    this.#committed.delete(firstFrame);
    this.lowestFrame = Math.min(this.lowestFrame, frame);
    this.open = { frame: frame + 1, superseded: false };
  }

  /** The timeline has dropped its uncommitted writes, and has gone to `target`. */
  seek(target: number): void {
    const start = this.open.frame - 1;
    this.open.superseded = true;
    for (let frame = Math.min(start, target) + 1; frame <= Math.max(start, target); frame++) {
      const attempt = this.#committed.get(frame);
      if (attempt) attempt.superseded = frame > target;
    }
    this.open = { frame: target + 1, superseded: false };
  }
}
