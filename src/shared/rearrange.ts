// Moves the items of a plain array, or the keys of an object, a Map or a Set, without running any code of a subclass.

import { type Entries, isSparse, type Kind, nativeOf, setLength } from "./kinds.js";

const { splice, shift, copyWithin } = Array.prototype;

/** A call with more arguments than this could overflow the stack. */
const MAX_ARGUMENTS = 1000;

/** Moves the items from `end` on by `growth` places. The native methods are much faster, where they can be used. */
function shiftItems(items: unknown[], index: number, end: number, growth: number): void {
  const { length } = items;
  if (growth === -1 && index === 0) shift.call(items);
  else if (growth === 0 || end >= length) return;
  else if (growth >= MAX_ARGUMENTS || items.constructor !== Array) {
    items.length += Math.max(0, growth);
    copyWithin.call(items, end + growth, end, length);
  } else if (growth < 0) splice.call(items, index, -growth);
  else splice.call(items, end, 0, ...new Array(growth));
}

/** A `splice` that keeps holes and takes any number of items. */
export function replaceItems(items: unknown[], index: number, count: number, added: readonly unknown[]): void {
  const growth = added.length - count;
  const length = items.length + growth;
  shiftItems(items, index, index + count, growth);
  // Setting the length first spares a long insertion growing the array step by step.
  if (growth > 8 && isSparse(added)) setLength(items, length);
  else if (growth > 8) items.length = length;
  for (let step = 0; step < added.length; step++) {
    if (added[step] !== undefined || step in added) items[index + step] = added[step];
    else if (index + step in items) delete items[index + step];
  }
  if (items.length !== length) items.length = length;
}

function moveFieldsToEnd(object: object, keys: readonly string[]): void {
  for (const key of keys) {
    const descriptor = Object.getOwnPropertyDescriptor(object, key);
    if (descriptor === undefined) continue;
    delete (object as Record<string, unknown>)[key];
    Object.defineProperty(object, key, descriptor);
  }
}

function moveEntriesToEnd(collection: object, kind: Kind, keys: readonly unknown[]): void {
  const native = nativeOf(kind);
  const present = keys.filter((key) => native.has.call(collection, key));
  const values = kind === "map" ? present.map((key) => native.get.call(collection, key)) : [];
  if (present.length === (collection as Entries).size) native.clear.call(collection);
  else for (const key of present) native.delete.call(collection, key);
  for (const [at, key] of present.entries()) {
    if (kind === "map") native.set.call(collection, key, values[at]);
    else native.add.call(collection, key);
  }
}

/** Moves those of `keys` that the object, Map or Set has to its end, in the given order. */
export function moveKeysToEnd(object: object, kind: Kind, keys: readonly unknown[]): void {
  if (kind === "object") moveFieldsToEnd(object, keys as string[]);
  else moveEntriesToEnd(object, kind, keys);
}

/** The keys that must move to the end to turn one order into another. */
export function keysToMove<Key>(before: readonly Key[], after: readonly Key[]): Key[] {
  return after.slice(after.findIndex((key, index) => !Object.is(key, before[index])));
}
