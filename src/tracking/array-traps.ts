import { type Fields, isObject } from "../kinds.js";
import { splice } from "./edit.js";
import { liveOf, unwrap } from "./identity.js";
import { handOut, iterate } from "./iterate.js";
import { mapItems } from "./known.js";
import { type Implementation, type Method, standIns } from "./methods.js";
import { EXTRAS, INSTANCE, Node } from "./node.js";
import { expose, noteProperty, type Property, slotFor } from "./object-traps.js";
import { agrees } from "./original.js";
import { KEYS, noteAll, noteRead, reading } from "./reads.js";
import { catchUp, DIRECT } from "./reconcile.js";
import { isNative } from "./shape.js";
import { syncItems } from "./sync.js";

// An index costs about ten times as much through a trap as a field does, so methods run on the original. Those that
// are not listed here (`join`, `concat`, `flat`, `toSorted`...) only read, and work through the traps.

const NONE: unknown[] = [];

const itemsOf = (node: Node): unknown[] => node.raw as unknown[];

/** One splice that returns the removed items. */
function cut(node: Node, index: number, count: number, values: unknown[]): unknown[] {
  const raw = itemsOf(node);
  const known = node.known as unknown[];
  const removed = Array.prototype.slice.call(raw, index, index + count);
  let current = raw.length === known.length;
  for (let step = 0; step < count; step++) {
    current &&= agrees(known[index + step], removed[step]);
    if (isObject(removed[step]))
      removed[step] =
        current && known[index + step] instanceof Node ? liveOf(known[index + step]) : handOut(removed[step]);
  }
  if (!current) catchUp(node);
  splice(node, index, count, values, DIRECT);
  return removed;
}

function insert(node: Node, index: number, values: unknown[]): number {
  const length = itemsOf(node).length + values.length;
  cut(node, index, 0, values);
  return length;
}

const clamp = (value: number, most: number): number => Math.max(0, Math.min(value, most));
const toInteger = (value: unknown): number => Math.trunc(value as number) || 0;

/** Runs a method that rearranges on a copy, so that a throwing comparator or a refusal leaves no trace. */
const rearrange: Implementation = (node, args, native) => {
  catchUp(node);
  syncItems(node, native.apply(mapItems(itemsOf(node), handOut), args) as unknown[], DIRECT, true);
  return node.proxy;
};

const read =
  (run: Implementation): Implementation =>
  (node, args, native) => {
    noteAll(node);
    return run(node, args, native);
  };

/** Gives the callback what it would get through the traps; `finish` does the same for the result. */
const visit = (finish: (result: never) => unknown = (result) => result): Implementation =>
  read((node, [callback, self], native) => {
    const each = (item: unknown, index: number): unknown =>
      (callback as Method).call(self, handOut(item), index, node.proxy);
    return finish(native.call(node.raw, typeof callback === "function" ? each : callback) as never);
  });

function handOutAll(items: unknown[]): unknown[] {
  for (let index = 0; index < items.length; index++) if (isObject(items[index])) items[index] = handOut(items[index]);
  return items;
}

const search = read((node, [item, ...rest], native) => native.call(node.raw, unwrap(item), ...rest));
const walk = (pairs: boolean): Implementation =>
  read((node, _, native) => iterate(native.call(node.raw) as never, pairs));

function implementationOf(name: string): Implementation | undefined {
  switch (name) {
    case "push":
      return (node, values) => insert(node, itemsOf(node).length, values);
    case "unshift":
      return (node, values) => insert(node, 0, values);
    case "pop":
      return (node) => (itemsOf(node).length ? cut(node, itemsOf(node).length - 1, 1, NONE)[0] : undefined);
    case "shift":
      return (node) => (itemsOf(node).length ? cut(node, 0, 1, NONE)[0] : undefined);
    case "splice":
      return (node, args) => {
        const { length } = itemsOf(node);
        const start = toInteger(args[0]);
        const index = clamp(start < 0 ? length + start : start, length);
        return cut(node, index, clamp(args.length === 1 ? length : toInteger(args[1]), length - index), args.slice(2));
      };
    case "sort":
    case "reverse":
    case "fill":
    case "copyWithin":
      return rearrange;
    case "includes":
    case "indexOf":
    case "lastIndexOf":
      return search;
    case "values":
    case "entries":
      return walk(name === "entries");
    case "slice":
      return read((node, args, native) => handOutAll(native.apply(node.raw, args) as unknown[]));
    case "filter":
      return visit(handOutAll);
    case "find":
    case "findLast":
      return visit(handOut);
    case "every":
    case "some":
    case "map":
    case "forEach":
    case "findIndex":
    case "findLastIndex":
      return visit();
    default:
      return undefined;
  }
}

const standIn = standIns((method) => (isNative(method) ? implementationOf(method.name) : undefined));
const probeLength = (node: Node): number => itemsOf(node).length;

export function getItem(node: Node, key: Property, receiver: unknown): unknown {
  const { raw } = node;
  if (reading.list !== undefined) {
    if (key === "length") noteRead(node, KEYS, probeLength);
    else noteProperty(node, key);
  }
  const value = node.flags & (EXTRAS | INSTANCE) ? Reflect.get(raw, key, receiver) : (raw as Fields)[key];
  if (isObject(value)) return expose(node, key, value, typeof key === "string" && (node.known as unknown[])[+key]);
  return typeof value === "function" && !Object.hasOwn(raw, key) ? standIn(value as Method, key) : value;
}

/** Handles a write that changes an array's length, and tells whether it was one. */
export function resizes(node: Node, key: Property, value: unknown): boolean {
  if (node.kind !== "array") return false;
  if (itemsOf(node).length !== (node.known as unknown[]).length) catchUp(node);
  const now = itemsOf(node).length;
  const index = (slotFor(node, key) ?? -1) as number;
  if (key !== "length" && index < now) return false;
  // Assigning to an empty array gives the engine's own conversion, and its RangeError.
  const length = key === "length" ? Object.assign([], { length: value as number }).length : index + 1;
  const added = new Array(Math.max(0, length - now));
  if (key !== "length") added[index - now] = value;
  cut(node, Math.min(length, now), Math.max(0, now - length), added);
  return true;
}
