// What every proxy that stands for an array, a Map or a Set needs: those of drafts, and the views of the frameworks.

import type { Method } from "./kinds.js";

/** The iterating method of this name for `self`, a Map or a Set with these `entries`. Other names give `undefined`. */
export function iterate(
  name: PropertyKey,
  isMap: boolean,
  entries: () => Iterable<[unknown, unknown]>,
  self: object,
): Method | undefined {
  function* pairs(): Generator<[unknown, unknown]> {
    for (const [key, value] of entries()) yield [key, isMap ? value : key];
  }
  function* keys(): Generator<unknown> {
    for (const [key] of pairs()) yield key;
  }
  function* values(): Generator<unknown> {
    for (const [, value] of pairs()) yield value;
  }
  function forEach(callback: unknown, thisArg: unknown): void {
    for (const [key, value] of pairs()) (callback as Method).call(thisArg, value, key, self);
  }

  switch (name) {
    case "entries":
      return pairs;
    case "keys":
      return keys;
    case "values":
      return values;
    case "forEach":
      return forEach;
    case Symbol.iterator:
      return isMap ? pairs : values;
    default:
      return undefined;
  }
}

/** Whether an array's method of this name compares items by identity. */
export const isSearch = (key: PropertyKey): boolean => key === "includes" || key === "indexOf" || key === "lastIndexOf";

/** The keys and values of a proxy, as its users would list them. A Set gives each member twice, and an array its indexes. */
export function entriesOfView(view: object): Iterable<[key: unknown, value: unknown]> {
  if (view instanceof Map || view instanceof Set) return view.entries();
  const entries = Object.entries(view);
  return Array.isArray(view) ? entries.map(([index, item]) => [Number(index), item]) : entries;
}
