// The equality of JSON Patch's `test`, in which a class instance or a Map with string keys equals the plain object that a
// pointer takes it for.
import { createCustomEqual } from "fast-equals";
import { itemsOf, keysOf, knownValue } from "../../engine/graph/known.js";
import type { Node } from "../../engine/graph/node.js";
import { isEqual } from "../../engine/values/equal.js";
import { isObject } from "../../shared/kinds.js";
import { buildBottomUp, type ResultOf } from "./clone.js";
import { addressable } from "./pointer.js";

/** Wraps an object that has no JSON counterpart, such as a Date or a Set. Those are compared as state is. */
class NonJson {
  constructor(readonly value: unknown) {}
}

const areEqual = /* @__PURE__ */ createCustomEqual({
  createInternalComparator: (compare) => (a, b, _keyA, _keyB, _parentA, _parentB, state) => {
    if (a instanceof NonJson && b instanceof NonJson) return isEqual(a.value, b.value);
    return a === b || compare(a, b, state);
  },
});

function toComparable(node: Node, resultOf: ResultOf): object {
  const convert = (child: unknown): unknown => {
    const result = resultOf(child);
    // Constants and opaque values are not entered, and so have no result of their own.
    return isObject(child) && result === child ? new NonJson(child) : result;
  };
  if (node.kind === "array") return Array.from(itemsOf(node), convert);
  if (!addressable(node.raw)) return new NonJson(node.raw);
  // Keys get a prefix, since one named `constructor` would mislead fast-equals.
  return Object.fromEntries(keysOf(node).map((key) => [`.${key}`, convert(knownValue(node, key))]));
}

export function isEqualAsJson(a: unknown, b: unknown): boolean {
  const [first, second] = [a, b].map((value) => buildBottomUp([value], () => [], toComparable));
  return areEqual(first, second);
}
