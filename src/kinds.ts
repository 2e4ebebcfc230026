/** How a value is treated. A leaf (Date, binary data) is handed out as it is; an opaque value is never entered. */
export type Kind = "object" | "array" | "map" | "set" | "leaf" | "opaque";

export type Fields = Record<PropertyKey, unknown>;

/** Stands for "no such key", which differs from a key that holds `undefined`. */
export const ABSENT: unique symbol = Symbol("absent");

/** Objects that `opaque()` or `enumeration()` took out of tracking. A member maps to its two names. */
export const atoms = new WeakMap<object, readonly [enumeration: string, member: string] | undefined>();

export function isObject(value: unknown): value is object {
  return typeof value === "object" && value !== null;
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
  if (key in object && !Object.hasOwn(object, key)) {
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
