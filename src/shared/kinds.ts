// The kinds of value that state can hold, and small operations on plain values that behave alike for every kind.

import { errorAt } from "./errors.js";
import type { Path } from "./paths.js";

/**
 * How an object is treated. The first four get a proxy. A leaf is a Date or binary data, which is handed out as it is and
 * compared by its bytes. An opaque value is kept by reference and never looked into.
 */
export type Kind = "object" | "array" | "map" | "set" | "leaf" | "opaque";

export type Fields = Record<PropertyKey, unknown>;
export type Entries = Map<unknown, unknown>;
export type Method = (this: unknown, ...args: unknown[]) => unknown;

/** Stands for "no such key", which differs from a key that holds `undefined`. */
export const ABSENT: unique symbol = Symbol("absent");

/** The field that holds what a class's codec encodes. */
export const ENCODED = "#encoded";

/** The values that `opaque`, `enumeration` or `catalog` took out of tracking. Those of the last two have a name. */
export const opaqueValues = new WeakMap<object, readonly [table: string, member: string] | undefined>();

export function isObject(value: unknown): value is object {
  return typeof value === "object" && value !== null;
}

/** `value === ABSENT`. Testing the type first spares V8 a generic comparison with every number that is written. */
export function isAbsent(value: unknown): boolean {
  return typeof value === "symbol" && value === ABSENT;
}

export function isAsyncFunction(fn: object): boolean {
  return (fn as Fields)[Symbol.toStringTag] === "AsyncFunction";
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return isObject(value) && typeof (value as Fields).then === "function";
}

/** `Object.is`, written out because V8 does not inline that for values of unknown type. */
export function isSame(a: unknown, b: unknown): boolean {
  if (a === b) return a !== 0 || Object.is(a, b);
  return Number.isNaN(a) && Number.isNaN(b);
}

/** Whether a property key is an array index. */
export function isIndex(key: string): boolean {
  const index = Number(key) >>> 0;
  return String(index) === key && index < 2 ** 32 - 1;
}

/** The built-in name of a value's type, such as "Date". Unlike `instanceof`, it holds across realms. */
export function tagOf(value: object): string {
  return Object.prototype.toString.call(value).slice("[object ".length, -1);
}

/** The descriptor that a read of `key` would meet, found without running a getter. */
export function findProperty(object: object | null, key: PropertyKey): PropertyDescriptor | undefined {
  for (let level = object; level; level = Object.getPrototypeOf(level)) {
    const found = Object.getOwnPropertyDescriptor(level, key);
    if (found) return found;
  }
  return undefined;
}

const BUILT_IN_PROTOTYPES = [Object.prototype, Array.prototype, Map.prototype, Set.prototype];

/**
 * `findProperty`, except that a built-in method always comes as a value. `node --frozen-intrinsics` and SES turn those
 * methods into accessors, so that objects can still shadow them.
 */
export function findMember(object: object, key: PropertyKey): PropertyDescriptor | undefined {
  const found = findProperty(object, key);
  if (!found?.get || !found.set || key === "__proto__") return found;
  const owner = BUILT_IN_PROTOTYPES.find((each) => Object.getOwnPropertyDescriptor(each, key)?.get === found.get);
  return owner ? { value: Reflect.get(owner, key) } : found;
}

const KIND_BY_TAG = new Map<string, Kind>([
  ["Object", "object"],
  ["Map", "map"],
  ["Set", "set"],
  ["Date", "leaf"],
  ["ArrayBuffer", "leaf"],
]);

/** The kind of an object by its built-in type. A host object, such as a DOM node or a Promise, is opaque. */
export function kindOf(value: object): Kind {
  if (Array.isArray(value)) return "array";
  if (value instanceof Map) return "map";
  if (value instanceof Set) return "set";
  if (ArrayBuffer.isView(value)) return "leaf";
  // Hosts tag their classes with a read-only value. A user's own tag is a getter or a field, and says nothing.
  const tagProperty = findProperty(value, Symbol.toStringTag);
  if (tagProperty && tagProperty.writable !== false) return "object";
  return KIND_BY_TAG.get(tagOf(value)) ?? "opaque";
}

/** The built-in methods of a Map or a Set, by which a write gets past the overrides of a subclass. */
export function nativeOf(kind: Kind): Entries & Set<unknown> {
  return (kind === "map" ? Map : Set).prototype as Entries & Set<unknown>;
}

/** Assigns an own field, also where a plain assignment would reach an inherited setter such as `__proto__`. */
export function setOwn(object: object, key: string, value: unknown): void {
  // A codec's accessor is the one inherited setter that must run.
  const isInherited = key in object && !Object.hasOwn(object, key) && key !== ENCODED;
  if (isInherited) Object.defineProperty(object, key, { value, writable: true, enumerable: true, configurable: true });
  else (object as Fields)[key] = value;
}

/** Writes one field, item, entry or member of an object of the given kind. `ABSENT` deletes it. */
export function setSlot(object: object, kind: Kind, key: unknown, value: unknown): void {
  const isCollection = kind === "map" || kind === "set";
  if (value === ABSENT) {
    if (isCollection) nativeOf(kind).delete.call(object, key);
    else delete (object as Fields)[key as string];
  } else if (kind === "map") Map.prototype.set.call(object, key, value);
  else if (kind === "set") Set.prototype.add.call(object, key);
  else setOwn(object, key as string, value);
}

/** From this length on, a mostly empty array is kept sparse. Each copy of it would otherwise take 8 bytes for every hole. */
const MIN_SPARSE_LENGTH = 2 ** 20;
const MAX_SPARSE_LENGTH = 2 ** 25;

/** Whether a long range of an array looks mostly empty, by a few samples. */
export function isSparse(items: readonly unknown[], start = 0, end = items.length): boolean {
  if (end - start < MIN_SPARSE_LENGTH) return false;
  return ![0.25, 0.5, 0.75].some((fraction) => start + Math.floor((end - start) * fraction) in items);
}

/** Assigns an array's length. Engines set memory aside for the new holes, but not for those before a far index. */
export function setLength(items: unknown[], length: number): void {
  if (length - items.length < MIN_SPARSE_LENGTH) items.length = length;
  else {
    items[length - 1] = undefined;
    delete items[length - 1];
  }
}

/** A new array of nothing but holes. */
export function createHoles(length: number): unknown[] {
  const holes: unknown[] = [];
  setLength(holes, length);
  return holes;
}

/** `map` over a range, which keeps holes and gives a plain array. The native methods would run a subclass's constructor. */
export function mapItems(
  items: readonly unknown[],
  convert?: (item: unknown, index: number) => unknown,
  start = 0,
  end = items.length,
): unknown[] {
  const result = isSparse(items, start, end) ? createHoles(end - start) : new Array<unknown>(end - start);
  for (let index = start; index < end; index++) {
    const item = items[index];
    if (item !== undefined || index in items) result[index - start] = convert ? convert(item, index) : item;
  }
  return result;
}

/** Refuses a huge, mostly empty array. An array costs its length in time, so one stray index could stall a program. */
export function refuseHoles(items: readonly unknown[], where: () => Path, length = items.length): void {
  if (length > MAX_SPARSE_LENGTH && isSparse(items, 0, length)) {
    throw errorAt("limit", where(), "would be a huge, mostly empty array. Use a Map.");
  }
}

/** Gives `object` this prototype, and returns it. Setting a prototype is slow, so an equal one is left alone. */
export function withPrototype(object: object, prototype: object | null): object {
  return Object.getPrototypeOf(object) === prototype ? object : Object.setPrototypeOf(object, prototype);
}
