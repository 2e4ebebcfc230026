// Copies and compares players' inputs, which are plain data.
import { createCustomEqual } from "fast-equals";
import { toRaw } from "../../engine/graph/identity.js";
import { assertArgument, errorAt, type StateError } from "../../shared/errors.js";
import { isObject, kindOf, setOwn, tagOf } from "../../shared/kinds.js";
import { bytesOf, createLeaf } from "../../shared/leaves.js";
import type { Path } from "../../shared/paths.js";

/** No real input is this deep, so the limit also ends the copy of a cyclic one. */
const MAX_DEPTH = 100;

function notPlainData(path: Path, what: string): StateError {
  return errorAt("argument", path, `is ${what}. An input must be plain data, such as 3 or { left: true }.`);
}

/** Whether the object has no class. Unlike a comparison with `Object.prototype`, this holds across realms. */
function isPlainObject(value: object): boolean {
  const prototype = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

function copyData(given: unknown, path: Path): unknown {
  if (typeof given === "function" || typeof given === "symbol") throw notPlainData(path, `a ${typeof given}`);
  const value = toRaw(given);
  if (!isObject(value)) return value;
  if (path.length > MAX_DEPTH) throw notPlainData(path, "cyclic or too deep");

  const copyChild = (child: unknown, key: unknown): unknown => copyData(child, [...path, key]);
  if (Array.isArray(value)) return Array.from(value, copyChild);
  if (value instanceof Set) return new Set(Array.from(value, copyChild));
  if (value instanceof Map) {
    return new Map(Array.from(value, ([key, child]) => [copyChild(key, key), copyChild(child, key)]));
  }
  // A Node Buffer from a socket becomes a Uint8Array, and so equals the one that was sent.
  if (kindOf(value) === "leaf") return createLeaf(tagOf(value), bytesOf(value));
  if (!isPlainObject(value)) throw notPlainData(path, "an instance of a class");

  const copy = {};
  for (const [key, child] of Object.entries(value)) setOwn(copy, key, copyChild(child, key));
  return copy;
}

/** A deep copy that shares nothing with the input. Whatever is not plain data is refused, by a path from `name`. */
export function copyInput<Input>(input: Input, name = "input"): Input {
  assertArgument(input !== undefined, `${name} is undefined. Use null, 0 or {} for a player who does nothing.`);
  return copyData(input, [name]) as Input;
}

/** fast-equals takes an own key named `constructor` for the object's class, so such an object is compared as a Map. */
function toComparable(value: unknown): unknown {
  return isObject(value) && Object.hasOwn(value, "constructor") ? new Map(Object.entries(value)) : value;
}

const isDeepEqual = /* @__PURE__ */ createCustomEqual({
  createInternalComparator: (compare) => (a, b, _keyA, _keyB, _parentA, _parentB, state) =>
    compare(toComparable(a), toComparable(b), state),
});

/** Whether two inputs, or two lists of inputs, have the same content. */
export function isSameInput<Input>(a: Input, b: Input): boolean {
  return isDeepEqual(toComparable(a), toComparable(b));
}
