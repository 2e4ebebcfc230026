import {
  ABSENT,
  ENCODED,
  type Entries,
  type Fields,
  isObject,
  isSame,
  mapItems,
  nativeOf,
  setOwn,
  setSlot,
} from "../../shared/kinds.js";
import { bytesOf, changedRuns, fillLeaf } from "../../shared/leaves.js";
import { nodeOfRaw, sourceOf, storedToRaw } from "./identity.js";
import { eachEntry, hasKey, itemsOf, keysOf, knownBytes, knownValue, setFields, valuesOf } from "./known.js";
import { NUMBER } from "./layout.js";
import { CHILDLESS, HAS_LOCKED_PROPERTY, HAS_NON_STATE, HAS_OBJECT_KEYS, isNode, Node } from "./node.js";
import { type Shape, shapeOf } from "./shape.js";

// Reading and writing the user's own object, and comparing it with what is known of it.

type Hold = (value: object, key: unknown) => unknown;

/** Like `peek`, on the original object. It runs no getter for a key that is not known. */
export function rawValue(node: Node, key: unknown): unknown {
  const { raw, kind } = node;
  if (kind === "set") return (raw as Set<unknown>).has(storedToRaw(key)) || ABSENT;
  if (kind === "map") return (raw as Entries).has(storedToRaw(key)) ? (raw as Entries).get(storedToRaw(key)) : ABSENT;
  if (!hasKey(node, key)) {
    const own = Object.getOwnPropertyDescriptor(raw, key as string);
    return own ? own.value : ABSENT;
  }
  const value = (raw as Fields)[key as string];
  return value !== undefined || (key as string) in raw ? value : ABSENT;
}

/** State is the own, enumerable data properties that are not transient. */
export function isState(node: Node, key: string, own: PropertyDescriptor | undefined): boolean {
  return !!own?.enumerable && own.writable !== undefined && !node.shape.rules?.get(key)?.transient;
}

/** Whether a key that the original lists, and that is not known in that place, is state. */
export function isStateKey(node: Node, key: string): boolean {
  return !node.shape.rules?.get(key)?.transient && isState(node, key, Object.getOwnPropertyDescriptor(node.raw, key));
}

/** The original's fields. With a codec they are its data, and only for a `Tracked` instance the public fields too. */
function fieldsOf({ raw, shape }: Node): Fields {
  if (!shape.codec) return raw as Fields;
  const own = shape.isClosed ? {} : Object.getOwnPropertyDescriptors(raw);
  return Object.defineProperties({ [ENCODED]: (raw as Fields)[ENCODED] }, own);
}

function readFields(node: Node, hold: Hold, mayShare: boolean): void {
  const fields = fieldsOf(node);
  const keys = Object.getOwnPropertyNames(fields);
  const values = new Array<unknown>(keys.length);
  let count = 0;
  for (const key of keys) {
    const own = Object.getOwnPropertyDescriptor(fields, key) as PropertyDescriptor;
    if (!own.configurable) node.flags |= HAS_LOCKED_PROPERTY;
    if (isState(node, key, own)) {
      keys[count] = key;
      values[count++] = isObject(own.value) ? hold(own.value, key) : own.value;
    } else node.flags |= HAS_NON_STATE;
  }
  if (keys.length > count) keys.length = count;
  setFields(node, keys, values, mayShare && fields === node.raw);
}

function readCollection(node: Node, hold: Hold): void {
  const { raw, kind } = node;
  const keep = (value: unknown, key: unknown): unknown => (isObject(value) ? hold(value, key) : value);
  if (kind === "array") {
    node.known = mapItems(raw as unknown[], (item, index) => {
      if (isObject(item) && !Object.getOwnPropertyDescriptor(raw, index)?.configurable)
        node.flags |= HAS_LOCKED_PROPERTY;
      return keep(item, index);
    });
  } else {
    const entries: Entries = new Map();
    nativeOf(kind).forEach.call(raw, (value, key) => entries.set(keep(key, key), kind === "set" || keep(value, key)));
    node.known = entries;
    if (kind === "map" && keysOf(node).some(isNode)) node.flags |= HAS_OBJECT_KEYS;
  }
}

