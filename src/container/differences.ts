import { eachEntry, keysOf, peek } from "../graph/known.js";
import type { Node } from "../graph/node.js";
import { inspect } from "../graph/original.js";
import { shapeOf } from "../graph/shape.js";
import { ABSENT, isObject } from "../kinds.js";
import type { Path } from "../paths.js";
import { isEqual } from "../values/equal.js";

/** A path under construction. Sharing the front keeps a deep walk from being quadratic. */
export interface Trail {
  readonly key: unknown;
  readonly above: Trail | undefined;
}

export function pathOfTrail(trail: Trail | undefined): unknown[] {
  const path: unknown[] = [];
  for (let step = trail; step; step = step.above) path.push(step.key);
  return path.reverse();
}

export interface Difference {
  readonly path: Path;
  readonly a: unknown;
  readonly b: unknown;
}

/** The two values as nodes, if they can be compared slot by slot. */
function open(a: unknown, b: unknown): [Node, Node] | undefined {
  if (!isObject(a) || !isObject(b)) return undefined;
  const { kind, prototype } = shapeOf(a);
  if (kind === "leaf" || kind === "opaque" || kind === "set" || prototype !== shapeOf(b).prototype) return undefined;
  const pair = [inspect(a), inspect(b)] as [Node, Node];
  // Object keys differ by identity between two snapshots, so they cannot be paired up.
  return kind === "map" && pair.some((node) => keysOf(node).some(isObject)) ? undefined : pair;
}

/** The innermost places where two snapshots differ. An absent side reads as `undefined`; a shared part is listed once. */
export function differences(first: unknown, second: unknown, isSame = isEqual): Difference[] {
  const found: Difference[] = [];
  const met = new Map<unknown, Set<unknown>>();
  const stack: [unknown, unknown, Trail | undefined][] = [[first, second, undefined]];
  for (let next = stack.pop(); next; next = stack.pop()) {
    const [a, b, trail] = next;
    if (met.get(a)?.has(b)) continue;
    const pair = open(a, b);
    if (!pair) {
      if (a === ABSENT || b === ABSENT || !isSame(a, b))
        found.push({ path: pathOfTrail(trail), a: a === ABSENT ? undefined : a, b: b === ABSENT ? undefined : b });
      continue;
    }
    met.set(a, (met.get(a) ?? new Set()).add(b));
    const keys = new Set<unknown>();
    for (const node of pair) eachEntry(node, (_, key) => keys.add(key));
    if (
      Array.isArray(a) &&
      a.length !== (b as unknown[]).length &&
      !keys.has(Math.max(a.length, (b as unknown[]).length) - 1)
    ) {
      keys.add("length");
    }
    for (const key of [...keys].reverse()) {
      const [inA, inB] = pair.map((node) => peek(node, key));
      if (!Object.is(inA, inB)) stack.push([inA, inB, { key, above: trail }]);
    }
  }
  return found;
}
