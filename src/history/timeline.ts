import { type Container, type Store, storeOf } from "../container/container.js";
import { need, StateError } from "../errors.js";
import { describe } from "../paths.js";
import { refuseInTransaction } from "../tracking/batch.js";
import { reachable } from "../tracking/known.js";
import { attachmentTest } from "../tracking/locate.js";
import { ASLEEP, Node } from "../tracking/node.js";
import type { Op } from "../tracking/op.js";
import { isCurrent, resetRaw } from "../tracking/original.js";
import { detachedParts, reconcile } from "../tracking/reconcile.js";
import type { Recorder } from "../tracking/scope.js";
import { markUp } from "../tracking/stale.js";
import { transact } from "../tracking/transaction.js";
import { redo, undo } from "../tracking/undo.js";
import { commit, refuseIfLocked } from "../tracking/write.js";

/** Told after the fact, when the state is that of `timeline.frame`. */
export interface Follower {
  committed(label: string | undefined): void;
  sought(): void;
  disposed(): void;
}

export function checkCapacity(capacity: number): number {
  need(
    capacity === Infinity || (Number.isInteger(capacity) && capacity > 0),
    "capacity must be a whole number from 1, or Infinity.",
  );
  return capacity;
}

/** What comes back into the state loses the raw edits that nothing could find meanwhile. */
function dropRawEdits(held: unknown): void {
  if (held instanceof Node) for (const part of detachedParts(held)) if (!isCurrent(part)) resetRaw(part);
}

/** Writes one step of a seek. */
function perform(op: Op): void {
  if (op.type === "splice") (op.value as unknown[]).forEach(dropRawEdits);
  else if (op.type !== "delete") {
    dropRawEdits(op.key);
    dropRawEdits(op.value);
  }
  commit(op);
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
  readonly followers = new Set<Follower>();
  /** @internal */
  seeking = false;
  /** @internal Whether there are uncommitted writes to the state. Writes to objects outside it do not count. */
  dirty = false;
  readonly #capacity: number;
  /** The ops that lead to each frame from the one before. */
  readonly #frames = new Map<number, Op[]>();
  #pending: Op[] = [];
  #frame = 0;
  #first = 0;
  #last = 0;
  #disposed = false;

  /** `capacity` is how many frames back a seek can go. The default is 1,000. */
  constructor(container: Container, options?: { capacity?: number }) {
    const store = storeOf(container);
    this.store = store;
    this.#capacity = checkCapacity(options?.capacity ?? 1000);
    refuseInTransaction(store.root, "new Timeline()");
    store.leaves ??= new Set(reachable(store.root).filter((node) => node.kind === "leaf"));
    // An edit in place from before frame 0 is part of frame 0.
    this.#scan();
    store.recorders = [...store.recorders, this.#record];
  }

  /** The frame that the state is at, apart from uncommitted writes. */
  get frame(): number {
    return this.#frame;
  }

  /** The oldest frame that `seek` can reach. */
  get first(): number {
    return this.#first;
  }

  /** The newest frame that `seek` can reach. */
  get last(): number {
    return this.#last;
  }

  get canUndo(): boolean {
    return this.dirty || this.#frame > this.#first;
  }

  get canRedo(): boolean {
    return this.#frame < this.#last;
  }

  readonly #record: Recorder = (op, attached) => {
    if (this.seeking) return;
    this.#pending.push(op);
    // Creation by `get` is never undone. It is kept for a redo that deletes the key first.
    if (!attached || op.manner === "permanent" || this.dirty) return;
    this.dirty = true;
    this.#dropFuture();
  };

  #dropFuture(): void {
    while (this.#last > this.#frame) this.#frames.delete(this.#last--);
  }

  /** The Dates and binary data that were edited in place. One that left the state is listed again when it is back. */
  #editedLeaves(): Node[] {
    const leaves = this.store.leaves as Set<Node>;
    if (!leaves.size) return [];
    const edited = [...leaves].filter((leaf) => !isCurrent(leaf));
    const isInState = attachmentTest(this.store);
    for (const leaf of leaves) {
      if (isInState(leaf)) continue;
      leaves.delete(leaf);
      markUp(leaf, ASLEEP);
    }
    return edited;
  }

  #scan(): void {
    const edited = this.#editedLeaves();
    if (edited.length) reconcile(edited, "found");
  }

  /** One audit's failing `write` must not make another miss a frame. */
  #tell(tell: (follower: Follower) => void): void {
    const errors: unknown[] = [];
    for (const follower of this.followers) {
      try {
        tell(follower);
      } catch (error) {
        errors.push(error);
      }
    }
    if (errors.length) throw errors[0];
  }

  #enter(call: string): void {
    need(!this.#disposed, `${call} was called on a disposed timeline. Make a new one.`);
    refuseInTransaction(this.store.root, call);
    refuseIfLocked(this.store.root, call);
  }

  /** Ends a frame, even an empty one, and returns its number. The label goes into an audit's log. */
  commit(label?: string): number {
    this.#enter("commit()");
    need(typeof (label ?? "") === "string", "A frame's label must be text.");
    this.#scan();
    this.#dropFuture();
    this.#last = ++this.#frame;
    this.#frames.set(this.#frame, this.#pending);
    this.#pending = [];
    this.dirty = false;
    if (this.#last - this.#first > this.#capacity) this.#frames.delete(++this.#first);
    this.#tell((follower) => follower.committed(label));
    return this.#frame;
  }

  /** Goes to a frame, either way, and drops uncommitted writes. */
  seek(frame: number): void {
    this.#enter("seek()");
    if (!Number.isInteger(frame) || frame < this.#first || frame > this.#last) {
      const range = `Seek to a frame from ${this.#first} to ${this.#last}, or raise capacity to keep more.`;
      throw new StateError("out-of-range", `Frame ${describe(frame)} is not in the timeline. ${range}`);
    }
    let arrived = false;
    this.seeking = true;
    try {
      transact(this.store.root, { origin: "seek", rules: "none" }, () => {
        for (const leaf of this.#editedLeaves()) if (this.store.leaves?.has(leaf)) resetRaw(leaf);
        const past: Op[] = [];
        for (let at = frame + 1; at <= this.#frame; at++) for (const op of this.#frames.get(at) as Op[]) past.push(op);
        undo(past.concat(this.#pending), perform);
        for (let at = this.#frame + 1; at <= frame; at++) redo(this.#frames.get(at) as Op[], perform);
        this.#frame = frame;
        this.#pending = [];
        this.dirty = false;
        arrived = true;
      });
    } finally {
      this.seeking = false;
      // A listener's error comes after the seek has happened.
      if (arrived) this.#tell((follower) => follower.sought());
    }
  }

  /** Goes back one frame, and tells whether there was one. Uncommitted writes are committed first, for `redo`. */
  undo(): boolean {
    this.#enter("undo()");
    this.#scan();
    if (this.dirty) this.commit();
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
    store.recorders = store.recorders.filter((record) => record !== this.#record);
    if (!store.recorders.length) store.leaves = undefined;
    this.#frames.clear();
    this.#pending = [];
    this.dirty = false;
    this.#first = this.#last = this.#frame;
    for (const follower of this.followers) follower.disposed();
  }
}
