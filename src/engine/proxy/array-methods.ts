// The methods of a tracked array. An index costs about ten times as much through a trap as a field does, so these run on
// the original. Those that are not listed here (`join`, `concat`, `flat`, `toSorted`...) only read, and use the traps.

import { isObject, type Method, mapItems } from "../../shared/kinds.js";
import { toSearchKey } from "../graph/identity.js";
import { itemsOf } from "../graph/known.js";
import type { Node } from "../graph/node.js";
import { matchesRaw, rawItems } from "../graph/original.js";
import { trackContent } from "../graph/reads.js";
import { scanNode } from "../scan/scan.js";
import { USER_WRITE } from "../scan/second-look.js";
import { splice } from "../write/put.js";
import { syncItemsAtOnce } from "../write/sync.js";
import { ExposingIterator, exposeValue } from "./expose.js";
import type { Implementation, Implementations } from "./stand-ins.js";

/** Whether the original has the known length, and the known items in a range. */
function isRangeInSync(node: Node, start: number, end: number): boolean {
  const raws = rawItems(node);
  const items = itemsOf(node);
  if (raws.length !== items.length) return false;
  for (let index = start; index < end; index++) if (!matchesRaw(items[index], raws[index])) return false;
  return true;
}

/** A user's splice. A raw write that it would hide is recorded first. */
export function replaceRange(node: Node, index: number, count: number, values: unknown[]): void {
  if (!isRangeInSync(node, index, index + count)) scanNode(node);
  splice(node, index, count, values, USER_WRITE);
}

function insert(node: Node, index: number, values: unknown[]): number {
  const length = rawItems(node).length + values.length;
  replaceRange(node, index, 0, values);
  return length;
}

function removeAt(node: Node, index: number): unknown {
  if (rawItems(node).length === 0) return undefined;
  const removed = exposeValue(rawItems(node)[index]);
  replaceRange(node, index, 1, []);
  return removed;
}

/** Replaces the originals in a new array by their proxies. */
function exposeItems(result: unknown): unknown[] {
  const items = result as unknown[];
  for (let index = 0; index < items.length; index++) {
    if (isObject(items[index])) items[index] = exposeValue(items[index]);
  }
  return items;
}

const clamp = (value: number, most: number): number => Math.max(0, Math.min(value, most));
const toInteger = (value: unknown): number => Math.trunc(value as number) || 0;

const spliceItems: Implementation = (node, args) => {
  const { length } = rawItems(node);
  const start = toInteger(args[0]);
  const index = clamp(start < 0 ? length + start : start, length);
  const count = clamp(args.length === 1 ? length : toInteger(args[1]), length - index);
  // As natively, the result is of the array's own class.
  const removed = exposeItems(Array.prototype.slice.call(node.raw, index, index + count));
  replaceRange(node, index, count, args.slice(2));
  return removed;
};

/** Runs the method on a copy, so that a throwing comparator or a refusal leaves no trace. */
const rearrange: Implementation = (node, args, method) => {
  scanNode(node);
  const copy = mapItems(rawItems(node), exposeValue);
  method.apply(copy, args);
  syncItemsAtOnce(node, copy, USER_WRITE);
  return node.proxy;
};

const search: Implementation = (node, [item, ...rest], method) => {
  trackContent(node);
  return method.call(node.raw, toSearchKey(item), ...rest);
};

const iterate: Implementation = (node, _args, method) => {
  trackContent(node);
  return new ExposingIterator(method.call(node.raw) as Iterator<unknown>, method.name === "entries");
};

const slice: Implementation = (node, args, method) => {
  trackContent(node);
  return exposeItems(method.apply(node.raw, args));
};

/** Gives the callback what it would get through the traps. */
const visit: Implementation = (node, [callback, self], method) => {
  trackContent(node);
  // The built-in method has the right error for a callback that is no function.
  if (typeof callback !== "function") return method.call(node.raw, callback);
  return method.call(node.raw, (item: unknown, index: number) =>
    (callback as Method).call(self, exposeValue(item), index, node.proxy),
  );
};

const find: Implementation = (node, args, method) => exposeValue(visit(node, args, method));

export const ARRAY_METHODS: Implementations = {
  push: (node, values) => insert(node, rawItems(node).length, values),
  unshift: (node, values) => insert(node, 0, values),
  pop: (node) => removeAt(node, rawItems(node).length - 1),
  shift: (node) => removeAt(node, 0),
  splice: spliceItems,
  sort: rearrange,
  reverse: rearrange,
  fill: rearrange,
  copyWithin: rearrange,
  includes: search,
  indexOf: search,
  lastIndexOf: search,
  values: iterate,
  entries: iterate,
  slice,
  filter: (node, args, method) => exposeItems(visit(node, args, method)),
  find,
  findLast: find,
  every: visit,
  some: visit,
  map: visit,
  forEach: visit,
  findIndex: visit,
  findLastIndex: visit,
};
