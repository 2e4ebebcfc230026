import { foreign, nodeOf, takenFrom, targetNode } from "../graph/identity.js";
import type { Node } from "../graph/node.js";
import { inspect } from "../graph/original.js";
import { shapeOf, sourceText } from "../graph/shape.js";
import { atoms, isObject } from "../kinds.js";
import { createEmpty, fill } from "../values/copy.js";

export type Method = (...args: unknown[]) => unknown;

/** The node that a binding follows. It may be given as a part that a component rendered. */
export const boundNode = (target: unknown): Node => takenFrom(target) ?? targetNode(target);

/** `value` with what `swap` gives for some of the objects in it. What holds those is copied, and all else is kept. */
export function swapIn(value: unknown, swap: (part: object) => unknown): unknown {
  if (!isObject(value)) return value;
  const holders = new Map<object, object[]>([[value, []]]);
  const parts = new Map<unknown, Node>();
  const swapped = new Map<unknown, unknown>();
  for (const part of holders.keys()) {
    const other = swap(part);
    if (other !== undefined) swapped.set(part, other);
    // A frozen object is a constant, a snapshot or a framework's own.
    else if (
      !nodeOf(part) &&
      !takenFrom(part) &&
      !Object.isFrozen(part) &&
      shapeOf(part).kind !== "opaque" &&
      !shapeOf(part).isClosed
    )
      parts.set(
        part,
        inspect(part, (child) => (holders.get(child)?.push(part) || holders.set(child, [part])) && child),
      );
  }
  for (const part of swapped.keys())
    for (const holder of holders.get(part as object) ?? [])
      if (!swapped.has(holder)) swapped.set(holder, createEmpty(shapeOf(holder)));
  for (const [part, node] of parts)
    if (swapped.has(part)) fill(swapped.get(part) as object, node, (item) => swapped.get(item) ?? item);
  return swapped.get(value) ?? value;
}

/** How values pass between a view and the live object that its getters and methods run on. */
export interface Passage {
  show(node: Node): unknown;
  /** The live object, if this is a view. */
  liveFor(part: object): object | undefined;
  /** Runs code of the live object, and follows what it reads. */
  follow<T>(run: () => T): T;
}

/** What a getter or a method gave, with views for the tracked objects in it. A framework would not follow those. */
export function showResult(result: unknown, passage: Passage): unknown {
  const iterator = result as IterableIterator<unknown>;
  if (!isObject(result) || nodeOf(result) || typeof iterator.next !== "function" || !(Symbol.iterator in result))
    return swapIn(result, (part) => (nodeOf(part)?.proxy === part ? passage.show(nodeOf(part) as Node) : undefined));
  // An iterator does its reading later.
  return (function* () {
    for (let sent: unknown; ; ) {
      const { done, value } = passage.follow(() => iterator.next(sent));
      if (done) return showResult(value, passage);
      sent = yield showResult(value, passage);
    }
  })();
}

/** Plain data around a view is copied. An instance or a collection is left alone, since a method may fill it. */
function toLive(value: unknown, passage: Passage): unknown {
  if (!isObject(value)) return value;
  const isPlain = Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype;
  return (
    passage.liveFor(value) ??
    (isPlain ? swapIn(value, (part) => (passage.liveFor(part) === part ? undefined : passage.liveFor(part))) : value)
  );
}

/** An argument for a method of the live object. A callback is given views. `made` keeps its stand-in the same. */
export function passArgument(value: unknown, passage: Passage, made: WeakMap<object, object>): unknown {
  if (typeof value !== "function" || !value.length || atoms.has(value) || /^class\b/.test(sourceText(value)))
    return toLive(value, passage);
  const apply = (callback: Method, self: unknown, args: unknown[]): unknown =>
    callback.apply(
      self,
      args.map((arg) => showResult(arg, passage)),
    );
  if (!made.has(value)) made.set(value, new Proxy(value as Method, { apply }));
  return made.get(value);
}

/** A Map's or a Set's way to iterate, from its entries. */
export function iterate(
  name: PropertyKey,
  isMap: boolean,
  entries: () => Iterable<[unknown, unknown]>,
  self: object,
): Method | undefined {
  const pairs = function* (): Generator<[unknown, unknown]> {
    for (const [key, value] of entries()) yield [key, isMap ? value : key];
  };
  if (name === "entries" || (name === Symbol.iterator && isMap)) return pairs;
  if (name === "forEach")
    return (callback, thisArg) => {
      for (const [key, value] of pairs()) (callback as Method).call(thisArg, value, key, self);
    };
  if (name !== "keys" && name !== "values" && name !== Symbol.iterator) return undefined;
  return function* (): Generator<unknown> {
    for (const pair of pairs()) yield pair[name === "keys" ? 0 : 1];
  };
}

export const isSearch = (key: PropertyKey): boolean => key === "includes" || key === "indexOf" || key === "lastIndexOf";

const revealers = new Set<unknown>();

/** Lets the core see through one more kind of proxy. */
export function revealWith(reveal: (value: object) => object): void {
  if (revealers.has(reveal)) return;
  const before = foreign.reveal;
  revealers.add(reveal);
  foreign.reveal = (value) => reveal(before(value));
}
