// The methods of a tracked Map or Set. These keep their entries where no trap can see them, so every method is replaced.

import { ABSENT, type Method } from "../../shared/kinds.js";
import { toRaw, toSearchKey, toStored } from "../graph/identity.js";
import { keysOf } from "../graph/known.js";
import type { Node, Stored } from "../graph/node.js";
import { rawEntries, rawValue } from "../graph/original.js";
import { probeHas, reading, trackContent, trackKeys, trackRead, trackSize } from "../graph/reads.js";
import { scanNode } from "../scan/scan.js";
import { transact } from "../write/transaction.js";
import { assign } from "./assign.js";
import { ExposingIterator, exposeValue } from "./expose.js";
import type { Implementation, Implementations } from "./stand-ins.js";

/** Collections store -0 as 0. */
const toStoredKey = (key: unknown): Stored => (key === 0 ? 0 : toStored(key));

const hasRawKey = (node: Node, key: unknown): boolean => rawValue(node, key) !== ABSENT;

export function sizeOfCollection(node: Node): number {
  trackSize(node);
  return rawEntries(node).size;
}

const get: Implementation = (node, [key], method) => {
  const searchKey = toSearchKey(key);
  if (reading.list !== undefined) trackRead(node, searchKey);
  return exposeValue(method.call(node.raw, searchKey));
};

const has: Implementation = (node, [key], method) => {
  const searchKey = toSearchKey(key);
  if (reading.list !== undefined) trackRead(node, searchKey, probeHas);
  return method.call(node.raw, searchKey);
};

function setEntry(node: Node, key: unknown, value: unknown): object {
  assign(node, toStoredKey(key), value);
  return node.proxy;
}

const deleteEntry: Implementation = (node, [key]) => {
  const searchKey = toSearchKey(key);
  const wasPresent = hasRawKey(node, searchKey);
  setEntry(node, searchKey, ABSENT);
  return wasPresent;
};

const clear: Implementation = (node) => {
  scanNode(node);
  transact(node, { rules: "end" }, () => {
    for (const key of keysOf(node)) assign(node, key, ABSENT);
  });
};

const getOrInsert: Implementation = (node, [key, given], method) => {
  if (!hasRawKey(node, toStoredKey(key))) {
    setEntry(node, key, method.name === "getOrInsertComputed" ? (given as Method)(key) : given);
  }
  return get(node, [key], Map.prototype.get as Method);
};

const forEach: Implementation = (node, [callback, self], method) => {
  trackContent(node);
  // The built-in method has the right error for a callback that is no function.
  if (typeof callback !== "function") return method.call(node.raw, callback);
  return method.call(node.raw, (value: unknown, key: unknown) =>
    (callback as Method).call(self, exposeValue(value), exposeValue(key), node.proxy),
  );
};

const iterate: Implementation = (node, _args, method) => {
  if (method.name === "keys") trackKeys(node);
  else trackContent(node);
  return new ExposingIterator(method.call(node.raw) as Iterator<unknown>, method.name === "entries");
};

/** `union`, `isSubsetOf` and the like. The other set may hold an object as its proxy or as its original. */
const compareSets: Implementation = (node, [given], method) => {
  trackContent(node);
  const other = given as Set<unknown>;
  const otherAsOriginals = {
    size: other.size,
    has: (member: unknown) => other.has(member) || other.has(exposeValue(member)),
    keys: () => Array.from({ [Symbol.iterator]: () => other.keys() }, toRaw).values(),
  };
  const result = method.call(node.raw, otherAsOriginals);
  return result instanceof Set ? new Set(Array.from(result, exposeValue)) : result;
};

export const COLLECTION_METHODS: Implementations = {
  get,
  has,
  set: (node, [key, value]) => setEntry(node, key, value),
  add: (node, [member]) => setEntry(node, member, true),
  delete: deleteEntry,
  clear,
  getOrInsert,
  getOrInsertComputed: getOrInsert,
  forEach,
  keys: iterate,
  values: iterate,
  entries: iterate,
  union: compareSets,
  intersection: compareSets,
  difference: compareSets,
  symmetricDifference: compareSets,
  isSubsetOf: compareSets,
  isSupersetOf: compareSets,
  isDisjointFrom: compareSets,
};
