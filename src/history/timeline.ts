import { type Container, refuseInTransaction, type Store, storeOf } from "../container/container.js";
import { useQuickHashes } from "../derive/quick-hash.js";
import { isNode } from "../engine/graph/node.js";
import { revertRawWrites } from "../engine/graph/original.js";
import { trackRead } from "../engine/graph/reads.js";
import { rescanNewObjects } from "../engine/proxy/assign.js";
import { type Finder, leafFinder } from "../engine/scan/finder.js";
import { detachedNodes, scanAll } from "../engine/scan/scan.js";
import { Scanner } from "../engine/scan/scanner.js";
import type { Edit } from "../engine/write/edit.js";
import { type Columns, Journal } from "../engine/write/journal.js";
import { invalidateDependents, notifyDependents, refuseIfLocked, write } from "../engine/write/pipeline.js";
import { Replay } from "../engine/write/replay.js";
import { replaying, transact } from "../engine/write/transaction.js";
import { assertArgument, StateError } from "../shared/errors.js";
import { describe } from "../shared/paths.js";

export interface TimelineOptions {
  /** How many frames back a seek can go. The default is 1,000. */
  capacity?: number;
  /** Makes `commit` and `undo` find the writes that went around the proxies, so that a game can run on `raw()`. */
  scan?: boolean;
  /** The frame to start at, for a late joiner. The default is 0. */
  frame?: number;
}

/** Called after the fact, when the state is that of `timeline.frame`. */
export type TimelineListener = (event: "commit" | "seek" | "dispose", label?: string) => void;

export function checkCapacity(capacity: number): number {
  assertArgument(
    capacity === Infinity || (Number.isInteger(capacity) && capacity > 0),
    "capacity must be a whole number from 1, or Infinity.",
  );
  return capacity;
}

/** What comes back into the state loses the raw edits that nothing could find meanwhile. */
function dropRawEdits(held: unknown): void {
  if (isNode(held)) detachedNodes(held).forEach(revertRawWrites);
}

/** Writes one step of a seek. */
function perform(edit: Edit): void {
  if (edit.type === "splice") (edit.value as unknown[]).forEach(dropRawEdits);
  else if (edit.type !== "delete") {
    dropRawEdits(edit.key);
    dropRawEdits(edit.value);
  }
  write(edit);
}

