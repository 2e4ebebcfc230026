import { ABSENT, type Fields, isIndex, mapItems, nativeOf, setSlot } from "../../shared/kinds.js";
import { fillLeaf, writeRuns } from "../../shared/leaves.js";
import { storedToRaw } from "../graph/identity.js";
import { changeKeys, keysOf, knownBytes, knownValue, setKnownValue } from "../graph/known.js";
import { inherit, link, relinkIfSwept, restructure, unlink } from "../graph/links.js";
import { extraOf, HAS_OBJECT_KEYS, isNode, type Node, STALE, STALE_SNAPSHOT } from "../graph/node.js";
import { resetRaw } from "../graph/original.js";
import { cachesOf, dropCaches, touch } from "../graph/stale.js";
import { noteEdit } from "./assignments.js";
import type { Edit } from "./edit.js";
import { storesOf } from "./store.js";

// What an edit does: to the original first, since that alone can fail, then to what is known, then to the links.

let lastRank = 0;

/**
 * An undone delete must put its key back in its old place, and finding that place at the time of the delete would
 * cost the size of the collection. So keys get growing ranks, and `undo` sorts by them once, at its end.
 */
function updateRanks(edit: Edit, undoable: boolean): void {
  const { node, key } = edit;
  const isDelete = edit.type === "delete";
  if (isDelete && node.kind !== "array" && (undoable || storesOf(node).some((store) => store.journals.length))) {
    extraOf(node).ranks ??= new Map(keysOf(node).map((each) => [each, ++lastRank]));
  }
  const { extra } = node;
  if (!extra) return;
  extra.keyChanges++;
  if (isDelete) {
    edit.rank = extra.ranks?.get(key) ?? 0;
    extra.ranks?.delete(key);
  } else extra.ranks?.set(key, edit.rank || ++lastRank);
}

/** `keyAt` gives the key of each added value. Unlinking comes first, so that a replaced holder is seen to be dead. */
function relink(node: Node, removed: unknown[], added: unknown[], keyAt: (at: number) => unknown): void {
  for (const item of removed) if (isNode(item)) unlink(node, item);
  for (let at = 0; at < added.length; at++) if (isNode(added[at])) link(node, added[at] as Node, keyAt(at));
  for (let at = 0; at < added.length; at++) if (isNode(added[at])) inherit(node, added[at] as Node, keyAt(at));
}

function put(edit: Edit, undoable: boolean): void {
  const { node, type, key, previous, value } = edit;
  if (!edit.mode.isFound) {
    if (type === "set" && node.kind === "object") (node.raw as Fields)[key as string] = storedToRaw(value);
    else setSlot(node.raw, node.kind, storedToRaw(key), storedToRaw(value));
  }
  if (type !== "set") updateRanks(edit, undoable);
  setKnownValue(node, key, value);
  touch(node, key, previous);
  if (isNode(key)) node.flags |= HAS_OBJECT_KEYS;
  if (isNode(value) || isNode(previous) || isNode(key)) {
    relink(node, [previous, type === "delete" && key], [type === "add" && key, value], () => key);
  }
}

const { splice, shift, copyWithin } = Array.prototype;

/** `splice` that keeps holes, takes any number of items, and runs no subclass's constructor. */
function replaceItems(items: unknown[], index: number, count: number, added: readonly unknown[]): void {
  const { length } = items;
  const growth = added.length - count;
  const end = index + count;
  if (growth === -1 && index === 0) shift.call(items);
  else if (growth !== 0 && end < length) {
    if (growth < 1000 && items.constructor === Array) {
      if (growth < 0) splice.call(items, index, -growth);
      else splice.call(items, end, 0, ...new Array(growth));
    } else {
      items.length += Math.max(0, growth);
      copyWithin.call(items, end + growth, end, length);
    }
  }
  if (growth > 8) items.length = length + growth;
  for (let step = 0; step < added.length; step++) {
    if (added[step] !== undefined || step in added) items[index + step] = added[step];
    else if (index + step in items) delete items[index + step];
  }
  if (items.length !== length + growth) items.length = length + growth;
}

function spliceItems({ node, key, previous, value, mode }: Edit): void {
  const index = key as number;
  const removed = previous as unknown[];
  const added = value as unknown[];
  const items = node.known as unknown[];
  const shiftsOthers = removed.length !== added.length && index + removed.length < items.length;
  if (!mode.isFound) {
    // Only an undo can meet an original whose length differs. It drops the writes that were never found.
    if ((node.raw as unknown[]).length !== items.length) resetRaw(node);
    replaceItems(node.raw as unknown[], index, removed.length, mapItems(added, storedToRaw));
  }
  replaceItems(items, index, removed.length, added);
  if (shiftsOthers) {
    if (index === 0) extraOf(node).offset += removed.length - added.length;
    dropCaches(node, STALE);
    restructure(node);
  }
  if (node.extra) node.extra.keyChanges++;
  for (let step = 0; node.extra?.caches && step < Math.max(removed.length, added.length); step++) {
    touch(node, index + step, removed[step]);
  }
  relink(node, removed, added, (at) => index + at);
}

function reorder({ node, previous, value, mode, rank }: Edit): void {
  const keys = value as unknown[];
  const { raw, kind } = node;
  const moved = keys.slice(keys.findIndex((each, index) => !Object.is(each, (previous as unknown[])[index])));
  const values = moved.map((key) => knownValue(node, key));
  const move = (object: object, as: Node["kind"], convert: (held: unknown) => unknown): void => {
    if (as !== "object" && moved.length === (object as Set<unknown>).size) nativeOf(as).clear.call(object);
    else for (const key of moved) setSlot(object, as, convert(key), ABSENT);
    for (let at = 0; at < moved.length; at++) setSlot(object, as, convert(moved[at]), convert(values[at]));
  };
  if (!mode.isFound) move(raw, kind, storedToRaw);
  changeKeys(node, (content) => move(content, kind === "set" ? "map" : kind, (held) => held));
  const extra = extraOf(node);
  extra.keyChanges++;
  restructure(node);
  dropCaches(node, STALE_SNAPSHOT);
  // The same ranks are dealt out anew, so that those kept by earlier edits still fall between the right neighbours.
  // An object's integer keys come first whatever their rank, so they take no part.
  const { ranks } = extra;
  if (!ranks || rank) return;
  const ranked = keysOf(node).filter((key) => node.kind !== "object" || !isIndex(key as string));
  const sorted = ranked.map((key) => ranks.get(key) as number).sort((a, b) => a - b);
  for (const [index, key] of ranked.entries()) ranks.set(key, sorted[index]);
}

function writeBytes({ node, key, previous, value, mode }: Edit): void {
  const bytes = value as Uint8Array;
  if (bytes.length === (previous as Uint8Array).length) writeRuns(knownBytes(node), key as number[], bytes);
  else {
    node.known = bytes.slice();
    dropCaches(node, STALE);
  }
  cachesOf(node)?.[0].forget?.(key, previous, true);
  if (!mode.isFound) fillLeaf(node.raw, knownBytes(node));
}

/** `undoable` says that a transaction or a validator may take the edit back. */
export function apply(edit: Edit, undoable: boolean): void {
  relinkIfSwept(edit.node);
  noteEdit(edit);
  if (edit.isSlot) put(edit, undoable);
  else if (edit.type === "splice") spliceItems(edit);
  else if (edit.type === "reorder") reorder(edit);
  else if (edit.type === "bytes") writeBytes(edit);
  else edit.node.extra?.frozen?.[edit.value ? "add" : "delete"](edit.key);
}
