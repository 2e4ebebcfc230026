import { isObject } from "../../shared/kinds.js";
import { changedRuns } from "../../shared/leaves.js";
import { sourceOf, toRaw } from "../graph/identity.js";
import { eachEntry, hasKey, itemsOf, keysOf, knownBytes, knownValue, valuesOf } from "../graph/known.js";
import type { Node } from "../graph/node.js";
import { inspect } from "../graph/original.js";
import { shapeOf } from "../graph/shape.js";

// Values are compared one level at a time, so depth costs no stack, and a cycle ends at a pair that was met before.
// Only state counts: no getter runs, and a proxy is its original.

/** Pairs that are being compared, and so may be assumed equal. An attempt that fails takes its own with it. */
type Assumed = Map<object, Set<object>>;

/** Gives the content that counts of an object. */
export type Read = (value: object) => Node;

const readAll: Read = (value) => inspect(value, toRaw);

/** Equal objects have equal signatures, which keeps the matching of object keys from being quadratic. */
function signature(value: object, read: Read, depth = 2): string {
  if (shapeOf(value).kind === "opaque") return "";
  const parts: string[] = [];
  const node = read(value);
  eachEntry(node, (item, key) => {
    const inner = isObject(item) ? depth > 1 && signature(item, read, depth - 1) : String(item);
    parts.push(`${isObject(key) || String(key)}:${inner}`);
  });
  return node.kind === "leaf" ? `${itemsOf(node).slice(0, 16)}` : parts.sort().join();
}

/** Puts the pairs of values under equal keys in `waiting`, and tells whether all keys have their match. */
function pairSlots(a: Node, b: Node, waiting: unknown[], assumed: Assumed[], read: Read): boolean {
  const unmatched = new Map<string, object[]>();
  // Listed backwards and searched from the end, look-alikes are first tried in their own order.
  for (const key of keysOf(b).reverse()) {
    if (hasKey(a, key)) continue;
    if (!isObject(key)) return false;
    const name = signature(key, read);
    if (!unmatched.get(name)?.push(key)) unmatched.set(name, [key]);
  }
  for (const key of keysOf(a)) {
    let other = key;
    if (!hasKey(b, key)) {
      const candidates = (isObject(key) && unmatched.get(signature(key, read))) || [];
      const isMatch = (each: object): boolean =>
        candidates.length === 1 ||
        isEqual([key, knownValue(a, key)], [each, knownValue(b, each)], false, read, assumed);
      const index = candidates.findLastIndex(isMatch);
      if (index < 0) return false;
      [other] = candidates.splice(index, 1);
      if (candidates.length) continue;
    }
    waiting.push(key, other, knownValue(a, key), knownValue(b, other));
  }
  return keysOf(a).length === keysOf(b).length;
}

/**
 * Whether two values, tracked or not, hold the same state. Opaque values are equal only to themselves. With `inOrder`
 * the order of keys counts.
 */
export function isEqual(
  first: unknown,
  second: unknown,
  inOrder = false,
  read = readAll,
  outer: Assumed[] = [],
): boolean {
  const own: Assumed = new Map();
  const assumed = [...outer, own];
  for (const waiting = [first, second]; waiting.length; ) {
    const b = toRaw(waiting.pop());
    const a = toRaw(waiting.pop());
    if (a === b || Object.is(a, b)) continue;
    if (!isObject(a) || !isObject(b) || Object.getPrototypeOf(a) !== Object.getPrototypeOf(b)) return false;
    if (shapeOf(a).kind === "opaque" || shapeOf(b).kind === "opaque") return false;
    if (assumed.some((pairs) => pairs.get(a)?.has(b))) continue;
    own.set(a, (own.get(a) ?? new Set()).add(b));
    const [inA, inB] = [read(a), read(b)];
    if (inA.kind === "leaf") {
      if (changedRuns(knownBytes(inA), knownBytes(inB)).length) return false;
    } else if (inA.kind === "array" || inOrder) {
      const [itemsA, itemsB] = [inA, inB].map((node) =>
        node.kind === "array" ? itemsOf(node) : [...keysOf(node), ...valuesOf(node.known)],
      );
      if (itemsA.length !== itemsB.length) return false;
      for (const [index, item] of itemsA.entries()) waiting.push(item, itemsB[index]);
    } else if (!pairSlots(inA, inB, waiting, assumed, read)) return false;
  }
  return true;
}

/** For two snapshots that are equal in order: whether one object has given way to another, and `counts` minds that. */
export function hasReplaced(first: unknown, second: unknown, counts: (old: Node) => boolean, read = readAll): boolean {
  const pairs = new Map([[first, second]]);
  for (const [a, b] of pairs) {
    if (a === b || !isObject(a) || !isObject(b) || shapeOf(a).kind === "opaque") continue;
    const old = sourceOf(a);
    if (old && old !== sourceOf(b) && counts(old)) return true;
    const [inA, inB] = [read(a), read(b)].map((node) =>
      node.kind === "leaf" ? [] : [...keysOf(node), ...valuesOf(node.known)],
    );
    for (const [at, item] of inA.entries()) {
      if (!isObject(item)) continue;
      if (!pairs.has(item)) pairs.set(item, inB[at]);
      else if (pairs.get(item) !== inB[at]) return true;
    }
  }
  return false;
}
