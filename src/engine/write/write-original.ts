// The pipeline's step that writes the user's own object. It comes early because it can fail, for example on a
// frozen object or in a codec.

import { mapItems, setSlot } from "../../shared/kinds.js";
import { bytesOf, isDate, writeRuns } from "../../shared/leaves.js";
import { keysToMove, moveKeysToEnd, replaceItems } from "../../shared/rearrange.js";
import { storedToRaw } from "../graph/identity.js";
import { itemsOf, keysOf, knownBytes } from "../graph/known.js";
import type { Node, Stored } from "../graph/node.js";
import { rawFields, rawItems } from "../graph/original.js";
import { fillOriginalLeaf, resetRaw } from "../graph/revert.js";
import { type BytesEdit, type Edit, type SlotEdit, type SpliceEdit, withSides } from "./edit.js";

function writeSlot({ type, node, key, value }: SlotEdit): void {
  if (type === "set" && node.kind === "object") rawFields(node)[key as string] = storedToRaw(value);
  else setSlot(node.raw, node.kind, storedToRaw(key), storedToRaw(value));
}

function writeItems({ node, key, previous, value }: SpliceEdit): void {
  replaceItems(rawItems(node), key, previous.length, mapItems(value, storedToRaw));
}

function writeBytes({ node, key: runs, previous, value }: BytesEdit): void {
  const known = knownBytes(node);
  if (value.length !== previous.length) fillOriginalLeaf(node, value);
  else if (!isDate(node.raw) && bytesOf(node.raw).length === known.length) writeRuns(bytesOf(node.raw), runs, value);
  else {
    const whole = known.slice();
    writeRuns(whole, runs, value);
    fillOriginalLeaf(node, whole);
  }
}

function moveRawKeysToEnd(node: Node, keys: readonly Stored[]): void {
  moveKeysToEnd(node.raw, node.kind, keys.map(storedToRaw));
}

function writeEdit(edit: Edit): void {
  if (edit.isSlot) writeSlot(edit);
  else if (edit.type === "splice") writeItems(edit);
  else if (edit.type === "reorder") moveRawKeysToEnd(edit.node, keysToMove(edit.previous, edit.value));
  else if (edit.type === "bytes") writeBytes(edit);
}

export function writeOriginal(edit: Edit): void {
  const { node } = edit;
  // Only an undo can meet an array of another length than is known. It drops the raw writes that were never found.
  if (edit.type === "splice" && rawItems(node).length !== itemsOf(node).length) resetRaw(node);
  writeEdit(edit);
}

/** Takes an edit out of the original again, before the known content has it. Raw writes to other slots stay. */
export function revertOriginal(edit: Edit): void {
  writeEdit(withSides(edit, edit.value, edit.previous));
  if (edit.type !== "delete" || edit.node.kind === "array") return;
  // The key has come back last, so those that followed it go behind it again.
  const keys = keysOf(edit.node);
  const position = keys.findIndex((key) => Object.is(key, edit.key));
  moveRawKeysToEnd(edit.node, keys.slice(position + 1));
}
