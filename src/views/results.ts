import { nodeOf, takenFrom, targetNode } from "../graph/identity.js";
import type { Node } from "../graph/node.js";
import { inspect } from "../graph/original.js";
import { shapeOf } from "../graph/shape.js";
import { isObject } from "../kinds.js";
import { createEmpty, fill } from "../values/copy.js";

export type Method = (...args: unknown[]) => unknown;

/** The node that a binding follows. It may be given as a part that a component rendered. */
export const boundNode = (target: unknown): Node => takenFrom(target) ?? targetNode(target);

/**
 * What a getter or a method gave, with `show` applied to the tracked objects in it, since a framework would not follow
 * reads of those. The arrays and objects that hold some are copied, and all else is kept.
 */
export function showResult(result: unknown, show: (node: Node) => unknown): unknown {
  if (!isObject(result)) return result;
  const holders = new Map<object, object[]>([[result, []]]);
  const parts = new Map<unknown, Node>();
  const shown = new Map<unknown, unknown>();
  for (const part of holders.keys()) {
    const node = nodeOf(part);
    const { kind, isClosed } = shapeOf(node?.raw ?? part);
    if (node?.proxy === part) shown.set(part, show(node));
    // A frozen object is a constant, a snapshot or a framework's own.
    else if (!node && kind !== "opaque" && !isClosed && !takenFrom(part) && !Object.isFrozen(part))
      parts.set(
        part,
        inspect(part, (child) => (holders.get(child)?.push(part) || holders.set(child, [part])) && child),
      );
  }
  for (const part of shown.keys())
    for (const holder of holders.get(part as object) ?? [])
      if (!shown.has(holder)) shown.set(holder, createEmpty(shapeOf(holder)));
  for (const [part, node] of parts)
    if (shown.has(part)) fill(shown.get(part) as object, node, (value) => shown.get(value) ?? value);
  return shown.get(result) ?? result;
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
