// The entrances to the write pipeline. Each checks a write against the rules, tracks the new objects in it, and makes
// its edit. The rules come first, so that a refused value is left untouched.

import { isObject, isSame, mapItems } from "../../shared/kinds.js";
import { toStored } from "../graph/identity.js";
import { itemsOf, knownValue } from "../graph/known.js";
import { isNode, isRoot, NO_HOME, type Node, type Stored } from "../graph/node.js";
import { matchesRawAt } from "../graph/original.js";
import { ALL, KEYS } from "../graph/reads.js";
import { adopt } from "./adopt.js";
import { type BytesEdit, type ReorderEdit, slotEdit, slotType, spliceEdit } from "./edit.js";
import { refuseIfFrozen } from "./frozen.js";
import { refuseIfLocked } from "./locks.js";
import { CREATED, type Mode } from "./mode.js";
import { type Rules, transactionOf } from "./open-transactions.js";
import { write } from "./pipeline.js";
import { recordSameValue } from "./record.js";
import { passesRules, refuseIfSealed } from "./rules.js";

const rulesFor = (node: Node): Rules => transactionOf(node)?.rules ?? "each";

/** The stored forms of values that `node` is about to hold, from `key` on. */
function admit(node: Node, key: Stored, values: Stored[], mode: Mode): Stored[] {
  if (values.length === 1 && !isRoot(node)) {
    // Moving one tracked object brings nothing new, unless it comes as an original that the mode wants to look at.
    const stored = toStored(values[0]);
    const isMove = isNode(stored) && stored.home !== NO_HOME && (stored.raw !== values[0] || !mode.onEnter);
    if (isMove) return [stored];
  }
  return adopt(values, node, key, rulesFor(node) !== "none", mode.onEnter);
}

/** Sets, adds or (with `ABSENT`) deletes one slot. It returns the stored key, which differs for a new object key. */
export function put(node: Node, key: Stored, value: Stored, mode: Mode, previous = knownValue(node, key)): Stored {
  const given = isObject(value) ? toStored(value) : value;
  if (isSame(previous, given)) {
    recordSameValue(node, key);
    return key;
  }
  if (mode !== CREATED) {
    const hasRules = node.shape.rules !== undefined || node.extra?.frozenKeys !== undefined;
    if (hasRules && !passesRules(node, key, previous, given, rulesFor(node))) return key;
    refuseIfLocked(node, key);
  }
  const type = slotType(previous, value);
  if (type !== "set" && !mode.isFound) refuseIfSealed(node, key, type);

  let storedKey = key;
  let storedValue = value;
  if (type === "add" && isObject(key)) [storedValue, storedKey] = admit(node, key, [value, key], mode);
  // Adoption also refuses a primitive as the value of a container's key.
  else if (isObject(value) || (type !== "delete" && isRoot(node))) storedValue = admit(node, key, [value], mode)[0];
  write(slotEdit(node, storedKey, previous, storedValue, mode));
  return storedKey;
}

/** Whether `items[index]`, a known item, already stands for `values[at]`. It tells a hole from `undefined`. */
export function holdsSame(items: readonly Stored[], index: number, values: readonly Stored[], at: number): boolean {
  return matchesRawAt(items, index, values, at) || (isNode(items[index]) && items[index] === toStored(values[at]));
}

function holdsAll(items: readonly Stored[], index: number, values: readonly Stored[]): boolean {
  for (let at = 0; at < values.length; at++) if (!holdsSame(items, index + at, values, at)) return false;
  return true;
}

/** Replaces `count` items from `index` on. It takes `values` over. */
export function splice(node: Node, index: number, count: number, values: Stored[], mode: Mode): void {
  const items = itemsOf(node);
  if (count === values.length && holdsAll(items, index, values)) return;
  if (rulesFor(node) !== "none") refuseIfFrozen(node, KEYS);
  refuseIfLocked(node, index);
  if (count !== values.length && !mode.isFound) refuseIfSealed(node, index, values.length > count ? "add" : "delete");

  const added = values.some(isObject) ? admit(node, index, values, mode) : values;
  // The array may have shrunk since the caller measured it, and an edit past its end could not be undone.
  const start = Math.min(index, items.length);
  const removed = mapItems(items, undefined, start, Math.min(start + count, items.length));
  write(spliceEdit(node, start, removed, added, mode));
}

/** Writes an edit that brings no new value into the state. */
export function checkAndWrite(edit: ReorderEdit | BytesEdit): void {
  const { node } = edit;
  if (rulesFor(node) !== "none") refuseIfFrozen(node, ALL);
  refuseIfLocked(node, edit.key?.[0]);
  write(edit);
}
