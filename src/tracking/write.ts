import { errorAt } from "../errors.js";
import { ABSENT } from "../kinds.js";
import { apply } from "./apply.js";
import { type Batch, batchOf } from "./batch.js";
import { due, enqueue, flush, refuseIfLooping } from "./dispatch.js";
import { placeOf } from "./locate.js";
import { GUARDED, type Node, STALE } from "./node.js";
import { noticesFor } from "./notices.js";
import type { Notice, Op } from "./op.js";
import { ALL, alert, KEYS, reading, type Watcher } from "./reads.js";
import { validateAbove } from "./rules.js";
import { NOWHERE } from "./scope.js";
import { markUp, type Sink } from "./stale.js";
import { undo } from "./undo.js";

// The one write path. `edit.ts` checks the rules and makes an op; `commit` mutates, records and notifies.

/** Refuses a write, whatever its value, at a time when the state must stand still. */
export function refuseIfLocked(node: Node, key: unknown): void {
  // A getter may build new `Tracked` objects, which are nobody's state yet.
  if (reading.list && node.home !== NOWHERE) {
    throw errorAt(
      "read-only",
      placeOf(node, key),
      "was written by a computed getter or a selector. Write in a method.",
    );
  }
  for (const scope of node.home.scopes) {
    if (!scope.replaying) continue;
    const rest = `cannot be written while a seek or a replica is announced. Skip changes by their origin.`;
    throw errorAt("replaying", placeOf(node, key), rest);
  }
  refuseIfLooping();
}

function alertWatchers(op: Op, watched: Map<unknown, unknown>, watchers: Set<Watcher>): void {
  const { node } = op;
  alert(node, ALL, watchers);
  alert(node, op.key, watchers);
  if (op.type !== "put" || op.previous === ABSENT || op.value === ABSENT) alert(node, KEYS, watchers);
  if (op.type !== "splice") return;
  const start = op.key as number;
  const removed = (op.previous as unknown[]).length;
  const added = (op.value as unknown[]).length;
  const end = removed === added ? start + added : (node.known as unknown[]).length + removed;
  if (end - start < watched.size) for (let index = start; index < end; index++) alert(node, index, watchers);
  else for (const key of watched.keys()) if (typeof key === "number" && key >= start) alert(node, key, watchers);
}

/** Makes all that depends on the op's node stale. */
export function invalidate(op: Op, sink: Sink): void {
  if (op.type === "freeze") return;
  const { node } = op;
  const { only } = node.home;
  reading.writes++;
  op.stamp = node.stamp;
  if (only) node.stamp = ++only.clock;
  else {
    // The count of all writes is ahead of every container's clock.
    node.stamp = reading.writes;
    for (const scope of node.home.scopes) scope.clock = node.stamp;
  }
  if ((node.flags & STALE) !== STALE) markUp(node, STALE, sink);
  if (node.extra?.watchers) alertWatchers(op, node.extra.watchers, sink.watchers);
}

/** Hands a final op to history and queues its changes. The last notice is returned, for the caller to send. */
export function publish(op: Op): Notice | undefined {
  let last: Notice | undefined;
  for (const scope of op.node.home.scopes) {
    if (!scope.recorders.length) continue;
    let notice = op.notice;
    while (notice && notice.scope !== scope) notice = notice.next;
    for (const record of scope.recorders) record(op, !!notice);
  }
  for (let notice = op.notice; notice; notice = notice.next) {
    if (notice.testimonies) for (const testimony of notice.testimonies) testimony?.published();
    if (!notice.change) continue;
    if (last) enqueue(last);
    last = notice;
  }
  op.notice = undefined;
  return last;
}

/** A validator can judge a write inside its field only by seeing it, so the write is tried and taken back. */
function applyGuarded(op: Op): void {
  apply(op, true);
  try {
    validateAbove([op.node]);
  } catch (error) {
    undo([op], (inverse) => apply(inverse, true));
    throw error;
  }
}

export function commit(op: Op, batch: Batch | undefined = batchOf(op.node)): void {
  const { node } = op;
  op.origin = op.found ? "check" : (batch?.origin ?? "write");
  op.cause = batch?.cause;
  op.notice = noticesFor(op);
  if (node.flags & GUARDED && op.type !== "freeze" && (!batch || batch.rules === "each")) applyGuarded(op);
  else apply(op, !!batch || node.home.only?.recorders.length !== 0);
  invalidate(op, batch ?? due);
  for (let notice = op.notice; notice; notice = notice.next) {
    if (notice.testimonies) for (const testimony of notice.testimonies) testimony?.applied();
  }
  if (batch) batch.ops.push(op);
  else flush(publish(op));
}

/** Tells getters and watchers that something outside the state, which they noted as `key` of `node`, has changed. */
export function alertReaders(node: Node, key: unknown): void {
  const batch = batchOf(node);
  reading.writes++;
  alert(node, key, (batch ?? due).watchers);
  if (!batch) flush();
}
