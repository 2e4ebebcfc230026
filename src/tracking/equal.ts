import { createCustomEqual } from "fast-equals";
import { isObject } from "../kinds.js";
import { bytesOf } from "../leaves.js";
import { unwrap } from "./identity.js";
import { type Entries, eachEntry } from "./known.js";
import { type Known, Node } from "./node.js";
import { readContent } from "./original.js";
import { NOWHERE } from "./scope.js";
import { shapeOf } from "./shape.js";

// fast-equals compares one level at a time and hands nested pairs to `waiting`, so depth costs no stack and a cycle
// ends at a pair that was met before. It gets each object's state as a Map: an own `constructor` key would mislead
// it, it would run getters, and it throws on proxies of collections.

/** Pairs that are being compared, and so may be assumed equal. An attempt that fails takes its own with it. */
interface Assumed {
  readonly pairs: Map<object, Set<object>>;
  readonly outer: Assumed | undefined;
}

let waiting: unknown[] = [];
let assumed: Assumed | undefined;
let compareLevel: ((a: unknown, b: unknown) => boolean) | undefined;

function contentOf(value: object): Known {
  const shape = shapeOf(value);
  if (shape.kind === "leaf") return bytesOf(value);
  const content = readContent(new Node(value, shape, NOWHERE), unwrap);
  return shape.kind === "object" ? new Map(Object.entries(content)) : content;
}

/** Equal objects have equal signatures, which keeps the matching of object keys from being quadratic. */
function signature(value: object, depth = 2): string {
  const parts: string[] = [];
  eachEntry(contentOf(value), (item, key) => {
    const inner = isObject(item) ? depth > 1 && signature(item, depth - 1) : String(item);
    parts.push(`${isObject(key) || String(key)}:${inner}`);
  });
  return parts.sort().join();
}

/** fast-equals' own comparison of Maps is quadratic. */
function areMapsEqual(a: Entries, b: Entries): boolean {
  const unmatched = new Map<string, object[]>();
  // Listed backwards and searched from the end, look-alikes are first tried in their own order.
  for (const key of [...b.keys()].reverse()) {
    if (a.has(key)) continue;
    if (!isObject(key)) return false;
    const name = signature(key);
    if (!unmatched.get(name)?.push(key)) unmatched.set(name, [key]);
  }
  for (const [key, value] of a) {
    if (b.has(key)) waiting.push(value, b.get(key));
    else {
      const candidates = (isObject(key) && unmatched.get(signature(key))) || [];
      const isOnly = candidates.length === 1;
      let index = candidates.length - 1;
      while (index >= 0 && !isOnly && !isEqual([key, value], [candidates[index], b.get(candidates[index])])) index--;
      if (index < 0) return false;
      const [other] = candidates.splice(index, 1);
      if (isOnly) waiting.push(key, other, value, b.get(other));
    }
  }
  return a.size === b.size;
}

function assume(a: object, b: object): boolean {
  for (let level = assumed; level; level = level.outer) if (level.pairs.get(a)?.has(b)) return true;
  const { pairs } = assumed as Assumed;
  pairs.set(a, (pairs.get(a) ?? new Set()).add(b));
  return false;
}

/** Whether two values, tracked or not, hold the same state. Opaque values are equal only to themselves. */
export function isEqual(first: unknown, second: unknown): boolean {
  compareLevel ??= createCustomEqual({
    createCustomConfig: () => ({ areMapsEqual }),
    createInternalComparator: () => (a, b) => waiting.push(a, b) > 0,
  });
  const outer = waiting;
  waiting = [first, second];
  assumed = { pairs: new Map(), outer: assumed };
  try {
    while (waiting.length) {
      const b = unwrap(waiting.pop());
      const a = unwrap(waiting.pop());
      if (a === b || Object.is(a, b)) continue;
      if (!isObject(a) || !isObject(b) || Object.getPrototypeOf(a) !== Object.getPrototypeOf(b)) return false;
      if (shapeOf(a).kind === "opaque" || shapeOf(b).kind === "opaque") return false;
      if (!assume(a, b) && !compareLevel(contentOf(a), contentOf(b))) return false;
    }
    return true;
  } finally {
    waiting = outer;
    assumed = assumed.outer;
  }
}
