import { StateError } from "../errors.js";
import type { Change } from "./model.js";
import type { Node } from "./node.js";
import type { Notice } from "./op.js";
import { reading, type Watcher } from "./reads.js";
import type { Scope } from "./scope.js";
import type { Sink } from "./stale.js";

// One queue for all containers: a listener's own writes wait in it, so every listener sees one order.

/** How long a chain of listeners that answer listeners may get, and how much a long chain may write in all. */
const MAX_ROUNDS = 1000;
const MAX_ECHOES = 1_000_000;

let queue: Notice[] = [];
let replaying: Scope[] = [];
/** 0 while idle, 1 for the writer's own changes, and one more for each round of answers. */
let round = 0;
let echoes = 0;
let failure: { error: unknown } | undefined;

/** Takes the watchers that writes outside any transaction alert. */
export const due: Sink = { watchers: new Set<Watcher>(), dropped: undefined };

export function enqueue(notice: Notice): void {
  queue.push(notice);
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
  if (round < 10 || (round < MAX_ROUNDS && ++echoes < MAX_ECHOES)) return;
  const error = new StateError(
    "loop",
    "Listeners keep answering each other's writes. Write only when a value differs.",
  );
  failure = { error };
  throw error;
}

function tell(node: Node, change: Change, scope: Scope | undefined): void {
  const subscribers = node.extra?.subscribers;
  // A Set skips whoever leaves during the loop. The count keeps it from running on through those who join.
  let left = subscribers?.size ?? 0;
  for (const subscriber of subscribers ?? []) {
    if (left-- === 0) break;
    try {
      subscriber.listener(change);
    } catch (error) {
      fail(error, scope ?? node.home.only);
    }
  }
}

function deliver({ scope, change, subscribed }: Notice): void {
  if (subscribed) for (const node of subscribed) tell(node, change as Change, scope);
  scope?.emit?.(change as Change);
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

/** Announces `notice` and all that is queued, unless a listener further up the stack is doing so already. */
export function flush(notice?: Notice): void {
  if (round) {
    if (notice) queue.push(notice);
    return;
  }
  const reads = reading.list;
  reading.list = undefined;
  round = 1;
  try {
    if (notice) deliver(notice);
    drain();
  } finally {
    round = echoes = 0;
    reading.list = reads;
    if (replaying.length) {
      for (const scope of replaying) scope.replaying = false;
      replaying = [];
    }
  }
  const failed = failure;
  failure = undefined;
  if (failed) throw failed.error;
}
