import { hash } from "../derive/hash/hash.js";
import { toRaw } from "../engine/graph/identity.js";
import { eachEntry, hasKey, keysOf, knownValue, setKnownValue } from "../engine/graph/known.js";
import { isVolatile } from "../engine/graph/lasting.js";
import type { Node } from "../engine/graph/node.js";
import { inspect, ownShape } from "../engine/graph/original.js";
import { shapeOf } from "../engine/graph/shape.js";
import { ABSENT, isObject } from "../shared/kinds.js";
import type { Path } from "../shared/paths.js";
import { pathOfTrail, type Trail } from "../shared/paths.js";

export interface Difference {
  readonly path: Path;
  readonly a: unknown;
  readonly b: unknown;
}

/** The first frame in which two runs differ. */
export interface Divergence {
  readonly frame: number;
  readonly differences: readonly Difference[];
}

/** Two runs' functions and opaque values are different objects, and only what the hash sees can set them apart. */
export const isSameHash = (a: unknown, b: unknown): boolean => hash(a) === hash(b);

/** The members of a Set or a Map that has objects as keys, which nothing but their order pairs up. */
function listed(value: unknown): unknown[] | undefined {
  if (!isObject(value) || !["set", "map"].includes(shapeOf(value).kind)) return undefined;
  return keysOf(inspect(value)).some(isObject) ? [...(value as Set<unknown>)] : undefined;
}

/** The keys of two objects, Maps or Sets, if those that both have stand in different orders. */
function disorder(a: unknown, b: unknown): { a: unknown[]; b: unknown[] } | undefined {
  const isKeyed = (value: unknown): value is object =>
    isObject(value) && ["object", "set", "map"].includes(shapeOf(value).kind);
  if (!isKeyed(a) || !isKeyed(b)) return undefined;
  const [inA, inB] = [readLasting(a), readLasting(b)];
  const common = keysOf(inB).filter((key) => hasKey(inA, key));
  const isInOrder = keysOf(inA)
    .filter((key) => hasKey(inB, key))
    .every((key, index) => Object.is(key, common[index]));
  return isInOrder ? undefined : { a: keysOf(inA), b: keysOf(inB) };
}

/** Reads an object without its volatile fields, and with `isLoose` without those that hold `undefined`. */
export function readLasting(value: object, isLoose = false): Node {
  const node = inspect(value, toRaw, ownShape(value));
  for (const key of node.kind === "object" && (isLoose || node.shape.volatileKeys) ? keysOf(node) : [])
    if (isVolatile(node, key) || (isLoose && knownValue(node, key) === undefined)) setKnownValue(node, key, ABSENT);
  return node;
}

/** The two values as nodes, if they can be compared slot by slot. */
function open(a: unknown, b: unknown, read: (value: object) => Node): [Node, Node] | undefined {
  if (!isObject(a) || !isObject(b)) return undefined;
  const { kind, prototype, isClosed } = shapeOf(a);
  if (isClosed || kind === "opaque" || kind === "set" || prototype !== shapeOf(b).prototype) return undefined;
  const pair = [read(a), read(b)] as [Node, Node];
  if (pair.some((node) => node.kind !== kind)) return undefined;
  // Object keys differ by identity between two snapshots, so they cannot be paired up.
  return kind === "map" && pair.some((node) => keysOf(node).some(isObject)) ? undefined : pair;
}

export interface DifferenceOptions {
  /** Compares two values that cannot be compared slot by slot. */
  readonly isSame: (a: unknown, b: unknown) => boolean;
  /**
   * Keys in another order are a difference too, whose sides are the lists of keys. The search is then breadth first, so
   * that each difference has its shortest path.
   */
  readonly inOrder?: boolean;
  /** Reads one level of an object. The default leaves out volatile fields. */
  readonly read?: (value: object) => Node;
  /** A quick test that spares the search a pair of children. */
  readonly isKnownAlike?: (a: unknown, b: unknown) => boolean;
}

/** The innermost places where two values differ. An absent side reads as `undefined`. A shared object is listed once. */
export function differences(first: unknown, second: unknown, options: DifferenceOptions): Difference[] {
  const { isSame, inOrder = false, read = readLasting, isKnownAlike = Object.is } = options;
  const found: Difference[] = [];
  const met = new Map<unknown, Set<unknown>>();
  const pending: [unknown, unknown, Trail | undefined][] = [[first, second, undefined]];
  let taken = 0;
  const takeNext = () => (inOrder ? pending[taken++] : pending.pop());
  for (let next = takeNext(); next; next = takeNext()) {
    const [a, b, trail] = next;
    if (met.get(a)?.has(b)) continue;
    const lists = inOrder ? [listed(a), listed(b)] : [];
    const order = inOrder && !lists[0] && disorder(a, b);
    if (order) found.push({ path: pathOfTrail(trail), ...order });
    const pair = lists[0] && lists[1] ? open(lists[0], lists[1], read) : open(a, b, read);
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
    for (const key of inOrder ? keys : [...keys].reverse()) {
      const [inA, inB] = pair.map((node) => knownValue(node, key));
      if (!Object.is(inA, inB) && !isKnownAlike(inA, inB)) pending.push([inA, inB, { key, above: trail }]);
    }
  }
  return found;
}
