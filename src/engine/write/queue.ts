// Each container has one queue of the notifications that are due. The writes that a listener makes wait in it, so every
// listener hears of all changes in one order.

import { logToConsole } from "../../shared/console.js";
import { StateError } from "../../shared/errors.js";
import { reading } from "../graph/reads.js";
import type { Pending } from "../graph/stale.js";
import type { Edit } from "./edit.js";
import type { Observer } from "./observer.js";
import { WatcherList } from "./watcher-list.js";

/** One observer's note of one edit. Notes form linked lists, so that a write allocates no array. */
export class Note {
  readonly observer: Observer;
  readonly value: unknown;
  readonly edit: Edit;
  /** The queue of the container in which the observer saw the edit. */
  readonly queue: NotificationQueue;
  next: Note | undefined = undefined;

  constructor(observer: Observer, value: unknown, edit: Edit, queue: NotificationQueue) {
    this.observer = observer;
    this.value = value;
    this.edit = edit;
    this.queue = queue;
  }
}

function notifyEach(notes: Note | undefined): void {
  for (let note = notes; note !== undefined; note = note.next) note.observer.notify?.(note.value);
}

// A round delivers what the listeners of the round before have written.

/** From this round on, the listeners are suspected of a loop, and their writes are counted. */
const SUSPECT_ROUND = 10;
const MAX_ROUNDS = 1000;
const MAX_SUSPECT_WRITES = 250_000;

/** The queue whose listeners are running, innermost on the call stack. */
let delivering: NotificationQueue | undefined;
let flushCount = 0;

/** While listeners are running, a number that no earlier flush had. Otherwise it is 0. */
export const currentFlush = (): number => (delivering === undefined ? 0 : flushCount);

/** Keeps a listener's error for the writer, who gets the first one when all listeners have run. */
export function keepForWriter(error: unknown): void {
  if (delivering === undefined) logToConsole("error", error);
  else delivering.keepError(error);
}

export class NotificationQueue implements Pending {
  readonly watchers = new WatcherList();
  wave = 0;
  readonly overwritten = undefined;
  /** The queue holds the changes of a seek or of a replica's record. Until they are delivered, the state must stand still. */
  isReplaying = false;
  #first: Note | undefined = undefined;
  #last: Note | undefined = undefined;
  /** The queues of other containers that have notes about a shared object, and are flushed along with this one. */
  #otherQueues: Set<NotificationQueue> | undefined = undefined;
  /** 0 while idle, 1 for the writer's own changes, and one more for each round of answers. */
  #round = 0;
  #suspectWrites = 0;
  #failure: { error: unknown } | undefined = undefined;

  /** Whether a caller further up is going to deliver whatever is added now. */
  get isBusy(): boolean {
    return this.#round > 0;
  }

  /** Queues a note for its listeners, in its own container's queue. Flushing this queue then flushes that one too. */
  add(note: Note): void {
    if (note.observer.notify === undefined) return;
    const { queue } = note;
    note.next = undefined;
    if (queue.#last === undefined) queue.#first = note;
    else queue.#last.next = note;
    queue.#last = note;
    if (queue === this) return;
    this.#otherQueues ??= new Set();
    this.#otherQueues.add(queue);
  }

  /** Only the first error is kept, since the writer can be thrown only one. */
  keepError(error: unknown): void {
    this.#failure ??= { error };
  }

  get mayBeLooping(): boolean {
    return this.#round >= SUSPECT_ROUND;
  }

  /** Ends a loop of listeners by refusing a write. Dropping the queue instead would hide changes that were made. */
  refuseIfLooping(): void {
    if (!this.mayBeLooping) return;
    this.#suspectWrites++;
    if (this.#round < MAX_ROUNDS && this.#suspectWrites < MAX_SUSPECT_WRITES) return;
    // Thousands of listeners may be refused in turn, and one error serves them all.
    const earlier = this.#failure?.error;
    if (earlier instanceof StateError && earlier.code === "loop") throw earlier;
    const error = new StateError(
      "loop",
      "Listeners keep answering each other's writes. Write only when a value differs.",
    );
    this.#failure = { error };
    throw error;
  }

  /** Holds the notifications of the writes that `run` makes until it ends. Unlike in a transaction, each is final at once. */
  batch<T>(run: () => T): T {
    if (this.isBusy) return run();
    let result: T;
    this.#round = 1;
    try {
      result = run();
    } catch (error) {
      this.#round = 0;
      this.flushAfterError();
      throw error;
    }
    this.#round = 0;
    this.flush();
    return result;
  }

  #hasWork(): boolean {
    return this.#first !== undefined || !this.watchers.isEmpty || this.#otherQueues !== undefined;
  }

  /** Delivers the notes that are queued now. Those that the listeners add wait for the next call. */
  #deliverNotes(): void {
    const notes = this.#first;
    this.#first = undefined;
    this.#last = undefined;
    notifyEach(notes);
    if (this.#otherQueues !== undefined) this.#flushOtherQueues(this.#otherQueues);
  }

  #flushOtherQueues(queues: Set<NotificationQueue>): void {
    this.#otherQueues = undefined;
    for (const queue of queues) {
      try {
        queue.flush();
      } catch (error) {
        this.keepError(error);
      }
    }
  }

  /** Calls the listeners and then the watchers, round after round until none is due. It throws the first error kept. */
  flush(): void {
    if (this.isBusy) return;
    if (this.#hasWork()) this.#deliverAll(undefined);
    else this.isReplaying = false;
  }

  /** Delivers the list of one write's notes, and all that follows from them. If others are waiting, it joins the queue. */
  deliver(notes: Note | undefined): void {
    if (notes === undefined) this.flush();
    else if (!this.isBusy && this.#first === undefined && this.#ownsAll(notes)) this.#deliverAll(notes);
    else this.#addAllAndFlush(notes);
  }

  #addAllAndFlush(notes: Note): void {
    for (let note: Note | undefined = notes; note !== undefined; ) {
      const next: Note | undefined = note.next;
      this.add(note);
      note = next;
    }
    this.flush();
  }

  #ownsAll(notes: Note): boolean {
    for (let note: Note | undefined = notes; note !== undefined; note = note.next) {
      if (note.queue !== this) return false;
    }
    return true;
  }

  #deliverRounds(): void {
    for (; this.#hasWork(); this.#round++) {
      this.#deliverNotes();
      if (!this.watchers.isEmpty) this.watchers.runAll();
    }
  }

  /** `first` are a single write's notes. They come before the first round, so its watchers see the listeners' answers too. */
  #deliverAll(first: Note | undefined): void {
    const outerQueue = delivering;
    const outerReads = reading.list;
    delivering = this;
    flushCount++;
    reading.list = undefined;
    this.#round = 1;
    try {
      notifyEach(first);
      if (this.#hasWork()) this.#deliverRounds();
    } finally {
      delivering = outerQueue;
      reading.list = outerReads;
      this.#round = 0;
      this.#suspectWrites = 0;
      this.isReplaying = false;
    }
    const failure = this.#failure;
    this.#failure = undefined;
    if (failure !== undefined) throw failure.error;
  }

  /** `flush` for a caller that has an error of its own to throw. */
  flushAfterError(): void {
    try {
      this.flush();
    } catch {
      // The caller's error came first, and only one can be thrown.
    }
  }
}
