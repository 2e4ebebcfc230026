import { errorAt } from "../../shared/errors.js";
import type { Fields } from "../../shared/kinds.js";
import { hooks } from "../graph/hooks.js";
import { storedToRaw } from "../graph/identity.js";
import { contentOf, itemsOf, keysOf, setFields, valuesOf } from "../graph/known.js";
import type { Layout } from "../graph/layout.js";
import { linkSubtree, sweep } from "../graph/links.js";
import { bestPathTo } from "../graph/locate.js";
import { NO_HOME, type Node, STALE, SUMMED, VALIDATED } from "../graph/node.js";
import { ALL, KEYS, reading } from "../graph/reads.js";
import type { Shape } from "../graph/shape.js";
import { alert, cachesOf, markUp, type Pending, touch } from "../graph/stale.js";
import { validateAbove } from "../values/validate.js";
import { apply } from "./apply.js";
import { announce, due, mayRefuse, refuseIfLooping } from "./dispatch.js";
import { Edit, type Mode } from "./edit.js";
import { type Group, groupsOf, read } from "./observers.js";
import { type Note, storesOf, type Transaction, transactionOf } from "./store.js";
import { undoAll } from "./undo.js";

// The write path, after the rules: show the edit to its readers, apply it, mark what is stale, record, announce. What
// is rare stands in functions of its own, which keeps the common ones small enough for the engine to inline.

/** Refuses a write, whatever its value, at a time when the state must stand still. */
export function refuseIfLocked(node: Node, key: unknown): void {
  if (reading.list !== undefined || mayRefuse()) checkLocks(node, key);
}

function checkLocks(node: Node, key: unknown): void {
  if (reading.list?.endsOnWrite) reading.list = undefined;
  // A getter may build new `Tracked` objects, which are nobody's state yet.
  if (reading.list && node.home !== NO_HOME) {
    const rest = "was written by a computed getter, a selector or loaded. Write in a method.";
    throw errorAt("read-only", bestPathTo(node, key), rest);
  }
  for (const store of storesOf(node)) store.lock?.(node, key);
  refuseIfLooping();
}

function alertWatchers(edit: Edit, watched: Map<unknown, unknown>, pending: Pending): void {
  const { node, type } = edit;
  alert(node, ALL, pending);
  alert(node, storedToRaw(edit.key), pending);
  if (type !== "set") alert(node, KEYS, pending);
  if (type !== "splice") return;
  const start = edit.key as number;
  const removed = (edit.previous as unknown[]).length;
  const added = (edit.value as unknown[]).length;
  const end = removed === added ? start + added : itemsOf(node).length + removed;
  if (end - start < watched.size) for (let index = start; index < end; index++) alert(node, index, pending);
  else for (const key of watched.keys()) if (typeof key === "number" && key >= start) alert(node, key, pending);
}

function markWritten(node: Node, pending: Pending): void {
  node.flags &= ~SUMMED;
  const { only } = node.home;
  reading.writes++;
  // A node that several containers share goes by the count of all writes, which is ahead of each one's own.
  if (only === undefined) for (const store of storesOf(node)) store.clock = reading.writes;
  node.stamp = only === undefined ? reading.writes : ++only.clock;
  if ((node.flags & STALE) !== STALE) markUp(node, STALE, pending);
}

/** Makes all that depends on the edit's node stale. */
export function invalidate(edit: Edit, pending: Pending): void {
  if (edit.type === "freeze") return;
  const { node } = edit;
  edit.stamp = node.stamp;
  markWritten(node, pending);
  if (node.extra?.watchers !== undefined) alertWatchers(edit, node.extra.watchers, pending);
}

/** Gives a node the shape that its original has now. */
export function reshape(node: Node, shape: Shape): void {
  node.shape = shape;
  if (node.layout) setFields(node, keysOf(node) as string[], valuesOf(contentOf(node)), true);
  markWritten(node, due);
  linkSubtree(node);
}

