import { ABSENT, type Fields, isObject, isSame, setOwn } from "../kinds.js";
import { bytesOf, fillLeaf } from "../leaves.js";
import { rawOf } from "./identity.js";
import { type Entries, eachEntry, keysOf, mapItems } from "./known.js";
import { EXTRAS, type Known, LOCKED, Node } from "./node.js";

// Reading and writing the user's own object, and comparing it with what is known of it.

// A bag inherits nothing, so `in` means "own" and "__proto__" is a key like any other. Objects made straight from
// `null` would do the same, but engines keep those as slow dictionaries.
const NOTHING = /* @__PURE__ */ Object.create(null);

/** Like `peek`, on the original object. It runs no getter for a key that is not known. */
export function peekRaw(node: Node, key: unknown): unknown {
  const { raw, kind } = node;
  if (kind === "set") return (raw as Set<unknown>).has(rawOf(key)) || ABSENT;
  if (kind === "map") return (raw as Entries).has(rawOf(key)) ? (raw as Entries).get(rawOf(key)) : ABSENT;
  if (!((key as string) in node.known)) {
    const own = Object.getOwnPropertyDescriptor(raw, key as string);
    return own ? own.value : ABSENT;
  }
  const value = (raw as Fields)[key as string];
  return value !== undefined || (key as string) in raw ? value : ABSENT;
}

/** Writes one slot of any object of the given kind, past a subclass's own methods. */
export function putRaw(raw: object, kind: string, key: unknown, value: unknown): void {
  if (kind === "map" || kind === "set") {
    const native = (kind === "map" ? Map : Set).prototype as Entries & Set<unknown>;
    if (value === ABSENT) native.delete.call(raw, key);
    else (kind === "map" ? native.set : native.add).call(raw as never, key, value);
  } else if (value === ABSENT) delete (raw as Fields)[key as string];
  else setOwn(raw, key as string, value);
}

/** State is the own, enumerable data properties that are not transient. */
export function isState(node: Node, key: string, own: PropertyDescriptor | undefined): boolean {
  return !!own?.enumerable && own.writable !== undefined && !node.shape.rules?.get(key)?.transient;
}

/** Reads what the original object holds now. `hold` gives the form in which each object value is kept. */
export function readContent(node: Node, hold: (value: object, key: unknown) => unknown): Known {
  const { raw, kind } = node;
  if (kind === "leaf") return bytesOf(raw).slice();
  if (kind === "object") {
    const fields: Record<string, unknown> = Object.create(NOTHING);
    for (const key of Object.getOwnPropertyNames(raw)) {
      const own = Object.getOwnPropertyDescriptor(raw, key) as PropertyDescriptor;
      if (isState(node, key, own)) fields[key] = isObject(own.value) ? hold(own.value, key) : own.value;
      else node.flags |= EXTRAS;
      if (!own.configurable) node.flags |= LOCKED;
    }
    return fields;
  }
  const keep = (value: unknown, key: unknown): unknown => (isObject(value) ? hold(value, key) : value);
  if (kind === "array") {
    return mapItems(raw as unknown[], (item, index) => {
      if (isObject(item) && !Object.getOwnPropertyDescriptor(raw, index)?.configurable) node.flags |= LOCKED;
      return keep(item, index);
    });
  }
  const entries: Entries = new Map();
  ((kind === "map" ? Map : Set).prototype as Entries).forEach.call(raw, (value, key) => {
    entries.set(keep(key, key), kind === "set" || keep(value, key));
  });
  return entries;
}

/** Whether a known value stands for exactly this value of the original object. */
export function agrees(held: unknown, value: unknown): boolean {
  return isSame(held, value) || (isObject(held) && held instanceof Node && held.raw === value);
}

/** Whether an object has the known keys, in order, and `settle` deals with each value that differs. */
export function compareFields(node: Node, settle?: (node: Node, key: string, value: unknown) => boolean): boolean {
  const raw = node.raw as Fields;
  const known = node.known as Fields;
  const keys = Object.keys(known);
  let index = 0;
  for (const key in raw) {
    if (key !== keys[index]) {
      if (key in known || isState(node, key, Object.getOwnPropertyDescriptor(raw, key))) return false;
    } else if (agrees(known[key], raw[key]) || settle?.(node, key, raw[key])) index++;
    else return false;
  }
  return index === keys.length;
}

/** Whether the original object is as the library knows it. */
export function isCurrent(node: Node): boolean {
  const { raw, known, kind } = node;
  if (kind === "object") return compareFields(node);
  if (kind === "array" || kind === "leaf") {
    const items = known as unknown[];
    const now = (kind === "leaf" ? bytesOf(raw) : raw) as unknown[];
    if (items.length !== now.length) return false;
    for (let index = 0; index < items.length; index++) {
      const item = items[index];
      if (!agrees(item, now[index]) || (item === undefined && index in items !== index in now)) return false;
    }
    return true;
  }
  if ((known as Entries).size !== (raw as Entries).size) return false;
  const now = (raw as Entries).entries();
  for (const [key, value] of known as Entries) {
    const entry = now.next().value as unknown[];
    if (!agrees(key, entry[0]) || (kind === "map" && !agrees(value, entry[1]))) return false;
  }
  return true;
}

/** Makes the original object what the library knows it to be, order included. */
export function resetRaw(node: Node): void {
  const { raw, known, kind } = node;
  if (kind === "leaf") fillLeaf(raw, known as Uint8Array);
  else if (kind === "object") {
    const now = keysOf(readContent(node, rawOf));
    const wanted = keysOf(known) as string[];
    // Deleting makes an engine slow down the object, so only keys from the first misplaced one are deleted.
    const misplaced = now.findIndex((key, index) => key !== wanted[index]);
    if (misplaced >= 0) for (const key of now.slice(misplaced)) Reflect.deleteProperty(raw, key as string);
    for (const key of wanted) {
      const value = rawOf((known as Fields)[key]);
      if (Object.hasOwn(raw, key)) Reflect.set(raw, key, value);
      else setOwn(raw, key, value);
    }
  } else {
    if (kind === "array") {
      (raw as unknown[]).length = 0;
      (raw as unknown[]).length = (known as unknown[]).length;
    } else (kind === "map" ? Map : Set).prototype.clear.call(raw);
    eachEntry(known, (value, key) => putRaw(raw, kind, rawOf(key), rawOf(value)));
  }
}
