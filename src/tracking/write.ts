import { errorAt } from "../errors.js";
import { apply } from "./apply.js";
import { type Batch, batchOf } from "./batch.js";
import { announce, due, mayRefuse, refuseIfLooping } from "./dispatch.js";
import { rawOf } from "./identity.js";
import { isAttached, placeOf } from "./locate.js";
import { GUARDED, type Node, STALE } from "./node.js";
import { noticesFor } from "./notices.js";
import { isFound, type Notice, type Op, type Reason } from "./op.js";
import { ALL, alert, KEYS, reading, type Watcher } from "./reads.js";
import { validateAbove } from "./rules.js";
import { NOWHERE, type Scope } from "./scope.js";
import { markUp, type Sink } from "./stale.js";
import { undo } from "./undo.js";

// The one write path. `edit.ts` checks the rules and makes an op; `commit` mutates, records and notifies. What is rare
// stands in functions of its own, which keeps the common ones small enough for the engine to inline.

/** Refuses a write, whatever its value, at a time when the state must stand still. */
export function refuseIfLocked(node: Node, key: unknown): void {
  if (reading.list !== undefined || mayRefuse()) checkLocks(node, key);
}

function checkLocks(node: Node, key: unknown): void {
  // A getter may build new `Tracked` objects, which are nobody's state yet.
  if (reading.list && node.home !== NOWHERE) {
    throw errorAt(
      "read-only",
      placeOf(node, key),
      "was written by a computed getter or a selector. Write in a method.",
    );
  }
  if (node.home.scopes.some((scope) => scope.replaying)) {
    const rest = "cannot be written while a seek or a replica is announced. Skip changes by their origin.";
    throw errorAt("replaying", placeOf(node, key), rest);
  }
  refuseIfLooping();
}

function alertWatchers(op: Op, watched: Map<unknown, unknown>, watchers: Set<Watcher>): void {
  const { node } = op;
  alert(node, ALL, watchers);
  alert(node, rawOf(op.key), watchers);
  if (op.type !== "set") alert(node, KEYS, watchers);
  if (op.type !== "splice") return;
  const start = op.key as number;
  const removed = (op.previous as unknown[]).length;
  const added = (op.value as unknown[]).length;
  const end = removed === added ? start + added : (node.known as unknown[]).length + removed;
  if (end - start < watched.size) for (let index = start; index < end; index++) alert(node, index, watchers);
  else for (const key of watched.keys()) if (typeof key === "number" && key >= start) alert(node, key, watchers);
}

/** The clock of a node that several containers share: the count of all writes, which is ahead of each one's own. */
function sharedTick({ home }: Node): number {
  for (const scope of home.scopes) scope.clock = reading.writes;
  return reading.writes;
}

/** Makes all that depends on the op's node stale. */
export function invalidate(op: Op, sink: Sink): void {
  if (op.type === "freeze") return;
  const { node } = op;
  const { only } = node.home;
  reading.writes++;
  op.stamp = node.stamp;
  node.stamp = only === undefined ? sharedTick(node) : ++only.clock;
  if ((node.flags & STALE) !== STALE) markUp(node, STALE, sink);
  if (node.extra?.watchers !== undefined) alertWatchers(op, node.extra.watchers, sink.watchers);
}

function record(op: Op, scope: Scope): void {
  let { notice } = op;
  while (notice !== undefined && notice.scope !== scope) notice = notice.next;
  for (let index = 0; index < scope.recorders.length; index++) scope.recorders[index](op, notice !== undefined);
}

function recordInAll(op: Op): void {
  for (const scope of op.node.home.scopes) record(op, scope);
}

function tellWitnesses(first: Notice | undefined, stage: "applied" | "published"): void {
  for (let notice = first; notice; notice = notice.next)
    for (const testimony of notice.testimonies ?? []) testimony?.[stage]();
}

const mayHaveWitnesses = (notice: Notice | undefined): boolean =>
  notice !== undefined && (notice.testimonies !== undefined || notice.next !== undefined);

/** Hands a final op to history, and gives the notices that are still to be announced. */
export function publish(op: Op): Notice | undefined {
  const { notice } = op;
  const { only } = op.node.home;
  if (only === undefined) recordInAll(op);
  else if (only.recorders.length > 0) record(op, only);
  if (mayHaveWitnesses(notice)) tellWitnesses(notice, "published");
  op.notice = undefined;
  return notice;
}

/** A validator can judge a write inside its field only by seeing it, so the write is tried and taken back. */
function applyGuarded(op: Op): void {
  apply(op, true);
  try {
    validateAbove([op.node]);
  } catch (error) {
    undo([op], (inverse) => apply(inverse, true));
    for (const scope of op.node.home.scopes) if (isAttached(op.node, scope)) scope.found?.pop();
    throw error;
  }
}

const WRITTEN: Reason = { cause: undefined, origin: "write" };
const FOUND: Reason = { cause: undefined, origin: "check" };

function reasonFor(op: Op, batch: Batch | undefined): Reason {
  if (op.manner === "direct" || op.manner === "permanent") return batch ?? WRITTEN;
  return batch === undefined ? FOUND : { cause: batch.cause, origin: "check" };
}

export function commit(op: Op, batch: Batch | undefined = batchOf(op.node)): void {
  const { node } = op;
  op.notice = noticesFor(op, reasonFor(op, batch));
  if (node.flags & GUARDED && op.type !== "freeze" && !isFound(op.manner) && (batch?.rules ?? "each") === "each")
    applyGuarded(op);
  else apply(op, batch !== undefined);
  invalidate(op, batch ?? due);
  if (mayHaveWitnesses(op.notice)) tellWitnesses(op.notice, "applied");
  if (batch === undefined) announce(publish(op));
  else batch.ops.push(op);
}

/** Tells getters and watchers that something outside the state, which they noted as `key` of `node`, has changed. */
export function alertReaders(node: Node, key: unknown): void {
  const batch = batchOf(node);
  reading.writes++;
  alert(node, key, (batch ?? due).watchers);
  if (!batch) announce(undefined);
}
