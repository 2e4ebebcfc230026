// Reads the user's own object, the original: into a node's known content, or to compare it with that content.

import {
  ABSENT,
  ENCODED,
  type Entries,
  type Fields,
  isObject,
  isSame,
  mapItems,
  nativeOf,
} from "../../shared/kinds.js";
import { bytesOf, changedRuns } from "../../shared/leaves.js";
import { storedToRaw } from "./identity.js";
import { fieldNamesOf, hasKey, itemsOf, keysOf, knownBytes, knownValue, setFields, sizeOf, valuesOf } from "./known.js";
import { NUMBER } from "./layout.js";
import { nodeOfRaw, sourceOf } from "./marks.js";
import { CHILDLESS, HAS_LOCKED_PROPERTY, HAS_NON_STATE, HAS_OBJECT_KEYS, isNode, Node, type Stored } from "./node.js";
import { type Shape, shapeOf } from "./shape.js";

// These functions narrow `raw` for a caller that has checked the node's kind.

export const rawFields = (node: Node): Fields => node.raw as Fields;
export const rawItems = (node: Node): unknown[] => node.raw as unknown[];
/** The original of a Map, or of a Set for `has` and `size`. */
export const rawEntries = (node: Node): Entries => node.raw as Entries;

/** Gives the stored form of an object that the original holds under `key`. */
type ToStored = (value: object, key: unknown) => Stored;

/** Like `knownValue`, on the original. It runs no getter for a key that is not known. */
export function rawValue(node: Node, key: Stored): unknown {
  const { kind } = node;
  if (kind === "map" || kind === "set") {
    const native = nativeOf(kind);
    const rawKey = storedToRaw(key);
    if (!native.has.call(node.raw, rawKey)) return ABSENT;
    return kind === "set" ? true : native.get.call(node.raw, rawKey);
  }
  const property = key as string;
  if (!hasKey(node, key)) {
    const descriptor = Object.getOwnPropertyDescriptor(node.raw, property);
    return descriptor ? descriptor.value : ABSENT;
  }
  const value = rawFields(node)[property];
  return value !== undefined || property in node.raw ? value : ABSENT;
}

export const isTransient = (node: Node, key: string): boolean => Boolean(node.shape.rules?.get(key)?.transient);

/** Whether an own property is state: an enumerable data property that is not transient. */
export function isState(node: Node, key: string, descriptor: PropertyDescriptor | undefined): boolean {
  return descriptor?.enumerable === true && descriptor.writable !== undefined && !isTransient(node, key);
}

/** The object that has the original's fields. With a codec that is its data, and for `Tracked` the public fields too. */
function fieldsOf(node: Node): Fields {
  const { shape } = node;
  if (shape.codec === undefined) return rawFields(node);
  const publicFields = shape.isClosed ? {} : Object.getOwnPropertyDescriptors(node.raw);
  return Object.defineProperties({ [ENCODED]: rawFields(node)[ENCODED] }, publicFields);
}

function readFields(node: Node, toStored: ToStored, mayUseLayout: boolean): void {
  const fields = fieldsOf(node);
  // The keys of the state are moved to the front of this list, which spares a second one for each adopted object.
  const keys = Object.getOwnPropertyNames(fields);
  const values = new Array<Stored>(keys.length);
  let count = 0;
  for (const key of keys) {
    const descriptor = Object.getOwnPropertyDescriptor(fields, key) as PropertyDescriptor;
    if (!descriptor.configurable) node.flags |= HAS_LOCKED_PROPERTY;
    if (!isState(node, key, descriptor)) {
      node.flags |= HAS_NON_STATE;
      continue;
    }
    keys[count] = key;
    values[count] = isObject(descriptor.value) ? toStored(descriptor.value, key) : descriptor.value;
    count++;
  }
  if (keys.length > count) keys.length = count;
  setFields(node, keys, values, mayUseLayout && node.shape.codec === undefined);
}

function readItems(node: Node, toStored: ToStored): void {
  node.known = mapItems(rawItems(node), (item, index) => {
    if (!isObject(item)) return item;
    if (!Object.getOwnPropertyDescriptor(node.raw, index)?.configurable) node.flags |= HAS_LOCKED_PROPERTY;
    return toStored(item, index);
  });
}

