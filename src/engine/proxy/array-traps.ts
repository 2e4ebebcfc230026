import { type Fields, isObject, type Method, mapItems, refuseHoles } from "../../shared/kinds.js";
import { storedToProxy, toSearchKey } from "../graph/identity.js";
import { itemsOf } from "../graph/known.js";
import { bestPathTo } from "../graph/locate.js";
import { HAS_NON_STATE, INSTANCE, isNode, type Node } from "../graph/node.js";
import { matchesRaw } from "../graph/original.js";
import { KEYS, reading, trackContent, trackRead } from "../graph/reads.js";
import { scanNode } from "../scan/scan.js";
import { splice } from "../write/put.js";
import { syncItems } from "../write/sync.js";
import { USER_WRITE } from "./assign.js";
import { exposeValue, findMethod, type Implementation, type Methods, standIns, Walker } from "./hand-out.js";
import { exposeProperty, type Property, slotFor, trackProperty } from "./object-traps.js";

// An index costs about ten times as much through a trap as a field does, so methods run on the original. Those that
// are not listed here (`join`, `concat`, `flat`, `toSorted`...) only read, and work through the traps.

const NONE: unknown[] = [];

const rawItems = (node: Node): unknown[] => node.raw as unknown[];

/** One splice that returns the removed items. */
function cut(node: Node, index: number, count: number, values: unknown[]): unknown[] {
  const raw = rawItems(node);
  const known = itemsOf(node);
  let current = raw.length === known.length;
  const handOutItem = (item: unknown, at: number): unknown => {
    current &&= matchesRaw(known[at], item);
    return current && isNode(known[at]) ? storedToProxy(known[at]) : exposeValue(item);
  };
  const removed = count === 0 ? NONE : mapItems(raw, handOutItem, index, index + count);
  if (!current) scanNode(node);
  splice(node, index, count, values, USER_WRITE);
  return removed;
}

function insert(node: Node, index: number, values: unknown[]): number {
  const length = rawItems(node).length + values.length;
  cut(node, index, 0, values);
  return length;
}

const clamp = (value: number, most: number): number => Math.max(0, Math.min(value, most));
const toInteger = (value: unknown): number => Math.trunc(value as number) || 0;

/** Runs a method that rearranges on a copy, so that a throwing comparator or a refusal leaves no trace. */
const rearrange: Implementation = (node, args, native) => {
  scanNode(node);
  syncItems(node, native.apply(mapItems(rawItems(node), exposeValue), args) as unknown[], USER_WRITE, true);
  return node.proxy;
};

const read =
  (run: Implementation): Implementation =>
  (node, args, native) => {
    trackContent(node);
    return run(node, args, native);
  };

/** Gives the callback what it would get through the traps; `finish` does the same for the result. */
const visit = (finish: (result: never) => unknown = (result) => result): Implementation =>
  read((node, [callback, self], native) => {
    const each = (item: unknown, index: number): unknown =>
      (callback as Method).call(self, exposeValue(item), index, node.proxy);
    return finish(native.call(node.raw, typeof callback === "function" ? each : callback) as never);
  });

function handOutAll(items: unknown[]): unknown[] {
  for (let index = 0; index < items.length; index++)
    if (isObject(items[index])) items[index] = exposeValue(items[index]);
  return items;
}

const spliceItems: Implementation = (node, args) => {
  const { length } = rawItems(node);
  const start = toInteger(args[0]);
  const index = clamp(start < 0 ? length + start : start, length);
  const count = clamp(args.length === 1 ? length : toInteger(args[1]), length - index);
  // As natively, the result is of the array's own class.
  const result = Array.prototype.slice.call(node.raw, index, index + count);
  return Object.assign(result, cut(node, index, count, args.slice(2)));
};

const METHODS: Methods = {
  push: (node, values) => insert(node, rawItems(node).length, values),
  unshift: (node, values) => insert(node, 0, values),
  pop: (node) => (rawItems(node).length ? cut(node, rawItems(node).length - 1, 1, NONE)[0] : undefined),
  shift: (node) => (rawItems(node).length ? cut(node, 0, 1, NONE)[0] : undefined),
  splice: spliceItems,
  "sort reverse fill copyWithin": rearrange,
  "includes indexOf lastIndexOf": read((node, [item, ...rest], native) =>
    native.call(node.raw, toSearchKey(item), ...rest),
  ),
  "values entries": read((node, _, native) => new Walker(native.call(node.raw) as never, native.name === "entries")),
  slice: read((node, args, native) => handOutAll(native.apply(node.raw, args) as unknown[])),
  filter: visit(handOutAll),
  "find findLast": visit(exposeValue),
  "every some map forEach findIndex findLastIndex": visit(),
};

const standIn = standIns((method) => findMethod(METHODS, method));
const probeLength = (node: Node): number => rawItems(node).length;

export function getItem(node: Node, key: Property, receiver: unknown): unknown {
  const { raw } = node;
  if (reading.list !== undefined) {
    if (key === "length") trackRead(node, KEYS, probeLength);
    else trackProperty(node, key);
  }
  const value = node.flags & (HAS_NON_STATE | INSTANCE) ? Reflect.get(raw, key, receiver) : (raw as Fields)[key];
  if (isObject(value)) return exposeProperty(node, key, value, typeof key === "string" && itemsOf(node)[+key]);
  return typeof value === "function" && !Object.hasOwn(raw, key) ? standIn(node, value as Method, key) : value;
}

/** Handles a write that changes an array's length, and tells whether it was one. */
export function resizes(node: Node, key: Property, value: unknown): boolean {
  if (node.kind !== "array") return false;
  if (rawItems(node).length !== itemsOf(node).length) scanNode(node);
  const now = rawItems(node).length;
  const index = (slotFor(node, key) ?? -1) as number;
  if (key !== "length" && index < now) return false;
  // Assigning to an empty array gives the engine's own conversion, and its RangeError.
  const length = key === "length" ? Object.assign([], { length: value as number }).length : index + 1;
  if (length > now) refuseHoles(rawItems(node), () => bestPathTo(node), length);
  const added = new Array(Math.max(0, length - now));
  if (key !== "length") added[index - now] = value;
  cut(node, Math.min(length, now), Math.max(0, now - length), added);
  return true;
}
