// A baseline is compared with the state in pairs: a value of the baseline's snapshot, and the value that stands in its
// place now. This file reads one level of such a pair.

import { hasKey, keysOf, knownBytes, knownValue, sizeOf } from "../../engine/graph/known.js";
import { isVolatile } from "../../engine/graph/lasting.js";
import { isNode, type Node, type Stored } from "../../engine/graph/node.js";
import { inspect, isTransient } from "../../engine/graph/original.js";
import { shapeOf } from "../../engine/graph/shape.js";
import { ABSENT, ENCODED, type Fields, isObject, isSame, nativeOf } from "../../shared/kinds.js";
import { bytesOf, changedRuns } from "../../shared/leaves.js";
import type { Trail } from "../../shared/paths.js";

export interface Pair {
  /** The value in the baseline's snapshot, or `ABSENT`. */
  readonly before: unknown;
  /** The value that is there now, or `ABSENT`. */
  readonly now: Stored;
  /** The way from the baseline's target. Its keys are in stored form. */
  readonly trail: Trail | undefined;
}

/** Two objects of one class, which can be compared slot by slot. A constant has a throwaway node. */
export interface Level {
  readonly before: object;
  readonly node: Node;
}

/** What a look at one level shows, without going into the objects that it holds. */
export interface Arrangement {
  /** The slots to compare, by their present keys. */
  readonly keys: readonly Stored[];
  /** The keys of a Map or a Set stand in another order, or a Date or binary data has other bytes. */
  readonly differs: boolean;
  /** For a Set, or a Map with objects as keys: the baseline's key at the position of each present key. */
  readonly oldKeys?: ReadonlyMap<Stored, unknown>;
}

export const isCollection = ({ kind }: Node): boolean => kind === "map" || kind === "set";

/** A node to read a stored object through, or `undefined` for a value that has no content to compare. */
export function readableNode(stored: Stored): Node | undefined {
  if (isNode(stored)) return stored;
  return isObject(stored) && shapeOf(stored).kind !== "opaque" ? inspect(stored) : undefined;
}

/** The number of items, entries or members that the baseline has. */
function oldSize({ before, node }: Level): number {
  if (Array.isArray(before)) return before.length;
  return Reflect.get(nativeOf(node.kind), "size", before);
}

export function sizeDiffers(level: Level): boolean {
  const { node } = level;
  return (node.kind === "array" || isCollection(node)) && oldSize(level) !== sizeOf(node);
}

function oldKeysOf({ before, node }: Level): unknown[] {
  return isCollection(node) ? [...nativeOf(node.kind).keys.call(before)] : Object.keys(before);
}

/** The baseline's value under a key, or `ABSENT`. No getter runs. */
function oldValue({ before, node }: Level, key: unknown): unknown {
  if (isCollection(node)) {
    if (!nativeOf(node.kind).has.call(before, key)) return ABSENT;
    return node.kind === "set" ? true : Map.prototype.get.call(before, key);
  }
  const property = key as string;
  if (node.kind === "array" || key === ENCODED) return property in before ? (before as Fields)[property] : ABSENT;
  const descriptor = Object.getOwnPropertyDescriptor(before, property);
  return descriptor?.enumerable && "value" in descriptor ? descriptor.value : ABSENT;
}

/** To a form, a missing field is as good as `undefined`. So is a hole at an index that both arrays have. */
function takesAbsentForUndefined(level: Level, key: Stored): boolean {
  if (level.node.kind !== "array") return level.node.kind === "object";
  return typeof key === "number" && key < Math.min(oldSize(level), sizeOf(level.node));
}

const isBlank = (value: unknown): boolean => value === ABSENT || value === undefined;

/** Volatile fields do not count. Transient ones are no state, although a constant lists them among its keys. */
function isLeftOut({ node }: Level, key: Stored): boolean {
  return node.kind === "object" && (isVolatile(node, key) || isTransient(node, key as string));
}

/** The pair of values in one slot, or `undefined` if the slot does not count. */
export function pairAt(level: Level, key: Stored, above: Trail | undefined, oldKey: unknown = key): Pair | undefined {
  if (isLeftOut(level, key)) return undefined;
  const before = oldValue(level, oldKey);
  const now = knownValue(level.node, key);
  if (isBlank(before) && isBlank(now) && takesAbsentForUndefined(level, key)) return undefined;
  return { before, now, trail: { key, above } };
}

/** The keys that either side of an object, a Map or a Set has, with the baseline's first. */
export function keysOfBoth(level: Level): Stored[] {
  return [...new Set([...(oldKeysOf(level) as Stored[]), ...keysOf(level.node)])];
}

/** Whether only their positions can pair up the entries of the two sides. */
export function isPairedByPosition(level: Level): boolean {
  const { node } = level;
  if (node.kind !== "map") return node.kind === "set";
  return oldKeysOf(level).some(isObject) || keysOf(node).some(isObject);
}

/** Whether the keys that both Maps have stand in different orders. */
function isReordered(level: Level): boolean {
  const oldOrder = oldKeysOf(level).filter((key) => hasKey(level.node, key as Stored));
  const newOrder = keysOf(level.node).filter((key) => oldValue(level, key) !== ABSENT);
  return oldOrder.some((key, index) => !isSame(key, newOrder[index]));
}

/** Looks at all of a level. Sides that are paired by position must have the same size. */
export function arrange(level: Level): Arrangement {
  const { before, node } = level;
  if (node.kind === "leaf") return { keys: [], differs: changedRuns(bytesOf(before), knownBytes(node)).length > 0 };
  if (node.shape.isClosed) return { keys: [ENCODED], differs: false };
  if (node.kind === "array") {
    const length = Math.max(oldSize(level), sizeOf(node));
    return { keys: Array.from({ length }, (_, index) => index), differs: false };
  }
  if (!isPairedByPosition(level))
    return { keys: keysOfBoth(level), differs: node.kind === "map" && isReordered(level) };
  const keys = keysOf(node);
  const oldKeys = oldKeysOf(level);
  return { keys, differs: false, oldKeys: new Map(keys.map((key, index) => [key, oldKeys[index]])) };
}

/** The keys to compare. They include an array's "length" only if it differs by holes at the end, which no index shows. */
export function withLength(level: Level, keys: readonly Stored[]): readonly Stored[] {
  if (level.node.kind !== "array") return keys;
  const indexes = keys.filter((key) => key !== "length");
  const last = Math.max(oldSize(level), sizeOf(level.node)) - 1;
  const endsInHole = sizeDiffers(level) && oldValue(level, last) === ABSENT && !hasKey(level.node, last);
  return endsInHole ? [...indexes, "length"] : indexes;
}
