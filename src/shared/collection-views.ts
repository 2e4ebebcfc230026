// What every proxy that stands for an array, a Map or a Set needs: those of drafts, and the views of the frameworks.

import type { Method } from "./kinds.js";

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