/** Hands a final edit to history. */
export function record(edit: Edit, notes: Note | undefined): void {
  hooks.onRecord?.(edit);
  for (let note = notes; note !== undefined; note = note.next) note.reader.onFinal?.(note.value);
}

/** A validator can judge a write inside its field only by seeing it, so the write is tried and taken back. */
function applyGuarded(edit: Edit): void {
  apply(edit, true);
  try {
    validateAbove([edit.node]);
  } catch (error) {
    undoAll([edit], (inverse) => apply(inverse, true));
    throw error;
  }
}

export function write(edit: Edit, transaction: Transaction | undefined = transactionOf(edit.node)): void {
  const { node, mode } = edit;
  edit.cause = transaction?.cause;
  edit.origin = mode.origin ?? transaction?.origin ?? "write";
  // Nobody hears of a freeze.
  const notes = edit.type === "freeze" ? undefined : read(edit, groupsOf(node));
  if (node.flags & VALIDATED && edit.type !== "freeze" && !mode.isFound && (transaction?.rules ?? "each") === "each")
    applyGuarded(edit);
  else apply(edit, transaction !== undefined);
  invalidate(edit, transaction ?? due);
  for (let note = notes; note !== undefined; note = note.next) note.reader.afterApply?.(note.value, edit);
  // Code that never lets a microtask run must not pile up dead holders.
  sweep(1000);
  if (transaction === undefined) {
    record(edit, notes);
    announce(notes);
  } else {
    transaction.edits.push(edit);
    transaction.notes.push(notes);
  }
}

// Most of a game's writes replace one number by another, at an array's index or in an object's slot. Such a write moves
// no link and no key, and with nobody looking it needs no edit. `recordNumber` and `markNumber` come before the number
// is stored, and are not passed it, since a call would box it.

/** Whether no watcher, validator or freeze concerns the node. A field's own rules are the caller's to check. */
export function isPlain({ flags, extra }: Node): boolean {
  return !(flags & VALIDATED) && (extra === undefined || (extra.watchers === undefined && extra.frozen === undefined));
}

/** For a field of an object that has a layout. */
export const mayCommitNumber = (node: Node, key: unknown): boolean =>
  isPlain(node) && !node.shape.rules?.has(key as string) && transactionOf(node) === undefined;

export const isQuiet = (node: Node): boolean => isPlain(node) && groupsOf(node) === undefined;

/** Marks all that depends on the number at an array's index or in an object's slot, which is about to change. */
export function markNumber(node: Node, slot: number, pending: Pending = due): void {
  if (cachesOf(node) !== undefined) touch(node, slot, itemsOf(node)[slot]);
  markWritten(node, pending);
}

/** `commit` for a number in a plain object's slot, outside transactions. */
export function commitNumber(node: Node, slot: number, value: number, mode: Mode): void {
  const key = (node.layout as Layout).keys[slot];
  const previous = node.numbers[node.base + slot];
  if (Object.is(previous, value)) return;
  refuseIfLocked(node, key);
  const groups = groupsOf(node);
  const alone = groups?.alone;
  const origin = mode.origin ?? "write";
  const note = alone?.readNumber?.(node, key, previous, value, (groups as Group).path, origin);
  if (groups !== undefined && note === undefined) {
    write(new Edit("set", node, key, previous, value, mode), undefined);
    return;
  }
  if (mode.isFound !== true) (node.raw as Fields)[key as string] = value;
  hooks.onNumber?.(node, slot);
  markWritten(node, due);
  node.numbers[node.base + slot] = value;
  alone?.afterApply?.(note);
  announce(undefined, alone?.notify === undefined ? undefined : alone, note);
}

/** Something outside the state, which getters and watchers noted as `key` of `node`, has changed. */
export function invalidateDependents(node: Node, key: unknown): void {
  reading.writes++;
  alert(node, key, transactionOf(node) ?? due);
}

/** The same, and tells them at once. */
export function notifyDependents(node: Node, key: unknown): void {
  invalidateDependents(node, key);
  if (!transactionOf(node)) announce();
}
