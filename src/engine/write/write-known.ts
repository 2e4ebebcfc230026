// The pipeline's step that updates the node's known content, and the links to the children that came or went.
// Nothing here can fail.

import { writeRuns } from "../../shared/leaves.js";
import { keysToMove, moveKeysToEnd, replaceItems } from "../../shared/rearrange.js";
import { changeKeys, contentKindOf, knownBytes, setKnownValue, writableItemsOf } from "../graph/known.js";
import { inherit, link, relinkIfSwept, unlink } from "../graph/links.js";
import {
  extraOf,
  HAS_OBJECT_KEYS,
  isNode,
  type Node,
  STALE,
  STALE_REVISION,
  STALE_SNAPSHOT,
  type Stored,
} from "../graph/node.js";
import { noteStructureChange } from "../graph/routes.js";
import { cachesOf, dropCaches, markSlotChanged } from "../graph/stale.js";
import { noteEdit } from "./assignments.js";
import type { BytesEdit, Edit, FreezeEdit, ReorderEdit, SlotEdit, SpliceEdit } from "./edit.js";
import { transactionOf } from "./open-transactions.js";
import { BY_RANK, redealRanks, updateRanks } from "./ranks.js";
import { recordersOf } from "./store.js";

/** `keyAt` gives the key of each added value. Unlinking comes first, so that a replaced parent is seen to be dead. */
function relink(node: Node, removed: readonly Stored[], added: readonly Stored[], keyAt: (at: number) => Stored): void {
  for (const child of removed) if (isNode(child)) unlink(node, child);
  for (let at = 0; at < added.length; at++) {
    const child = added[at];
    if (isNode(child)) link(node, child, keyAt(at));
  }
  for (let at = 0; at < added.length; at++) {
    const child = added[at];
    if (isNode(child)) inherit(node, child, keyAt(at));
  }
}

function relinkSlot({ type, node, key, previous, value }: SlotEdit): void {
  if (isNode(key)) node.flags |= HAS_OBJECT_KEYS;
  const removed = type === "delete" ? [previous, key] : [previous];
  const added = type === "add" ? [key, value] : [value];
  relink(node, removed, added, () => key);
}

/** A node without an `extra` has no reader who would look at the count. */
function countKeyChange(node: Node): void {
  if (node.extra !== undefined) node.extra.keyChanges++;
}

const isUndoable = (node: Node): boolean => transactionOf(node) !== undefined || recordersOf(node).length > 0;

function writeSlot(edit: SlotEdit): void {
  const { node, key, previous, value } = edit;
  if (edit.type !== "set") {
    updateRanks(edit, isUndoable(node));
    countKeyChange(node);
  }
  setKnownValue(node, key, value);
  markSlotChanged(node, key, previous);
  if (isNode(value) || isNode(previous) || isNode(key)) relinkSlot(edit);
}

function writeItems({ node, key: index, previous: removed, value: added }: SpliceEdit): void {
  const items = writableItemsOf(node);
  const movesOtherItems = removed.length !== added.length && index + removed.length < items.length;
  replaceItems(items, index, removed.length, added);
  countKeyChange(node);
  if (movesOtherItems) {
    if (index === 0) extraOf(node).offset += removed.length - added.length;
    dropCaches(node, STALE);
    noteStructureChange(node);
  }
  const changedCount = Math.max(removed.length, added.length);
  for (let step = 0; step < changedCount && cachesOf(node) !== undefined; step++) {
    markSlotChanged(node, index + step, removed[step]);
  }
  relink(node, removed, added, (at) => index + at);
}

function writeOrder({ node, previous, value, rank }: ReorderEdit): void {
  changeKeys(node, (content) => moveKeysToEnd(content, contentKindOf(node), keysToMove(previous, value)));
  countKeyChange(node);
  noteStructureChange(node);
  dropCaches(node, STALE_SNAPSHOT | STALE_REVISION);
  if (rank !== BY_RANK) redealRanks(node);
}

function writeBytes({ node, key: runs, previous, value }: BytesEdit): void {
  if (value.length === previous.length) {
    writeRuns(knownBytes(node), runs, value);
    for (const cache of cachesOf(node) ?? []) cache.forget?.(runs, previous, true);
  } else {
    node.known = value.slice();
    dropCaches(node, STALE);
  }
}

function writeFrozen({ node, key, value: isFrozen }: FreezeEdit): void {
  const extra = extraOf(node);
  extra.frozenKeys ??= new Set();
  if (isFrozen) extra.frozenKeys.add(key);
  else extra.frozenKeys.delete(key);
}

export function writeKnown(edit: Edit): void {
  relinkIfSwept(edit.node);
  noteEdit(edit);
  if (edit.isSlot) writeSlot(edit);
  else if (edit.type === "splice") writeItems(edit);
  else if (edit.type === "reorder") writeOrder(edit);
  else if (edit.type === "bytes") writeBytes(edit);
  else writeFrozen(edit);
}
