// Reads and writes a node's known content, whatever its kind and however it is stored:
//
// - an object with a layout: values by slot, with numbers unboxed in a Float64Array;
// - any other object: a bag of fields;
// - an array: an array;  a Map or a Set: a Map;  a leaf: bytes.

import { ABSENT, isAbsent, setSlot } from "../../shared/kinds.js";
import { type Layout, NUMBER } from "./layout.js";
import { CHILDLESS, type Content, HAS_OBJECT_KEYS, isNode, NO_NUMBERS, type Node, type Stored } from "./node.js";

type Bag = Record<string, Stored>;

// These functions narrow `known` for a caller that has checked the node's kind. No other file casts it.

/** The items of an array, or the values by slot of an object with a layout. */
const listOf = (node: Node): Stored[] => node.known as Stored[];
const bagOf = (node: Node): Bag => node.known as Bag;
const mapOf = (node: Node): Map<Stored, Stored> => node.known as Map<Stored, Stored>;

/** The items of an array, to be read only. For an object with a layout: its values by slot, with `NUMBER` for a number. */
export const itemsOf: (node: Node) => readonly Stored[] = listOf;
export const knownBytes = (node: Node): Uint8Array => node.known as Uint8Array;

/** The items of an array, which the caller is about to change. */
export function writableItemsOf(node: Node): Stored[] {
  node.table?.evict(node);
  return listOf(node);
}

/** The number of items of an array, or of entries of a Map or a Set. */
export const sizeOf = (node: Node): number => (node.kind === "array" ? listOf(node).length : mapOf(node).size);

// A bag inherits nothing, so `in` means "own" and "__proto__" is a key like any other. Objects made straight from
// `null` would do the same, but engines keep those as slow dictionaries.
const EMPTY_PROTOTYPE = /* @__PURE__ */ Object.create(null);

const createBag = (): Bag => Object.create(EMPTY_PROTOTYPE);

// Objects that are adopted together share a block of numbers, since a typed array each would cost more than the numbers.
// A block is collected with the last of its objects.
const BLOCK_SIZE = 256;
let block = NO_NUMBERS;
let blockUsed = 0;

/** Moves the numbers of a node that has a layout to `numbers`, from `base` on. */
export function moveNumbers(node: Node, numbers: Float64Array, base: number): void {
  const count = node.numbers === NO_NUMBERS ? 0 : listOf(node).length;
  for (let slot = 0; slot < count; slot++) numbers[base + slot] = node.numbers[node.base + slot];
  node.numbers = numbers;
  node.base = base;
}

/** Moves the numbers of a node that has a layout to the shared block, or gives it room there for its first. */
export function moveNumbersToBlock(node: Node): void {
  const count = listOf(node).length;
  if (blockUsed + count > block.length) {
    block = new Float64Array(BLOCK_SIZE);
    blockUsed = 0;
  }
  moveNumbers(node, block, blockUsed);
  blockUsed += count;
}

/** The known value in a slot of a node that has a layout. */
export function valueAt(node: Node, slot: number): Stored {
  const value = listOf(node)[slot];
  return value === NUMBER ? node.numbers[node.base + slot] : value;
}

function setValueAt(node: Node, layout: Layout, slot: number, value: Stored): void {
  const isNumber = typeof value === "number";
  const wasNumber = listOf(node)[slot] === NUMBER;
  if (isNumber !== wasNumber) node.table?.evict(node);
  if (isNumber) {
    if (node.numbers === NO_NUMBERS) moveNumbersToBlock(node);
    node.numbers[node.base + slot] = value;
    if (wasNumber) return;
  }
  // The list for objects that hold only numbers is shared, so it is copied before its first change.
  if (node.known === layout.allNumbers) node.known = layout.allNumbers.slice();
  listOf(node)[slot] = isNumber ? NUMBER : value;
  node.table?.setValue(node, slot, value);
}

// A number slot is an index of an array, or a slot of a layout, that holds a number.

/** The number slot of a key, or -1 if the key holds no number or its object has no slots. */
export function numberSlotOf(node: Node, key: Stored): number {
  if (node.layout !== undefined) {
    const slot = node.layout.slotOf(key);
    return slot >= 0 && listOf(node)[slot] === NUMBER ? slot : -1;
  }
  return node.kind === "array" && typeof key === "number" && typeof listOf(node)[key] === "number" ? key : -1;
}

export function numberAt(node: Node, slot: number): number {
  return node.layout === undefined ? (listOf(node)[slot] as number) : node.numbers[node.base + slot];
}

/** The numbers of some slots: `values[at]` belongs to `slots[at]`, for each `at` from `start` up to `end`. */
export interface SlotNumbers {
  readonly slots: Int32Array;
  readonly values: Float64Array;
  readonly start: number;
  readonly end: number;
}

function swapItems(items: Stored[], { slots, values, start, end }: SlotNumbers): void {
  for (let at = start; at < end; at++) {
    const previous = items[slots[at]] as number;
    items[slots[at]] = values[at];
    values[at] = previous;
  }
}

