// The pipeline's step that marks what depends on a write. Derived values and getters go stale, and watchers
// become due.

import { storedToRaw } from "../graph/identity.js";
import { itemsOf } from "../graph/known.js";
import { type Node, STALE, SUMMED } from "../graph/node.js";
import { ALL, countWrite, KEYS } from "../graph/reads.js";
import type { SourceTable } from "../graph/source-table.js";
import { retireGetters } from "../graph/sources.js";
import { cachesOf, markKey, markSlotChanged, markUp, type Pending } from "../graph/stale.js";
import { runEagerWatchers } from "./eager-watchers.js";
import type { Edit, SpliceEdit } from "./edit.js";
import type { NumberRun } from "./number-run.js";
import { transactionOf } from "./open-transactions.js";
import { queueOf } from "./store.js";

/** Where the watchers that a write to the node makes due must wait. */
export const pendingOf = (node: Node): Pending => transactionOf(node) ?? queueOf(node);

/** Stamps a node that has had `count` writes, and makes its derived values and those above it stale. */
export function markWritten(node: Node, count: number, pending: Pending): void {
  const { overwritten } = pending;
  if (overwritten !== undefined && node.stamp <= overwritten.since) {
    overwritten.stamps.push({ node, stamp: node.stamp });
  }
  node.stamp = node.home.tick(count);
  node.flags &= ~SUMMED;
  countWrite(node);
  if ((node.flags & STALE) !== STALE) markUp(node, STALE, pending);
}

/** Marks the dependents of the indexes that a splice has replaced or moved. */
function markIndexes(edit: SpliceEdit, watched: SourceTable, pending: Pending): void {
  const { node, key: start, previous: removed, value: added } = edit;
  const end = removed.length === added.length ? start + added.length : itemsOf(node).length + removed.length;
  // It goes through whichever is shorter: the range, or the watched keys.
  if (end - start < watched.size) {
    for (let index = start; index < end; index++) markKey(node, index, pending);
  } else {
    for (const { key } of watched.all()) if (typeof key === "number" && key >= start) markKey(node, key, pending);
  }
}

/** Marks those who have read the whole node, the edit's key, or the list of keys if that has changed. */
function markKeys(edit: Edit, watched: SourceTable, pending: Pending): void {
  const { node } = edit;
  markKey(node, ALL, pending);
  markKey(node, storedToRaw(edit.key), pending);
  if (edit.type !== "set") markKey(node, KEYS, pending);
  if (edit.type === "splice") markIndexes(edit, watched, pending);
}

/** Marks all that depends on what an edit has changed. */
export function invalidate(edit: Edit, pending: Pending): void {
  if (edit.type === "freeze") return;
  const { node } = edit;
  markWritten(node, 1, pending);
  if (edit.type === "add") retireGetters(node, edit.key, pending);
  const watched = node.extra?.sources;
  if (watched !== undefined) markKeys(edit, watched, pending);
}

/** A number changes no key. It concerns those who have read its slot or the whole node, and a wide node's caches. */
function markSlots(node: Node, run: NumberRun, pending: Pending): void {
  markKey(node, ALL, pending);
  for (let at = run.start; at < run.end; at++) {
    markSlotChanged(node, run.slots[at], run.values[at]);
    markKey(node, run.keyAt(at), pending);
  }
}

/** Marks all that depends on the slots of a run, which has the numbers that they have lost. */
export function invalidateNumbers(node: Node, run: NumberRun, pending: Pending): void {
  markWritten(node, run.end - run.start, pending);
  if (node.extra?.sources !== undefined || cachesOf(node) !== undefined) markSlots(node, run, pending);
}

/** Says that something outside the state has changed, which getters and watchers have read as `key` of `node`. */
export function invalidateDependents(node: Node, key: unknown): void {
  countWrite(node);
  const pending = pendingOf(node);
  retireGetters(node, key, pending);
  markKey(node, key, pending);
}

/** The same, and runs the watchers at once unless a transaction is open. */
export function notifyDependents(node: Node, key: unknown): void {
  invalidateDependents(node, key);
  const transaction = transactionOf(node);
  if (transaction === undefined) queueOf(node).flush();
  else runEagerWatchers(transaction);
}
