import { errorAt } from "./errors.js";
import type { Path } from "./paths.js";

/** How a value is treated. A leaf (Date, binary data) is handed out as it is; an opaque value is never entered. */
export type Kind = "object" | "array" | "map" | "set" | "leaf" | "opaque";

export type Fields = Record<PropertyKey, unknown>;
export type Entries = Map<unknown, unknown>;
export type Method = (this: unknown, ...args: unknown[]) => unknown;

/** Stands for "no such key", which differs from a key that holds `undefined`. */
export const ABSENT: unique symbol = Symbol();

/** The field that holds what a class's codec encodes. */
export const ENCODED = "#encoded";

/** What `opaque`, `enumeration` or `catalog` took out of tracking. A member of the last two maps to its two names. */
export const opaqueValues = new WeakMap<object, readonly [table: string, member: string] | undefined>();

export function isObject(value: unknown): value is object {
  return typeof value === "object" && value !== null;
}

/** Asking for the type first spares the engine a general comparison with every number that is written. */
export function isAbsent(value: unknown): boolean {
  return typeof value === "symbol" && value === ABSENT;
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return isObject(value) && typeof (value as Fields).then === "function";
}

/** The built-in name of a value's type. Unlike `instanceof`, it holds across realms. */
export function tagOf(value: object): string {
  return Object.prototype.toString.call(value).slice(8, -1);
}

/** The descriptor that a read of `key` would meet, found without running a getter. */
export function findProperty(object: object | null, key: PropertyKey): PropertyDescriptor | undefined {
  for (let level = object; level; level = Object.getPrototypeOf(level)) {
    const found = Object.getOwnPropertyDescriptor(level, key);
    if (found) return found;
  }
  return undefined;
}

export function kindOf(value: object): Kind {
  if (Array.isArray(value)) return "array";
  if (value instanceof Map) return "map";
  if (value instanceof Set) return "set";
  if (ArrayBuffer.isView(value)) return "leaf";
  // Hosts tag their classes with a read-only value. A user's own tag is a getter or a field, and says nothing.
  const ownTag = findProperty(value, Symbol.toStringTag);
  if (ownTag && ownTag.writable !== false) return "object";
  const tag = tagOf(value);
  if (tag === "Date" || tag === "ArrayBuffer") return "leaf";
  return tag === "Object" || tag === "Map" || tag === "Set" ? (tag.toLowerCase() as Kind) : "opaque";
}

/** Assigns an own field, also where plain assignment would reach a setter such as `__proto__`. */
export function setOwn(object: object, key: string, value: unknown): void {
  if (key in object && !Object.hasOwn(object, key) && key !== ENCODED) {
    Object.defineProperty(object, key, { value, writable: true, enumerable: true, configurable: true });
  } else (object as Fields)[key] = value;
}

/** `Object.is`, which engines do not inline for values of unknown type. */
export function isSame(a: unknown, b: unknown): boolean {
  // biome-ignore lint/suspicious/noSelfCompare: only NaN differs from itself
  return a === b ? a !== 0 || Object.is(a, b) : typeof a === "number" && a !== a && b !== b;
}

export function isIndex(key: string): boolean {
  return `${+key >>> 0}` === key && +key < 2 ** 32 - 1;
}

/** `map` over a range that keeps holes and gives a plain array. Native methods would run a subclass's constructor. */
export function mapItems(
  items: readonly unknown[],
  convert?: (item: unknown, index: number) => unknown,
  start = 0,
  end = items.length,
): unknown[] {
  const result = new Array<unknown>(end - start);
  for (let index = start; index < end; index++) {
    const item = items[index];
    if (item !== undefined || index in items) result[index - start] = convert ? convert(item, index) : item;
  }
  return result;
}

/** Writes one slot of any object of the given kind, past a subclass's own methods. `ABSENT` deletes it. */
export function setSlot(object: object, kind: Kind, key: unknown, value: unknown): void {
  if (kind === "map" || kind === "set") {
    const native = nativeOf(kind);
    if (value === ABSENT) native.delete.call(object, key);
    else (kind === "map" ? native.set : native.add).call(object as never, key, value);
  } else if (value === ABSENT) delete (object as Fields)[key as string];
  else setOwn(object, key as string, value);
}

/** The built-in methods of a Map or a Set. */
export function nativeOf(kind: Kind): Entries & Set<unknown> {
  return (kind === "map" ? Map : Set).prototype as Entries & Set<unknown>;
}

/** An array costs its length, filled or not, so one stray index could stall a program for a minute. */
export function refuseHoles(items: readonly unknown[], where: () => Path, length = items.length): void {
  if (length <= 2 ** 25 || [1, 2, 3].some((quarter) => Math.floor((length * quarter) / 4) in items)) return;
  throw errorAt("limit", where(), `would be a huge, mostly empty array. Use a Map.`);
}

export function withPrototype(object: object, prototype: object | null): object {
  return Object.getPrototypeOf(object) === prototype ? object : Object.setPrototypeOf(object, prototype);
}
