// What the traps of an array do beyond those of an object: its methods, and the writes that change its length.

import { createHoles, isObject, type Method, refuseHoles } from "../../shared/kinds.js";
import { itemsOf } from "../graph/known.js";
import { bestPathTo } from "../graph/locate.js";
import { HAS_NON_STATE, INSTANCE, type Node } from "../graph/node.js";
import { rawFields, rawItems } from "../graph/original.js";
import { reading, trackSize } from "../graph/reads.js";
import { scanNode } from "../scan/scan.js";
import { ARRAY_METHODS, replaceRange } from "./array-methods.js";
import { exposeProperty } from "./expose.js";
import { type Property, slotFor, trackProperty } from "./object-traps.js";
import { implementationOf, StandIns } from "./stand-ins.js";

const standIns = new StandIns((method) => implementationOf(ARRAY_METHODS, method));

/** The `get` trap of an array. */
export function getItem(node: Node, key: Property, receiver: unknown): unknown {
  if (reading.list !== undefined) {
    if (key === "length") trackSize(node);
    else trackProperty(node, key);
  }
  // Only a getter needs the receiver, and passing it is slow.
  const value = node.flags & (HAS_NON_STATE | INSTANCE) ? Reflect.get(node.raw, key, receiver) : rawFields(node)[key];
  if (isObject(value)) return exposeProperty(node, key, value, typeof key === "string" && itemsOf(node)[Number(key)]);
  const isMethod = typeof value === "function" && !Object.hasOwn(node.raw, key);
  return isMethod ? standIns.get(node, key, value as Method) : value;
}

/** `count` new holes for the end of the array, unless that would make it huge and mostly empty. */
function holesToAppend(node: Node, count: number): unknown[] {
  if (count > 0) refuseHoles(rawItems(node), () => bestPathTo(node), rawItems(node).length + count);
  return createHoles(Math.max(0, count));
}

/** Converts as an assignment to `length` does, which for a long array would also set its memory aside. */
function toLength(value: unknown): number {
  const length = +(value as number);
  if (length !== length >>> 0) throw new RangeError("Invalid array length");
  return length >>> 0;
}

function assignLength(node: Node, value: unknown): void {
  const length = toLength(value);
  const present = rawItems(node).length;
  replaceRange(node, Math.min(length, present), Math.max(0, present - length), holesToAppend(node, length - present));
}

function setPastEnd(node: Node, index: number, value: unknown): void {
  const present = rawItems(node).length;
  const added = holesToAppend(node, index + 1 - present);
  added[index - present] = value;
  replaceRange(node, present, 0, added);
}

/** Makes a write that changes an array's length, and tells whether it was one. */
export function resizeIfNeeded(node: Node, key: Property, value: unknown): boolean {
  if (node.kind !== "array") return false;
  if (rawItems(node).length !== itemsOf(node).length) scanNode(node);
  if (key === "length") {
    assignLength(node, value);
    return true;
  }
  const index = slotFor(node, key);
  if (typeof index !== "number" || index < rawItems(node).length) return false;
  setPastEnd(node, index, value);
  return true;
}
