// Compares two values by their state. No getter runs, and a proxy counts as its original.
//
// Values are compared one level at a time, so depth costs no stack, and a cycle ends at a pair that was met before.

import { addToGroup, addToSet } from "../../shared/groups.js";
import { isObject } from "../../shared/kinds.js";
import { changedRuns } from "../../shared/leaves.js";
import { toRaw } from "../graph/identity.js";
import { eachEntry, hasKey, itemsOf, keysOf, knownBytes, knownValue, valuesOf } from "../graph/known.js";
import { sourceOf } from "../graph/marks.js";
import type { Node } from "../graph/node.js";
import { inspect } from "../graph/original.js";
import { shapeOf } from "../graph/shape.js";

/** Reads the content that counts of one object into a throwaway node. */
export type ReadContent = (value: object) => Node;

const readAll: ReadContent = (value) => inspect(value, toRaw);

const isOpaque = (value: object): boolean => shapeOf(value).kind === "opaque";

const keysAndValuesOf = (node: Node): unknown[] => [...keysOf(node), ...valuesOf(node.known)];

/** A text that is equal for equal objects. It keeps the matching of object keys from being quadratic. */
function signatureOf(value: object, read: ReadContent, depth = 2): string {
  if (isOpaque(value)) return "";
  const node = read(value);
  if (node.kind === "leaf") return knownBytes(node).subarray(0, 16).join();
  const describe = (item: unknown): string => {
    if (!isObject(item)) return String(item);
    return depth > 1 ? signatureOf(item, read, depth - 1) : "";
  };
  const entries: string[] = [];
  eachEntry(node, (item, key) => entries.push(`${isObject(key) ? "" : String(key)}:${describe(item)}`));
  return entries.sort().join();
}

class Comparison {
  readonly #inOrder: boolean;
  readonly #read: ReadContent;
  /** The comparison that is trying this one out. What that one assumes holds here too. */
  readonly #outer: Comparison | undefined;
  /** The pairs that are being compared, and so may be assumed equal. */
  readonly #assumed = new Map<object, Set<object>>();
  /** The pairs that are still to be compared, flat. */
  readonly #waiting: unknown[] = [];

  constructor(inOrder: boolean, read: ReadContent, outer?: Comparison) {
    this.#inOrder = inOrder;
    this.#read = read;
    this.#outer = outer;
  }

  areEqual(first: unknown, second: unknown): boolean {
    const waiting = this.#waiting;
    waiting.push(first, second);
    while (waiting.length > 0) {
      const b = toRaw(waiting.pop());
      const a = toRaw(waiting.pop());
      if (!this.#compareLevel(a, b)) return false;
    }
    return true;
  }

  #assumes(a: object, b: object): boolean {
    if (this.#assumed.get(a)?.has(b)) return true;
    return this.#outer === undefined ? false : this.#outer.#assumes(a, b);
  }

  /** Compares one level, and queues the pairs below it. */
  #compareLevel(a: unknown, b: unknown): boolean {
    if (a === b || Object.is(a, b)) return true;
    if (!isObject(a) || !isObject(b) || Object.getPrototypeOf(a) !== Object.getPrototypeOf(b)) return false;
    if (isOpaque(a) || isOpaque(b)) return false;
    if (this.#assumes(a, b)) return true;
    addToSet(this.#assumed, a, b);
    const nodeA = this.#read(a);
    const nodeB = this.#read(b);
    if (nodeA.kind === "leaf") return changedRuns(knownBytes(nodeA), knownBytes(nodeB)).length === 0;
    if (nodeA.kind === "array") return this.#pairByPosition(itemsOf(nodeA), itemsOf(nodeB));
    if (this.#inOrder) return this.#pairByPosition(keysAndValuesOf(nodeA), keysAndValuesOf(nodeB));
    return this.#pairByKey(nodeA, nodeB);
  }

  #pairByPosition(itemsA: readonly unknown[], itemsB: readonly unknown[]): boolean {
    if (itemsA.length !== itemsB.length) return false;
    for (let index = 0; index < itemsA.length; index++) this.#waiting.push(itemsA[index], itemsB[index]);
    return true;
  }

  #pairByKey(a: Node, b: Node): boolean {
    const keysA = keysOf(a);
    const keysB = keysOf(b);
    if (keysA.length !== keysB.length) return false;
    // Listed backward and searched from the end, look-alikes are first tried in their own order.
    const unmatched = new Map<string, object[]>();
    for (const key of keysB.reverse()) {
      if (hasKey(a, key)) continue;
      if (!isObject(key)) return false;
      addToGroup(unmatched, signatureOf(key, this.#read), key);
    }
    for (const key of keysA) {
      if (hasKey(b, key)) this.#waiting.push(knownValue(a, key), knownValue(b, key));
      else if (!isObject(key) || !this.#matchObjectKey(a, b, key, unmatched)) return false;
    }
    return true;
  }

  /** Finds the entry of `b` that equals the one under `key` in `a`, and takes it out of `unmatched`. */
  #matchObjectKey(a: Node, b: Node, key: object, unmatched: Map<string, object[]>): boolean {
    const candidates = unmatched.get(signatureOf(key, this.#read)) ?? [];
    if (candidates.length === 1) {
      const only = candidates.pop();
      this.#waiting.push(key, only, knownValue(a, key), knownValue(b, only));
      return true;
    }
    // Each candidate gets a comparison of its own, so that one which fails takes its assumptions with it.
    const index = candidates.findLastIndex((other) =>
      new Comparison(false, this.#read, this).areEqual([key, knownValue(a, key)], [other, knownValue(b, other)]),
    );
    if (index >= 0) candidates.splice(index, 1);
    return index >= 0;
  }
}

/** Whether two values, tracked or not, hold the same state. Opaque values are equal only to themselves. */
export function isEqual(first: unknown, second: unknown, inOrder = false, read = readAll): boolean {
  if (!isObject(first) || !isObject(second)) return first === second || Object.is(first, second);
  return new Comparison(inOrder, read).areEqual(first, second);
}

/** For two snapshots that are equal in order: whether one object has given way to another, and `counts` minds that. */
export function hasReplaced(first: unknown, second: unknown, counts: (old: Node) => boolean, read = readAll): boolean {
  const childrenOf = (value: object): unknown[] => {
    const node = read(value);
    return node.kind === "leaf" ? [] : keysAndValuesOf(node);
  };
  // The Map grows while it is walked.
  const pairs = new Map([[first, second]]);
  for (const [a, b] of pairs) {
    if (a === b || !isObject(a) || !isObject(b) || isOpaque(a)) continue;
    const old = sourceOf(a);
    if (old && old !== sourceOf(b) && counts(old)) return true;
    const childrenB = childrenOf(b);
    for (const [at, child] of childrenOf(a).entries()) {
      if (!isObject(child)) continue;
      if (!pairs.has(child)) pairs.set(child, childrenB[at]);
      else if (pairs.get(child) !== childrenB[at]) return true;
    }
  }
  return false;
}
