// Lists the places where two states differ, for `syncTest` and for comparing logs.

import { hash } from "../derive/hash/hash.js";
import { toRaw } from "../engine/graph/identity.js";
import { eachEntry, hasKey, keysOf, knownValue, setKnownValue, sizeOf } from "../engine/graph/known.js";
import type { Node, Stored } from "../engine/graph/node.js";
import { inspect, ownShape } from "../engine/graph/original.js";
import { shapeOf } from "../engine/graph/shape.js";
import { addToSet } from "../shared/groups.js";
import { ABSENT, isObject, type Kind } from "../shared/kinds.js";
import { type Path, pathOfTrail, type Trail } from "../shared/paths.js";

/** One place where two states differ. */
export interface Difference {
  /** The way from the container to the value. */
  readonly path: Path;
  /** The value in the first state, or `undefined` if it has none. */
  readonly a: unknown;
  /** The value in the second state, or `undefined` if it has none. */
  readonly b: unknown;
}

/** The first frame in which two runs differ. */
export interface Divergence {
  /** The number of that frame. */
  readonly frame: number;
  /** The innermost places where the states differ after it. */
  readonly differences: readonly Difference[];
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

/** The values that stand at one path in the two states. */
interface Pair {
  readonly a: unknown;
  readonly b: unknown;
  readonly trail: Trail | undefined;
}

/** Two runs' functions and opaque values are different objects, and only what the hash sees can set them apart. */
export const isSameHash = (a: unknown, b: unknown): boolean => hash(a) === hash(b);

/** Reads one level of an object, without its volatile fields. */
export function readLasting(value: object): Node {
  const node = inspect(value, toRaw, ownShape(value));
  if (node.kind !== "object") return node;
  for (const key of node.shape.volatileKeys ?? []) setKnownValue(node, key, ABSENT);
  return node;
}

function isOfKind(value: unknown, ...kinds: Kind[]): value is object {
  return isObject(value) && kinds.includes(shapeOf(value).kind);
}

const hasObjectKeys = (node: Node): boolean => keysOf(node).some(isObject);

/** The entries of a Map or the members of a Set that has objects as keys, which nothing but their order pairs up. */
function listIfKeyedByObjects(value: unknown): unknown[] | undefined {
  if (!isOfKind(value, "map", "set") || !hasObjectKeys(inspect(value))) return undefined;
  return [...(value as Iterable<unknown>)];
}

/** The difference in order of two objects, Maps or Sets, if the keys that both have stand in different orders. */
function compareOrder({ a, b, trail }: Pair): Difference | undefined {
  if (!isOfKind(a, "object", "map", "set") || !isOfKind(b, "object", "map", "set")) return undefined;
  const nodeA = readLasting(a);
  const nodeB = readLasting(b);
  const orderA = keysOf(nodeA).filter((key) => hasKey(nodeB, key));
  const orderB = keysOf(nodeB).filter((key) => hasKey(nodeA, key));
  if (orderA.every((key, index) => Object.is(key, orderB[index]))) return undefined;
  return { path: pathOfTrail(trail), a: keysOf(nodeA), b: keysOf(nodeB) };
}

/** The two values as nodes, if they can be compared slot by slot. */
function openBoth(a: unknown, b: unknown, read: (value: object) => Node): [Node, Node] | undefined {
  if (!isObject(a) || !isObject(b)) return undefined;
  const { kind, prototype, isClosed } = shapeOf(a);
  if (isClosed || kind === "opaque" || kind === "set" || prototype !== shapeOf(b).prototype) return undefined;
  const nodeA = read(a);
  const nodeB = read(b);
  if (nodeA.kind !== kind || nodeB.kind !== kind) return undefined;
  // Object keys differ by identity between two states, so they cannot be paired up.
  if (kind === "map" && (hasObjectKeys(nodeA) || hasObjectKeys(nodeB))) return undefined;
  return [nodeA, nodeB];
}

/** The keys that either node has. An array's "length" is among them if it differs by holes at the end. */
function keysOfBoth(nodeA: Node, nodeB: Node): Stored[] {
  const keys = new Set<Stored>();
  eachEntry(nodeA, (_, key) => keys.add(key));
  eachEntry(nodeB, (_, key) => keys.add(key));
  if (nodeA.kind === "array" && sizeOf(nodeA) !== sizeOf(nodeB)) {
    const lastIndex = Math.max(sizeOf(nodeA), sizeOf(nodeB)) - 1;
    if (!keys.has(lastIndex)) keys.add("length");
  }
  return [...keys];
}

const orUndefined = (value: unknown): unknown => (value === ABSENT ? undefined : value);

/** The innermost places where two values differ. An absent side reads as `undefined`. A shared object is listed once. */
export function differences(first: unknown, second: unknown, options: DifferenceOptions): Difference[] {
  const { isSame, inOrder = false, read = readLasting, isKnownAlike = Object.is } = options;
  const found: Difference[] = [];
  const entered = new Map<unknown, Set<unknown>>();

  /** Lists what differs in the pair itself, and returns the pairs inside it that may differ. */
  function compare(pair: Pair): Pair[] {
    const { a, b, trail } = pair;
    if (entered.get(a)?.has(b)) return [];
    const listA = inOrder ? listIfKeyedByObjects(a) : undefined;
    const listB = listA && listIfKeyedByObjects(b);
    const orderDifference = inOrder && !listA ? compareOrder(pair) : undefined;
    if (orderDifference) found.push(orderDifference);
    const nodes = listB ? openBoth(listA, listB, read) : openBoth(a, b, read);
    if (nodes === undefined) {
      const differs = a === ABSENT || b === ABSENT || !isSame(a, b);
      if (differs) found.push({ path: pathOfTrail(trail), a: orUndefined(a), b: orUndefined(b) });
      return [];
    }
    addToSet(entered, a, b);
    const [nodeA, nodeB] = nodes;
    const children: Pair[] = [];
    for (const key of keysOfBoth(nodeA, nodeB)) {
      const childA = knownValue(nodeA, key);
      const childB = knownValue(nodeB, key);
      if (Object.is(childA, childB) || isKnownAlike(childA, childB)) continue;
      children.push({ a: childA, b: childB, trail: { key, above: trail } });
    }
    return children;
  }

  const waiting: Pair[] = [{ a: first, b: second, trail: undefined }];
  if (inOrder) {
    // Breadth first: the list grows while it is walked.
    for (const pair of waiting) for (const child of compare(pair)) waiting.push(child);
  } else {
    // Depth first: the list is a stack, so the children go on it backward.
    for (let pair = waiting.pop(); pair; pair = waiting.pop()) {
      for (const child of compare(pair).reverse()) waiting.push(child);
    }
  }
  return found;
}