/**
 * Frames of changes that can be undone and redone exactly, for game rollback and editor undo alike.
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
  /** @internal The uncommitted writes. */
  readonly journal: Journal;
  /** @internal Called at the first uncommitted write. */
  onDirty: (() => void) | undefined;
  readonly #capacity: number;
  readonly #finder: Finder;
  readonly #isScanning: boolean;
  /** The changes that lead to each frame from the one before. */
  readonly #frames = new Map<number, Columns>();
  #frame: number;
  #first: number;
  #last: number;
  #highest: number;
  #disposed = false;

  constructor(container: Container, options?: TimelineOptions) {
    const store = storeOf(container);
    const { capacity, scan = false, frame = 0 } = options ?? {};
    assertArgument(typeof scan === "boolean", "scan must be true or false.");
    assertArgument(Number.isSafeInteger(frame) && frame >= 0, "frame must be a whole number from 0.");
    useQuickHashes();
    this.store = store;
    this.#capacity = checkCapacity(capacity ?? 1000);
    this.#frame = this.#first = this.#last = this.#highest = frame;
    this.#isScanning = scan;
    refuseInTransaction(store.root, "new Timeline()");
    if (scan) refuseIfLocked(store.root, "new Timeline()");
    this.#finder = scan ? new Scanner(store) : leafFinder(store);
    // What was written before the first frame is part of it.
    rescanNewObjects(store);
    if (scan) scanAll(store);
    else this.#finder.find();
    this.journal = new Journal(store, () => {
      this.#dropFuture();
      this.onDirty?.();
      // The write that is being recorded announces this too.
      invalidateDependents(store.root, this);
    });
    store.journals = [...store.journals, this.journal];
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

  get canUndo(): boolean {
    return this.#read(() => this.journal.isDirty || this.#frame > this.#first);
  }

  get canRedo(): boolean {
    return this.#read(() => this.#frame < this.#last);
  }

  /** Whether `frame` is below the highest that was ever committed, so that the next step has been seen before. */
  get resimulating(): boolean {
    return this.#read(() => this.#frame < this.#highest);
  }

  #dropFrame(frame: number): void {
    this.journal.reuse(this.#frames.get(frame) as Columns);
    this.#frames.delete(frame);
  }

  #dropFuture(): void {
    while (this.#last > this.#frame) this.#dropFrame(this.#last--);
  }

  /** @internal Lets go of the frames up to this one. */
  forget(frame: number): void {
    while (this.#first < frame) this.#dropFrame(++this.#first);
  }

  /** One audit's failing `write` must not make another miss a frame. */
  #tell(...event: Parameters<TimelineListener>): void {
    const errors: unknown[] = [];
    for (const listener of [...this.listeners, () => notifyDependents(this.store.root, this)]) {
      try {
        (listener as TimelineListener)(...event);
      } catch (error) {
        errors.push(error);
      }
    }
    if (errors.length) throw errors[0];
  }

  #enter(call: string): void {
    assertArgument(!this.#disposed, `${call} was called on a disposed timeline. Make a new one.`);
    refuseInTransaction(this.store.root, call);
    refuseIfLocked(this.store.root, call);
    rescanNewObjects(this.store);
  }

  /** Ends a frame, even an empty one, and returns its number. The label goes into an audit's log. */
  commit(label?: string): number {
    this.#enter("commit()");
    assertArgument(typeof (label ?? "") === "string", "A frame's label must be text.");
    return this.#afterFinding(() => this.#endFrame(label));
  }

  /** A scan's refusals and its listeners' errors wait for `act`, so that frames stay in step with a game's input. */
  #afterFinding<T>(act: () => T): T {
    if (!this.#isScanning) this.#finder.find();
    const errors: unknown[] = [];
    try {
      if (this.#isScanning) this.#finder.find();
    } catch (error) {
      errors.push(error);
    }
    const result = act();
    if (errors.length) throw errors[0];
    return result;
  }

  #endFrame(label?: string): number {
    this.#dropFuture();
    this.#last = ++this.#frame;
    this.#highest = Math.max(this.#highest, this.#frame);
    this.#frames.set(this.#frame, this.journal.take());
    this.forget(this.#last - this.#capacity);
    this.#tell("commit", label);
    return this.#frame;
  }

  /** Goes to a frame, either way, and drops uncommitted writes. */
  seek(frame: number): void {
    this.#enter("seek()");
    if (!Number.isInteger(frame) || frame < this.#first || frame > this.#last) {
      const range = `Seek to a frame from ${this.#first} to ${this.#last}, or raise capacity to keep more.`;
      throw new StateError("out-of-range", `Frame ${describe(frame)} is not in the timeline. ${range}`);
    }
    const { journal } = this;
    /** The frames after `from`, up to `to`. */
    const between = (from: number, to: number): Columns[] =>
      Array.from({ length: to - from }, (_, step) => this.#frames.get(from + step + 1) as Columns);
    let arrived = false;
    journal.isPaused = true;
    try {
      transact(this.store.root, replaying("seek"), (transaction) => {
        const replay = new Replay(perform, transaction);
        this.#finder.drop();
        try {
          replay.play([journal.open, ...between(frame, this.#frame).reverse()], true);
          replay.play(between(this.#frame, frame), false);
        } catch (error) {
          replay.turnBack();
          transaction.edits.length = 0;
          throw error;
        }
        this.#frame = frame;
        journal.reuse(journal.take());
        notifyDependents(this.store.root, this);
        arrived = true;
      });
    } finally {
      journal.isPaused = false;
      // A listener's error comes after the seek has happened.
      if (arrived) this.#tell("seek");
    }
  }

  /**
   * @internal Drops the uncommitted writes, as `seek(frame)` does. Audits are told only if one of those writes was
   * recorded, so that the predictions of a `Rollback` leave no trace in a log.
   */
  discard(): void {
    this.#enter("seek()");
    if (this.journal.isDirty) {
      this.seek(this.#frame);
      return;
    }
    this.#finder.drop();
    // A computed getter may have cached a value that is gone now.
    notifyDependents(this.store.root, this);
  }

  /** Goes back one frame, and tells whether there was one. Uncommitted writes are committed first, for `redo`. */
  undo(): boolean {
    this.#enter("undo()");
    this.#afterFinding(() => this.journal.isDirty && this.#endFrame());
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
    const { store } = this;
    this.#disposed = true;
    store.journals = store.journals.filter((journal) => journal !== this.journal);
    if (!store.journals.length) store.leaves = undefined;
    this.#finder.dispose?.();
    this.#frames.clear();
    this.journal.take();
    this.#first = this.#last = this.#highest = this.#frame;
    this.#tell("dispose");
  }
}
