import { ABSENT, type Fields, isIndex, isObject } from "../kinds.js";
import { fillLeaf } from "../leaves.js";
import { restructure } from "./audience.js";
import { rawOf } from "./identity.js";
import { keysOf, mapItems, peek, putKnown } from "./known.js";
import { link, unlink, wake } from "./links.js";
import { extraOf, Node, STALE, STALE_SNAPSHOT, UNLINKED } from "./node.js";
import { isFound, type Op } from "./op.js";
import { putRaw, resetRaw } from "./original.js";
import { dropLedgers, touch } from "./stale.js";

// The only code that changes state: the original first, since that alone can fail, then what is known, then links.

let lastRank = 0;

/**
 * An undone delete must put its key back in its old place, and finding that place at the time of the delete would
 * cost the size of the collection. So keys get growing ranks, and `undo` sorts by them once, at its end.
 */
function updateRanks(op: Op, undoable: boolean): void {
  const { node } = op;
  if (op.type === "delete" && node.kind !== "array" && (undoable || node.home.only?.recorders.length !== 0)) {
    extraOf(node).ranks ??= new Map(keysOf(node.known).map((key) => [key, ++lastRank]));
  }
  const { extra } = node;
  if (!extra) return;
  extra.layout++;
  if (op.type === "delete") {
    op.rank = extra.ranks?.get(op.key) ?? 0;
    extra.ranks?.delete(op.key);
  } else extra.ranks?.set(op.key, op.rank || ++lastRank);
}

function relink({ node, type, key, previous, value }: Op): void {
  // Unlinking comes first, so that a replaced holder is seen to be dead when its children are linked anew.
  if (previous instanceof Node) unlink(node, previous);
  if (key instanceof Node && type === "delete") unlink(node, key);
  if (key instanceof Node && type === "add") link(node, key, key);
  if (value instanceof Node) link(node, value, key);
}

function put(op: Op, undoable: boolean): void {
  const { node, type, key, value } = op;
  if (type === "set" && node.kind === "object") {
    if (!isFound(op.manner)) (node.raw as Fields)[key as string] = rawOf(value);
    (node.known as Fields)[key as string] = value;
  } else {
    if (!isFound(op.manner)) putRaw(node.raw, node.kind, rawOf(key), rawOf(value));
    if (type !== "set") updateRanks(op, undoable);
    putKnown(node, key, value);
  }
  if (node.extra?.ledgers !== undefined) touch(node, key, op.previous, STALE);
  if (isObject(value) || isObject(op.previous) || isObject(key)) relink(op);
}

const { splice, shift } = Array.prototype;

/** `splice` that keeps holes and takes any number of items, where spreading them would overflow the stack. */
function replaceItems(items: unknown[], index: number, count: number, added: readonly unknown[]): void {
  const growth = added.length - count;
  const end = index + count;
  if (growth > 0 && end < items.length) {
    for (let left = growth; left > 0; left -= 8192) splice.call(items, end, 0, ...new Array(Math.min(left, 8192)));
  } else if (growth === -1 && index === 0) shift.call(items);
  else if (growth < 0) splice.call(items, index, -growth);
  for (let step = 0; step < added.length; step++) {
    if (added[step] !== undefined || step in added) items[index + step] = added[step];
    else delete items[index + step];
  }
  if (items.length < index + added.length) items.length = index + added.length;
}

function spliceItems({ node, key, previous, value, manner }: Op): void {
  const index = key as number;
  const removed = previous as unknown[];
  const added = value as unknown[];
  const items = node.known as unknown[];
  const shiftsOthers = removed.length !== added.length && index + removed.length < items.length;
  if (!isFound(manner)) {
    // Only an undo can meet an original whose length differs. It drops the writes that were never found.
    if ((node.raw as unknown[]).length !== items.length) resetRaw(node);
    replaceItems(node.raw as unknown[], index, removed.length, mapItems(added, rawOf));
  }
  replaceItems(items, index, removed.length, added);
  if (shiftsOthers && index === 0) extraOf(node).offset += removed.length - added.length;
  if (shiftsOthers) {
    dropLedgers(node, STALE);
    restructure(node, true);
  }
  if (node.extra) node.extra.layout++;
  for (let step = 0; node.extra?.ledgers && step < Math.max(removed.length, added.length); step++) {
    touch(node, index + step, removed[step], STALE);
  }
  for (let step = 0; step < removed.length; step++)
    if (removed[step] instanceof Node) unlink(node, removed[step] as Node);
  for (let step = 0; step < added.length; step++) {
    const item = added[step];
    if (item instanceof Node) link(node, item, index + step);
  }
}

function reorder({ node, previous, value, manner }: Op): void {
  const before = previous as unknown[];
  const keys = value as unknown[];
  for (const key of keys.slice(keys.findIndex((each, index) => !Object.is(each, before[index])))) {
    const held = peek(node, key);
    if (held === ABSENT) continue;
    for (const step of [ABSENT, held]) {
      if (!isFound(manner)) putRaw(node.raw, node.kind, rawOf(key), rawOf(step));
      putKnown(node, key, step);
    }
  }
  const extra = extraOf(node);
  extra.layout++;
  dropLedgers(node, STALE_SNAPSHOT);
  // The same ranks are dealt out anew, so that those kept by earlier ops still fall between the right neighbours.
  // An object's integer keys come first whatever their rank, so they take no part.
  const { ranks } = extra;
  if (!ranks) return;
  const ranked = keysOf(node.known).filter((key) => node.kind !== "object" || !isIndex(key as string));
  const sorted = ranked.map((key) => ranks.get(key) as number).sort((a, b) => a - b);
  for (const [index, key] of ranked.entries()) ranks.set(key, sorted[index]);
}

function writeBytes({ node, key, previous, value, manner }: Op): void {
  const bytes = value as Uint8Array;
  if (bytes.length === (previous as Uint8Array).length) (node.known as Uint8Array).set(bytes, key as number);
  else node.known = bytes.slice();
  if (!isFound(manner)) fillLeaf(node.raw, node.known as Uint8Array);
}

function setFrozen({ node, key, value }: Op): void {
  const extra = extraOf(node);
  const frozen = extra.frozen ?? new Set();
  frozen[value ? "add" : "delete"](key);
  extra.frozen = frozen.size ? frozen : undefined;
}

/** `undoable` says that a transaction or a validator may take the op back. */
export function apply(op: Op, undoable: boolean): void {
  if (op.node.flags & UNLINKED) wake(op.node);
  if (op.isSlot) put(op, undoable);
  else if (op.type === "splice") spliceItems(op);
  else if (op.type === "reorder") reorder(op);
  else if (op.type === "bytes") writeBytes(op);
  else setFrozen(op);
}
