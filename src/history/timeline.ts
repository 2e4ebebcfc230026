// The timeline: numbered frames of writes, and seeking among them.

import { type Container, storeOf } from "../container/container.js";
import { refuseInTransaction, type Store } from "../container/store.js";
import { trackRead } from "../engine/graph/reads.js";
import { FullScanner, PolledScanner, type Scanner } from "../engine/scan/scanner.js";
import { rescanNewObjects } from "../engine/scan/second-look.js";
import { invalidateDependents, notifyDependents } from "../engine/write/invalidate.js";
import type { Journal } from "../engine/write/journal.js";
import { refuseIfLocked } from "../engine/write/locks.js";
import { REPLAYED } from "../engine/write/mode.js";
import { writeNumbers } from "../engine/write/numbers.js";
import { type Performer, Replay } from "../engine/write/replay.js";
import { replaying, transact } from "../engine/write/transaction.js";
import { DISPOSE } from "../shared/dispose.js";
import { assertArgument, StateError } from "../shared/errors.js";
import { INSPECT, type InspectValue } from "../shared/inspect.js";
import { describe } from "../shared/paths.js";
import { FrameRecorder } from "./frame-recorder.js";
import { writeReplayed } from "./replayed.js";

/** The options of `new Timeline`. */
export interface TimelineOptions {
  /** How many frames back a seek can go. The default is 1,000. */
  capacity?: number | undefined;
  /** Makes `commit` and `undo` find the writes that went around the proxies, so that a game can run on `raw()`. */
  scan?: boolean | undefined;
  /** The frame to start at, for a late joiner. The default is 0. */
  frame?: number | undefined;
}

/** Called after the fact, when the state is that of `timeline.frame`. */
export type TimelineListener = (event: "commit" | "seek" | "dispose", label?: string) => void;

export function checkCapacity(capacity: number): number {
  const isValid = capacity === Infinity || (Number.isInteger(capacity) && capacity > 0);
  assertArgument(isValid, "capacity must be a whole number from 1, or Infinity.");
  return capacity;
}

const SEEK: Performer = {
  edit: writeReplayed,
  numbers: (node, run) => writeNumbers(node, run, REPLAYED),
};

/** Runs every step, also after one has thrown, and then throws the first error. */
function runAll(steps: readonly (() => void)[]): void {
  const errors: unknown[] = [];
  for (const step of steps) {
    try {
      step();
    } catch (error) {
      errors.push(error);
    }
  }
  if (errors.length > 0) throw errors[0];
}

/**
 * Frames of changes that can be undone and redone exactly.
 * @example
 * const timeline = new Timeline(store);
 * player.score += 10;
 * timeline.commit();
 * timeline.undo();
 */
export class Timeline {
  /** @internal */
  readonly store: Store;
  /** @internal */
  readonly listeners = new Set<TimelineListener>();
  /** @internal It has the uncommitted writes, and is paused during a seek. */
  readonly recorder: FrameRecorder;
  // A browser's console shows the first private fields, so these come first.
  #frame: number;
  #first: number;
  #last: number;
  readonly #capacity: number;
  readonly #scanner: Scanner;
  /** The writes that lead to each frame from the one before. */
  readonly #frames = new Map<number, Journal>();
  #highest: number;
  #isDisposed = false;

