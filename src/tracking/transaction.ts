import { apply } from "./apply.js";
import { type Batch, type BatchOptions, batches, batchOf } from "./batch.js";
import { announce, due, enqueue, lockUntilAnnounced } from "./dispatch.js";
import { peek } from "./known.js";
import { GUARDED, type Node } from "./node.js";
import type { Op } from "./op.js";
import { validateAbove, validateField } from "./rules.js";
import { undo } from "./undo.js";
import { invalidate, publish } from "./write.js";

function validateAll({ ops }: Batch): void {
  for (const { node, key } of ops) if (node.shape.guards?.includes(key as string)) validateField(node, key as string);
  validateAbove(ops.filter((op) => op.node.flags & GUARDED).map((op) => op.node));
}

function rollBack(batch: Batch): Op[] {
  const dropped = batch.dropped.splice(0);
  undo(batch.ops, (inverse, op) => {
    // What a write came across by chance was there before it, and goes back to being unfound.
    if (op?.manner === "incidental") inverse.manner = "found";
    apply(inverse, true);
    invalidate(inverse, batch);
  });
  for (const watcher of batch.watchers) watcher.wasRolledBack = true;
  const kept = batch.ops.filter((op) => op.manner === "permanent" && peek(op.node, op.key) === op.value);
  if (!batch.isSeen && !kept.length)
    for (const op of batch.ops.reverse()) if (op.type !== "freeze") op.node.stamp = op.stamp;
  // The earliest snapshot that a node lost is offered to the next one, which reuses it if it turns out the same.
  for (let index = dropped.length - 2; index >= 0; index -= 2) {
    const node = dropped[index] as Node;
    node.snapshot = dropped[index + 1] as object;
  }
  return kept;
}

/** Passes what a closed transaction held to the one around it, or else to the listeners. */
function release(batch: Batch, ops: readonly Op[], outer: Batch | undefined): void {
  let holder = outer;
  for (const op of ops) {
    const around = batchOf(op.node);
    holder ??= around;
    if (around) around.ops.push(op);
    else enqueue(publish(op));
  }
  for (const watcher of batch.watchers) (holder ?? due).watchers.add(watcher);
  if (outer) for (const item of batch.dropped) outer.dropped.push(item);
}

/** Runs `run` as one transaction of the containers that have held `node`. */
export function transact<T>(node: Node, options: BatchOptions, run: () => T): T {
  const outer = batchOf(node);
  const { origin = outer?.origin ?? "write", cause = outer?.cause, rules = outer?.rules ?? "each" } = options;
  const batch: Batch = {
    home: node.home,
    origin,
    cause,
    rules,
    ops: [],
    isSeen: false,
    watchers: new Set(),
    dropped: [],
  };
  let result: T;
  batches.push(batch);
  try {
    result = run();
    if (options.rules === "end" || options.rules === "restore") validateAll(batch);
  } catch (error) {
    batches.pop();
    release(batch, rollBack(batch), outer);
    try {
      if (!outer) announce(undefined);
    } catch {
      // The transaction's own error is the one that its caller must see.
    }
    throw error;
  }
  batches.pop();
  release(batch, batch.ops, outer);
  if (outer) return result;
  if (origin === "seek" || origin === "replica") for (const scope of node.home.scopes) lockUntilAnnounced(scope);
  announce(undefined);
  return result;
}