/** Swaps the known numbers in some number slots with the given ones. */
export function swapNumbers(node: Node, given: SlotNumbers): void {
  if (node.layout === undefined) {
    swapItems(writableItemsOf(node), given);
    return;
  }
  const { numbers, base } = node;
  const { slots, values, end } = given;
  for (let at = given.start; at < end; at++) {
    const previous = numbers[base + slots[at]];
    numbers[base + slots[at]] = values[at];
    values[at] = previous;
  }
}

/** Replaces all of an object's fields. They go into a layout's slots if `mayUseLayout` and one fits, or else into a bag. */
export function setFields(node: Node, keys: string[], values: readonly Stored[], mayUseLayout: boolean): void {
  const layout = mayUseLayout ? node.shape.layouts.layoutFor(keys) : undefined;
  node.table?.evict(node);
  node.layout = layout;
  node.numbers = NO_NUMBERS;
  node.known = layout ? layout.allNumbers : createBag();
  for (let slot = 0; slot < keys.length; slot++) {
    if (layout) setValueAt(node, layout, slot, values[slot]);
    else bagOf(node)[keys[slot]] = values[slot];
  }
}

/** The known content, to be read only. An object's is a bag, also when it has a layout. */
export function contentOf(node: Node): Content {
  const { layout } = node;
  if (layout === undefined) return node.known;
  const bag = createBag();
  for (let slot = 0; slot < layout.keys.length; slot++) bag[layout.keys[slot]] = valueAt(node, slot);
  return bag;
}

/** Gives a throwaway node other content, and returns the node. */
export function withContent(node: Node, content: Content): Node {
  node.known = content;
  return node;
}

/** The known value under a key, or `ABSENT`. A tracked Map key or Set member must be given as its node. */
export function knownValue(node: Node, key: Stored): Stored {
  const { layout } = node;
  if (layout !== undefined) {
    const slot = layout.slotOf(key);
    return slot < 0 ? ABSENT : valueAt(node, slot);
  }
  if (node.kind === "map" || node.kind === "set") {
    const value = mapOf(node).get(key);
    return value !== undefined || mapOf(node).has(key) ? value : ABSENT;
  }
  const property = key as string;
  const value = bagOf(node)[property];
  return value !== undefined || property in node.known ? value : ABSENT;
}

export const hasKey = (node: Node, key: Stored): boolean => !isAbsent(knownValue(node, key));

/** Lets `change` add, delete and reorder keys in the node's content. An object then gets the layout of its new keys. */
export function changeKeys(node: Node, change: (content: Content) => void): void {
  const content = contentOf(node);
  node.table?.evict(node);
  change(content);
  if (node.layout !== undefined) setFields(node, Object.keys(content), Object.values(content), true);
}

/** The kind of a node's known content. A Set is known as a Map. */
export const contentKindOf = (node: Node): Node["kind"] => (node.kind === "set" ? "map" : node.kind);

/** Sets, adds or (with `ABSENT`) deletes one key of the known content. */
export function setKnownValue(node: Node, key: Stored, value: Stored): void {
  const { layout } = node;
  const slot = layout === undefined || isAbsent(value) ? -1 : layout.slotOf(key);
  if (layout !== undefined && slot >= 0) setValueAt(node, layout, slot, value);
  else changeKeys(node, (content) => setSlot(content, contentKindOf(node), key, value));
}

/** A new list of the known keys, in order. An array's are its filled indexes, as strings. */
export function keysOf({ layout, known }: Node): Stored[] {
  if (layout !== undefined) return [...layout.keys];
  return known instanceof Map ? [...known.keys()] : Object.keys(known);
}

/** The keys of a node whose kind is "object", in order, to be read only. */
export const fieldNamesOf = (node: Node): readonly string[] => node.layout?.keys ?? Object.keys(node.known);

/** The values of some content, in the order of its keys. */
export function valuesOf(content: Content): Stored[] {
  return content instanceof Map ? [...content.values()] : Object.values(content);
}

/** Visits each field, item or entry. It skips the holes of an array, and a leaf has none. */
export function eachEntry(node: Node, visit: (value: Stored, key: Stored) => void): void {
  const { layout, kind } = node;
  if (layout !== undefined) {
    for (let slot = 0; slot < layout.keys.length; slot++) visit(valueAt(node, slot), layout.keys[slot]);
  } else if (kind === "object") {
    const bag = bagOf(node);
    for (const key in bag) visit(bag[key], key);
  } else if (kind === "array") listOf(node).forEach(visit);
  else if (kind !== "leaf") mapOf(node).forEach(visit);
}

/** Visits each tracked object that the node holds, Map keys and Set members included. */
export function eachChild(node: Node, visit: (child: Node, key: Stored, parent: Node) => void): void {
  if (node.flags & CHILDLESS) return;
  eachEntry(node, (value, key) => {
    if (isNode(key)) visit(key, key, node);
    if (isNode(value)) visit(value, key, node);
  });
}

/** A list, to be read only, that has the node's children in order among other values. It lets a hot walk use no callback. */
export function storedValuesOf(node: Node): readonly Stored[] {
  if (node.layout !== undefined || node.kind === "array") return listOf(node);
  if (node.kind === "set") return keysOf(node);
  return node.flags & HAS_OBJECT_KEYS ? [...mapOf(node)].flat() : valuesOf(node.known);
}