function readEntries(node: Node, toStored: ToStored): void {
  const entries = new Map<Stored, Stored>();
  const isMap = node.kind === "map";
  const store = (value: unknown, key: unknown): Stored => (isObject(value) ? toStored(value, key) : value);
  nativeOf(node.kind).forEach.call(node.raw, (value, key) => {
    const storedKey = store(key, key);
    if (isMap && isNode(storedKey)) node.flags |= HAS_OBJECT_KEYS;
    entries.set(storedKey, isMap ? store(value, key) : true);
  });
  node.known = entries;
}

/** Makes what the original holds now the node's known content, and returns the node. */
export function readOriginal(node: Node, toStored: ToStored, mayUseLayout = false): Node {
  const { kind } = node;
  if (kind === "object") readFields(node, toStored, mayUseLayout);
  else if (kind === "array") readItems(node, toStored);
  else if (kind !== "leaf") readEntries(node, toStored);
  else {
    node.known = bytesOf(node.raw).slice();
    node.flags |= CHILDLESS;
  }
  return node;
}

/** The shape of any object. An original or a snapshot keeps the rules of its token. */
export function ownShape(value: object): Shape {
  const shape = (nodeOfRaw(value) ?? sourceOf(value))?.shape;
  return shape?.token ? shape : shapeOf(value);
}

/** Reads one level of any object into a throwaway node, without tracking or changing it. */
export function inspect(value: object, toStored: ToStored = (child) => child, shape: Shape = shapeOf(value)): Node {
  return readOriginal(new Node(value, shape), toStored);
}

/** A throwaway node with what the original holds now. `revertRawWrites` on it later puts that content back. */
export const copyRawContent = (node: Node): Node => inspect(node.raw, undefined, node.shape);

/** Whether a stored value stands for exactly this value of an original. */
export function matchesRaw(stored: Stored, value: unknown): boolean {
  return isNode(stored) ? stored.raw === value : isSame(stored, value);
}

/** `matchesRaw` for an item of each of two lists. It tells a hole from `undefined`. */
export function matchesRawAt(items: readonly Stored[], index: number, raws: readonly unknown[], at = index): boolean {
  const item = items[index];
  return matchesRaw(item, raws[at]) && (item !== undefined || index in items === at in raws);
}

function matchesField(node: Node, key: string, slot: number, value: unknown): boolean {
  if (node.layout === undefined) return matchesRaw(knownValue(node, key), value);
  const stored = itemsOf(node)[slot];
  if (stored !== NUMBER) return matchesRaw(stored, value);
  return typeof value === "number" && Object.is(value, node.numbers[node.base + slot]);
}

/** Whether a key that the original lists out of turn is state, and not merely a transient field or an accessor. */
function isStateKey(node: Node, key: string): boolean {
  if (hasKey(node, key)) return true;
  return !isTransient(node, key) && isState(node, key, Object.getOwnPropertyDescriptor(node.raw, key));
}

/**
 * Compares an object's fields with the known ones, in order. `settle` is called for each value that differs, and tells
 * whether it has dealt with that. The result is false at the first value that is not settled, or key that is out of place.
 */
export function compareFields(node: Node, settle?: (key: string, value: unknown) => boolean): boolean {
  const fields = fieldsOf(node);
  const keys = fieldNamesOf(node);
  let slot = 0;
  // `for...in` lists keys without allocating. It also lists inherited ones, which come after all own keys.
  for (const key in fields) {
    if (slot < keys.length && key === keys[slot]) {
      const value = fields[key];
      if (!matchesField(node, key, slot, value) && !settle?.(key, value)) return false;
      slot++;
    } else if (!Object.hasOwn(fields, key)) break;
    else if (isStateKey(node, key)) return false;
  }
  return slot === keys.length;
}

function matchesAll(items: readonly Stored[], raws: readonly unknown[]): boolean {
  if (items.length !== raws.length) return false;
  for (let index = 0; index < items.length; index++) if (!matchesRawAt(items, index, raws)) return false;
  return true;
}

function matchesEntries(node: Node): boolean {
  if (sizeOf(node) !== rawEntries(node).size) return false;
  const native = nativeOf(node.kind);
  if (!matchesAll(keysOf(node), [...native.keys.call(node.raw)])) return false;
  return node.kind === "set" || matchesAll(valuesOf(node.known), [...native.values.call(node.raw)]);
}

/** Whether the original is as the library knows it, order of keys included. */
export function isInSync(node: Node): boolean {
  const { kind } = node;
  if (kind === "object") return compareFields(node);
  if (kind === "array") return matchesAll(itemsOf(node), rawItems(node));
  if (kind === "leaf") return changedRuns(knownBytes(node), bytesOf(node.raw)).length === 0;
  return matchesEntries(node);
}
