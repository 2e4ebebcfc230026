import { StateError } from "../errors.js";
import type { Change } from "./model.js";
import type { Node } from "./node.js";
import type { Notice } from "./op.js";
import { reading, type Watcher } from "./reads.js";
import type { Scope } from "./scope.js";
import type { Sink } from "./stale.js";

// One queue for all containers: a listener's own writes wait in it, so every listener sees one order.

/** When a chain of listeners that answer listeners is long, how long it may get, and how much a long one may write. */
const SUSPECT_ROUNDS = 10;
const MAX_ROUNDS = 1000;
const MAX_ECHOES = 250_000;

let queue: Notice[] = [];
const replaying: Scope[] = [];
/** 0 while idle, 1 for the writer's own changes, and one more for each round of answers. */
let round = 0;
let echoes = 0;
let failure: { error: unknown } | undefined;

/** Takes the watchers that writes outside any transaction alert. */
export const due: Sink = { watchers: new Set<Watcher>(), dropped: undefined };

/** Whether a replay or a suspected loop may stand in the way of a write. */
export function mayRefuse(): boolean {
  return round >= SUSPECT_ROUNDS || replaying.length > 0;
}

/** Queues the changes of one op. */
export function enqueue(first: Notice | undefined): void {
  for (let notice = first; notice !== undefined; notice = notice.next) {
    if (notice.subscribed !== undefined || (notice.change !== undefined && notice.scope?.emit)) queue.push(notice);
  }
}

/** Refuses writes to `scope` until all that is queued has been announced. */
export function lockUntilAnnounced(scope: Scope): void {
  scope.replaying = true;
  replaying.push(scope);
}

/** Gives a listener's error to the `error` listeners, or else keeps it for the writer. */
export function fail(error: unknown, scope?: Scope): void {
  if (scope?.report) scope.report(error);
  else failure ??= { error };
}

/** Refusing the write, not dropping the queue, ends a loop with every change that was made still announced. */
export function refuseIfLooping(): void {
  if (round < SUSPECT_ROUNDS || (round < MAX_ROUNDS && ++echoes < MAX_ECHOES)) return;
  // Thousands of listeners may be refused in turn, and one error serves them all.
  if ((failure?.error as StateError | undefined)?.code === "loop") throw failure?.error;
  const error = new StateError(
    "loop",
    "Listeners keep answering each other's writes. Write only when a value differs.",
  );
  failure = { error };
  throw error;
}

function tell(node: Node, change: Change, scope: Scope | undefined): void {
  const subscribers = node.extra?.subscribers;
  if (subscribers === undefined) return;
  // Whoever joins meanwhile is past the end, and whoever leaves loses the listener.
  for (let index = 0, end = subscribers.length; index < end; index++) {
    try {
      subscribers[index].listener?.(change);
    } catch (error) {
      fail(error, scope ?? node.home.only);
    }
  }
}

function deliver({ scope, change, subscribed }: Notice): void {
  if (change === undefined) return;
  if (subscribed !== undefined)
    for (let index = 0; index < subscribed.length; index++) tell(subscribed[index], change, scope);
  scope?.emit?.(change);
}

function drain(): void {
  for (; queue.length || due.watchers.size; round++) {
    const notices = queue;
    queue = [];
    for (const notice of notices) deliver(notice);
    for (const watcher of [...due.watchers]) {
      due.watchers.delete(watcher);
      try {
        watcher.run();
      } catch (error) {
        fail(error, watcher.node.home.scopes[0]);
      }
    }
  }
}

function throwFailure(): never {
  const error = failure?.error;
  failure = undefined;
  throw error;
}

/** Announces an op's changes and all that is queued, unless somebody further up the stack is going to. */
export function announce(notice: Notice | undefined): void {
  if (round > 0 || notice?.next !== undefined) enqueue(notice);
  if (round > 0) return;
  const reads = reading.list;
  reading.list = undefined;
  round = 1;
  try {
    if (notice !== undefined && notice.next === undefined) deliver(notice);
    if (queue.length > 0 || due.watchers.size > 0) drain();
  } finally {
    round = echoes = 0;
    reading.list = reads;
    while (replaying.length > 0) (replaying.pop() as Scope).replaying = false;
  }
  if (failure !== undefined) throwFailure();
}

/** Announces the writes of `run` together, afterwards. Unlike in a transaction, each is final at once. */
export function together(run: () => void): void {
  const outer = round;
  round ||= 1;
  try {
    run();
  } finally {
    round = outer;
  }
  announce(undefined);
}
