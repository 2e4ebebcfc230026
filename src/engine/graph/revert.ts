// Puts an original back to its known content, which reverts the raw writes that no scan has recorded.

import { errorAt } from "../../shared/errors.js";
import { nativeOf, setLength, setOwn, setSlot } from "../../shared/kinds.js";
import { fillLeaf } from "../../shared/leaves.js";
import { storedToRaw } from "./identity.js";
import { eachEntry, fieldNamesOf, itemsOf, knownBytes, knownValue } from "./known.js";
import { bestPathTo } from "./locate.js";
import type { Node } from "./node.js";
import { compareFields, copyRawContent, isInSync, matchesRawAt, rawItems } from "./original.js";
import { noteReverted } from "./raw-reads.js";

/** Gives the original of a Date or of binary data this content. */
export function fillOriginalLeaf(node: Node, bytes: Uint8Array): void {
  if (fillLeaf(node.raw, bytes)) return;
  const problem = `cannot go back to ${bytes.length} bytes, because its buffer has grown or was detached.`;
  const advice = "Keep such memory, as of WebAssembly, in a class with a codec that copies it out and back in.";
  throw errorAt("untrackable", bestPathTo(node), `${problem} ${advice}`);
}

/** A field that the user has made read-only is left as it is. */
function resetField(node: Node, key: string): void {
  const value = storedToRaw(knownValue(node, key));
  if (Object.hasOwn(node.raw, key)) Reflect.set(node.raw, key, value);
  else setOwn(node.raw, key, value);
}

function resetFields(node: Node): void {
  const hasKnownKeys = compareFields(node, (key) => {
    resetField(node, key);
    return true;
  });
  if (hasKnownKeys) return;
  const present = fieldNamesOf(copyRawContent(node));
  const wanted = fieldNamesOf(node);
  // Deleting makes an engine slow the object down, so only the keys from the first misplaced one on are deleted.
  const firstMisplaced = present.findIndex((key, index) => key !== wanted[index]);
  if (firstMisplaced >= 0) for (const key of present.slice(firstMisplaced)) Reflect.deleteProperty(node.raw, key);
  for (const key of wanted) resetField(node, key);
}

function resetItems(node: Node): void {
  const items = itemsOf(node);
  const raws = rawItems(node);
  if (raws.length !== items.length) setLength(raws, items.length);
  for (let index = 0; index < items.length; index++) {
    if (matchesRawAt(items, index, raws)) continue;
    if (index in items) raws[index] = storedToRaw(items[index]);
    else delete raws[index];
  }
}

function resetEntries(node: Node): void {
  const { raw, kind } = node;
  nativeOf(kind).clear.call(raw);
  eachEntry(node, (value, key) => setSlot(raw, kind, storedToRaw(key), storedToRaw(value)));
}

/** Makes the original what the library knows it to be, order of keys included, without asking first whether it differs. */
export function resetRaw(node: Node): void {
  const { kind } = node;
  noteReverted(node);
  if (kind === "object") resetFields(node);
  else if (kind === "array") resetItems(node);
  else if (kind === "leaf") fillOriginalLeaf(node, knownBytes(node));
  else resetEntries(node);
}

/** Reverts the raw writes to one original that no scan has recorded, if there are any. */
export function revertRawWrites(node: Node): void {
  if (!isInSync(node)) resetRaw(node);
}