  /** Starts recording the container. What was written before is part of the first frame. */
  constructor(container: Container, options?: TimelineOptions) {
    const store = storeOf(container);
    const { capacity, scan = false, frame = 0 } = options ?? {};
    assertArgument(typeof scan === "boolean", "scan must be true or false.");
    assertArgument(Number.isSafeInteger(frame) && frame >= 0, "frame must be a whole number from 0.");
    this.store = store;
    this.#capacity = checkCapacity(capacity ?? 1000);
    this.#frame = frame;
    this.#first = frame;
    this.#last = frame;
    this.#highest = frame;
    refuseInTransaction(store.root, "new Timeline()");
    if (scan) refuseIfLocked(store.root, "new Timeline()");
    rescanNewObjects(store);
    this.#scanner = scan ? new FullScanner(store) : new PolledScanner(store);
    try {
      this.#scanner.find();
    } catch (error) {
      this.#scanner.dispose();
      throw error;
    }
    this.recorder = new FrameRecorder(store, () => this.#onFirstWrite());
    store.addRecorder(this.recorder);
  }

  #onFirstWrite(): void {
    this.#dropFuture();
    // The write that is being recorded is going to run the watchers.
    invalidateDependents(this.store.root, this);
  }

  /** Lets selectors and computed getters follow where the timeline stands. */
  #read<T>(get: () => T): T {
    trackRead(this.store.root, this, get);
    return get();
  }

  /** The frame that the state is at, apart from uncommitted writes. */
  get frame(): number {
    return this.#read(() => this.#frame);
  }

  /** The oldest frame that `seek` can reach. */
  get first(): number {
    return this.#read(() => this.#first);
  }

  /** The newest frame that `seek` can reach. */
  get last(): number {
    return this.#read(() => this.#last);
  }

  /** Whether there is an earlier frame, or an uncommitted write, for `undo` to take back. */
  get canUndo(): boolean {
    return this.#read(() => this.recorder.isDirty || this.#frame > this.#first);
  }

  /** Whether there is a later frame for `redo` to go to. */
  get canRedo(): boolean {
    return this.#read(() => this.#frame < this.#last);
  }

  /** Whether `frame` is below the highest that was ever committed, so that the next step has been seen before. */
  get resimulating(): boolean {
    return this.#read(() => this.#frame < this.#highest);
  }

  /** The journals of the frames after `from`, up to `to`. */
  #journalsBetween(from: number, to: number): Journal[] {
    const journals: Journal[] = [];
    for (let frame = from + 1; frame <= to; frame++) journals.push(this.#frames.get(frame) as Journal);
    return journals;
  }

  #dropFrame(frame: number): void {
    this.recorder.reuse(this.#frames.get(frame) as Journal);
    this.#frames.delete(frame);
  }

  #dropFuture(): void {
    for (; this.#last > this.#frame; this.#last--) this.#dropFrame(this.#last);
  }

  /** Lets go of the frames up to this one. */
  #forget(frame: number): void {
    for (; this.#first < frame; this.#first++) this.#dropFrame(this.#first + 1);
  }

  /** Tells the audits, and then the watchers. One audit's failing `write` must not make another miss a frame. */
  #emit(...event: Parameters<TimelineListener>): void {
    const calls = [...this.listeners].map((listener) => () => listener(...event));
    runAll([...calls, () => notifyDependents(this.store.root, this)]);
  }

  /** What every call that moves the timeline does first. */
  #enter(call: string): void {
    assertArgument(!this.#isDisposed, `${call} was called on a disposed timeline. Make a new one.`);
    refuseInTransaction(this.store.root, call);
    refuseIfLocked(this.store.root, call);
    rescanNewObjects(this.store);
  }

  /** Finds the raw writes, and then runs `next`. */
  #findThen(next: () => void): void {
    if (this.#scanner instanceof FullScanner) {
      // A refusal or a listener's error waits, so that a game's frames stay in step with its inputs.
      runAll([() => this.#scanner.find(), next]);
    } else {
      this.#scanner.find();
      next();
    }
  }

  /** Ends a frame, even an empty one, and returns its number. The label goes into an audit's log. */
  commit(label?: string): number {
    this.#enter("commit()");
    assertArgument(typeof (label ?? "") === "string", "A frame's label must be text.");
    this.#findThen(() => this.#endFrame(label));
    return this.#frame;
  }

  #endFrame(label?: string): void {
    this.#dropFuture();
    this.#frame++;
    this.#last = this.#frame;
    this.#highest = Math.max(this.#highest, this.#frame);
    this.#frames.set(this.#frame, this.recorder.take());
    this.#forget(this.#last - this.#capacity);
    this.#emit("commit", label);
  }

  /** Goes to a frame, backward or forward, and drops uncommitted writes. */
  seek(frame: number): void {
    this.#enter("seek()");
    if (!Number.isInteger(frame) || frame < this.#first || frame > this.#last) {
      const advice = `Seek to a frame from ${this.#first} to ${this.#last}, or raise capacity to keep more.`;
      throw new StateError("out-of-range", `Frame ${describe(frame)} is not in the timeline. ${advice}`);
    }
    let hasArrived = false;
    this.recorder.isPaused = true;
    try {
      transact(this.store.root, replaying("seek"), () => {
        this.#playTo(frame);
        hasArrived = true;
      });
    } finally {
      this.recorder.isPaused = false;
      // A listener's error comes after the seek has happened.
      if (hasArrived) this.#emit("seek");
    }
  }

  /** The inside of a seek's transaction. If a codec or a frozen original throws, that puts the state back. */
  #playTo(frame: number): void {
    const toUndo = [...this.#journalsBetween(frame, this.#frame), this.recorder.open];
    const toRedo = this.#journalsBetween(this.#frame, frame);
    const backups = [...toUndo, ...toRedo].map((journal) => journal.backUpNumbers());
    try {
      this.#scanner.revert();
      const replay = new Replay(SEEK);
      replay.backward(toUndo);
      replay.forward(toRedo);
    } catch (error) {
      for (const restore of backups) restore();
      throw error;
    }
    this.#frame = frame;
    this.recorder.reuse(this.recorder.take());
    invalidateDependents(this.store.root, this);
  }

  /**
   * @internal Drops the uncommitted writes, as `seek(frame)` does. Audits are told only if one of those writes was
   * recorded, so that the predictions of a `Rollback` leave no trace in a log.
   */
  discard(): void {
    this.#enter("seek()");
    if (this.recorder.isDirty) {
      this.seek(this.#frame);
      return;
    }
    this.#scanner.revert();
    // A computed getter may have cached a value that is gone now.
    notifyDependents(this.store.root, this);
  }

  /** @internal Runs code whose raw writes are going to be discarded. Its transactions do not scan for them. */
  predict(run: () => void): void {
    const scanner = this.#scanner as FullScanner;
    scanner.isSuspended = true;
    try {
      run();
    } finally {
      scanner.isSuspended = false;
    }
  }

  /** Goes back one frame, and tells whether there was one. Uncommitted writes are committed first, for `redo`. */
  undo(): boolean {
    this.#enter("undo()");
    this.#findThen(() => {
      if (this.recorder.isDirty) this.#endFrame();
    });
    if (!this.canUndo) return false;
    this.seek(this.#frame - 1);
    return true;
  }

  /** Goes forward one frame, and tells whether there was one. */
  redo(): boolean {
    if (!this.canRedo) return false;
    this.seek(this.#frame + 1);
    return true;
  }

  /** Stops recording, lets go of all frames, and stops this timeline's audits. */
  dispose(): void {
    if (this.#isDisposed) return;
    this.#isDisposed = true;
    this.store.removeRecorder(this.recorder);
    this.#scanner.dispose();
    this.#frames.clear();
    this.recorder.take();
    this.#first = this.#frame;
    this.#last = this.#frame;
    this.#highest = this.#frame;
    this.#emit("dispose");
  }

  /** Lets `using` dispose of the timeline. */
  [DISPOSE](): void {
    this.dispose();
  }

  /** @internal */
  [INSPECT](_depth: number, options: object, inspectValue: InspectValue): string {
    const summary = { frame: this.#frame, first: this.#first, last: this.#last, uncommitted: this.recorder.isDirty };
    return `Timeline ${inspectValue(summary, options)}`;
  }
}