/** Makes what the original holds now the known content. `hold` gives the form in which an object value is kept. */
export function readOriginal(node: Node, hold: Hold, mayShare = false): Node {
  if (node.kind === "object") readFields(node, hold, mayShare);
  else if (node.kind !== "leaf") readCollection(node, hold);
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

/** Reads any object into a throwaway node, without touching it. */
export function inspect(value: object, hold: Hold = (item) => item, shape: Shape = shapeOf(value)): Node {
  return readOriginal(new Node(value, shape), hold);
}

/** Whether a known value stands for exactly this value of the original object. */
export function matchesRaw(held: unknown, value: unknown): boolean {
  return isNode(held) ? held.raw === value : isSame(held, value);
}

/** Whether an object has the known keys, in order, and `settle` deals with each value that differs. */
export function compareFields(node: Node, settle?: (node: Node, key: string, value: unknown) => boolean): boolean {
  const raw = fieldsOf(node);
  const keys = node.layout?.keys ?? keysOf(node);
  let slot = 0;
  // Engines list keys faster than `Object.keys` can, unless the prototype has enumerable methods.
  for (const key in raw) {
    if (slot < keys.length && key === keys[slot]) {
      const value = raw[key];
      const held = node.layout === undefined ? (node.known as Fields)[key] : itemsOf(node)[slot];
      const isSame =
        held === NUMBER
          ? typeof value === "number" && Object.is(value, node.numbers[node.base + slot])
          : matchesRaw(held, value);
      if (!isSame && !settle?.(node, key, value)) return false;
      slot++;
    } else if (!Object.hasOwn(raw, key)) break;
    else if (hasKey(node, key) || isStateKey(node, key)) return false;
  }
  return slot === keys.length;
}

/** `agrees` for an item of each of two lists, which tells a hole from `undefined`. */
export function matchesRawAt(items: readonly unknown[], index: number, now: readonly unknown[], at = index): boolean {
  const item = items[index];
  return matchesRaw(item, now[at]) && (item !== undefined || index in items === at in now);
}

function agreeAll(items: readonly unknown[], now: readonly unknown[]): boolean {
  if (items.length !== now.length) return false;
  for (let index = 0; index < items.length; index++) if (!matchesRawAt(items, index, now)) return false;
  return true;
}

/** Whether the original object is as the library knows it. */
export function isInSync(node: Node): boolean {
  const { raw, known, kind } = node;
  if (kind === "object") return compareFields(node);
  if (kind === "leaf") return changedRuns(knownBytes(node), bytesOf(raw)).length === 0;
  if (kind === "array") return agreeAll(itemsOf(node), raw as unknown[]);
  if ((known as Entries).size !== (raw as Entries).size) return false;
  const native = nativeOf(kind);
  const hasKeys = agreeAll(keysOf(node), [...native.keys.call(raw)]);
  return hasKeys && (kind === "set" || agreeAll(valuesOf(known), [...native.values.call(raw)]));
}

/** Makes the original object what the library knows it to be, order included. */
export function resetRaw(node: Node): void {
  const { raw, kind } = node;
  if (kind === "leaf") fillLeaf(raw, knownBytes(node));
  else if (kind === "object") {
    const now = keysOf(inspect(raw, undefined, node.shape));
    const wanted = keysOf(node) as string[];
    // Deleting makes an engine slow down the object, so only keys from the first misplaced one are deleted.
    const misplaced = now.findIndex((key, index) => key !== wanted[index]);
    if (misplaced >= 0) for (const key of now.slice(misplaced)) Reflect.deleteProperty(raw, key as string);
    for (const key of wanted)
      (Object.hasOwn(raw, key) ? Reflect.set : setOwn)(raw, key, storedToRaw(knownValue(node, key)));
  } else {
    if (kind === "array") {
      (raw as unknown[]).length = 0;
      (raw as unknown[]).length = itemsOf(node).length;
    } else nativeOf(kind).clear.call(raw);
    eachEntry(node, (value, key) => setSlot(raw, kind, storedToRaw(key), storedToRaw(value)));
  }
}

/** Drops the writes to the original that the library has not seen. */
export function revertRawWrites(node: Node): void {
  if (!isInSync(node)) resetRaw(node);
}
