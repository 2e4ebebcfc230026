import { StateError } from "../../shared/errors.js";
import type { Node } from "../graph/node.js";
import { reading } from "../graph/reads.js";
import type { Pending } from "../graph/stale.js";
import { type BaseStore, Note, type Observer, storesOf } from "./store.js";

// One queue for all containers: a listener's own writes wait in it, so every listener sees one order.

/** When a chain of listeners that answer listeners is long, how long it may get, and how much a long one may write. */
const SUSPECT_ROUNDS = 10;
const MAX_ROUNDS = 1000;
const MAX_ECHOES = 250_000;

let queue: Note[] = [];
const replaying: BaseStore[] = [];
/** 0 while idle, 1 for the writer's own changes, and one more for each round of answers. */
let round = 0;
let echoes = 0;
let failure: { error: unknown } | undefined;

/** Takes the watchers that writes outside any transaction alert. */
export const due: Pending = { watchers: new Set(), dropped: undefined };

/** Whether a replay or a suspected loop may stand in the way of a write. */
export const mayRefuse = (): boolean => round >= SUSPECT_ROUNDS || replaying.length > 0;

/** Queues the notes of one edit. */
export function enqueue(notes: Note | undefined): void {
  for (let note = notes; note !== undefined; note = note.next) if (note.reader.notify !== undefined) queue.push(note);
}

/** Refuses writes to `store` until all that is queued has been announced. */
export function lockUntilAnnounced(store: BaseStore, lock: BaseStore["lock"]): void {
  store.lock = lock;
  replaying.push(store);
}

/** Gives a listener's error to the `error` listeners of the node's container, or else keeps it for the writer. */
export function reportListenerError(error: unknown, node?: Node): void {
  const report = node && storesOf(node).find((store) => store.report)?.report;
  if (report) report(error);
  else failure ??= { error };
}

/** Refusing the write, not dropping the queue, ends a loop with every change that was made still announced. */
export function refuseIfLooping(): void {
  if (round < SUSPECT_ROUNDS || (round < MAX_ROUNDS && ++echoes < MAX_ECHOES)) return;
  // Thousands of listeners may be refused in turn, and one error serves them all.
  const message = "Listeners keep answering each other's writes. Write only when a value differs.";
  if ((failure?.error as StateError | undefined)?.code !== "loop") failure = { error: new StateError("loop", message) };
  throw failure?.error;
}

const isSilent = (): boolean => queue.length + due.watchers.size + replaying.length === 0 && failure === undefined;

function drain(): void {
  for (; queue.length || due.watchers.size; round++) {
    const waiting = queue;
    queue = [];
    for (const note of waiting) note.reader.notify?.(note.value);
    for (const watcher of [...due.watchers]) {
      due.watchers.delete(watcher);
      try {
        watcher.run();
      } catch (error) {
        reportListenerError(error, watcher.node);
      }
    }
  }
}

/** Announces an edit's notes, or its `only` one, and all that is queued, unless a caller further up is going to. */
export function announce(notes?: Note, alone?: Observer, only?: unknown): void {
  if (round > 0) enqueue(alone === undefined ? notes : new Note(alone, only));
  if (round > 0 || (notes === undefined && alone === undefined && isSilent())) return;
  const reads = reading.list;
  reading.list = undefined;
  round = 1;
  try {
    alone?.notify?.(only);
    for (let note = notes; note !== undefined; note = note.next) note.reader.notify?.(note.value);
    if (queue.length > 0 || due.watchers.size > 0) drain();
  } finally {
    round = echoes = 0;
    reading.list = reads;
    while (replaying.length > 0) (replaying.pop() as BaseStore).lock = undefined;
  }
  const thrown = failure;
  failure = undefined;
  if (thrown !== undefined) throw thrown.error;
}

/** Announces the writes of `run` together, afterwards. Unlike in a transaction, each is final at once. */
export function batchNotifications(run: () => void): void {
  const outer = round;
  round ||= 1;
  try {
    run();
  } finally {
    round = outer;
  }
  announce();
}
