// Turns paths and values into ones that `join`, `console.log` and `JSON.stringify` can print.
import type { Difference } from "../container/differences.js";
import { shapeOf } from "../engine/graph/shape.js";
import { isObject, setOwn, tagOf } from "../shared/kinds.js";
import { describe } from "../shared/paths.js";

/** How many nested values a copy shows. One body of a physics engine leads to the whole world. */
const MAX_NESTED_VALUES = 50;

/** Text for a key that `join` would throw on, or would print as source code. Other keys stay as they are. */
export function toPrintableKey(key: unknown): unknown {
  return typeof key === "symbol" || typeof key === "function" ? describe(key) : key;
}

/** Stands for an object that is not shown, as in `[Body]`. */
function placeholderFor(object: object): string {
  return `[${shapeOf(object).type?.name || tagOf(object)}]`;
}

function toPrintablePrimitive(value: unknown): unknown {
  return typeof value === "bigint" ? `${value}n` : toPrintableKey(value);
}

/** What an object holds, as an array or a plain object. A Map gives its `[key, value]` pairs. */
function shallowCopy(object: object): object {
  if (object instanceof Map || object instanceof Set || Array.isArray(object)) return [...object];
  if (object instanceof BigInt64Array || object instanceof BigUint64Array) return [...object];
  return { ...object };
}

/** Whether the object holds no other objects, and JSON shows its content: a Date, or an array of plain numbers. */
function printsAsItIs(object: object): boolean {
  return shapeOf(object).kind === "leaf" && !tagOf(object).startsWith("Big");
}

/** A small copy without cycles. It is made level by level, so what it leaves out is the furthest from `value`. */
function toPrintableValue(value: unknown): unknown {
  if (!isObject(value)) return toPrintablePrimitive(value);
  if (printsAsItIs(value)) return value;
  if (shapeOf(value).kind === "opaque") return placeholderFor(value);

  const copies = new Map([[value, shallowCopy(value)]]);
  let room = MAX_NESTED_VALUES;

  function convert(child: unknown): unknown {
    if (!isObject(child) || printsAsItIs(child) || shapeOf(child).kind === "opaque") return toPrintableValue(child);
    if (copies.has(child) || room === 0) return placeholderFor(child);
    const copy = shallowCopy(child);
    const size = Object.keys(copy).length;
    if (size > room) return placeholderFor(child);
    room -= size;
    copies.set(child, copy);
    return copy;
  }

  // The loop also visits the copies that `convert` adds meanwhile.
  for (const copy of copies.values()) {
    for (const [key, child] of Object.entries(copy)) setOwn(copy, key, convert(child));
  }
  return copies.get(value);
}

export function toPrintableDifference({ path, a, b }: Difference): Difference {
  return { path: path.map(toPrintablePrimitive), a: toPrintableValue(a), b: toPrintableValue(b) };
}
