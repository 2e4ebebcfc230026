import { isObject } from "../../shared/kinds.js";
import type { Origin } from "../../shared/options.js";
import { hooks } from "../graph/hooks.js";
import { rawToProxy, storedToRaw } from "../graph/identity.js";
import { hasKey, keysAt, knownValue, numberSlot, valueAt } from "../graph/known.js";
import { type Layout, MAX_KEYS, NUMBER } from "../graph/layout.js";
import { HAS_NON_STATE, isSubscribed, type Node } from "../graph/node.js";
import { compareFields, isStateKey, matchesRaw } from "../graph/original.js";
import type { Mode } from "../write/edit.js";
import { commitNumber, isPlain, markNumber, mayCommitNumber, refuseIfLocked } from "../write/pipeline.js";
import { put } from "../write/put.js";
import { type BaseStore, transactions } from "../write/store.js";

// The quick comparison of an object with what is known of it, compiled for each layout that is scanned often.

/** The slots whose numbers the last comparison found changed, and their new numbers. */
export const slots = /* @__PURE__ */ new Int32Array(MAX_KEYS + 1);
export const values = /* @__PURE__ */ new Float64Array(MAX_KEYS + 1);

/** A transient field or an accessor may stand among the keys. */
function isSkipped(node: Node, key: string): boolean {
  return !!(node.flags & HAS_NON_STATE) && !hasKey(node, key) && !isStateKey(node, key);
}

const holds = (node: Node, slot: number, value: unknown): boolean => matchesRaw(valueAt(node, slot), value);

/** Compiling costs about as much as this many runs of a loop over any keys. */
const HOT = 300;

let compiled = 0;

/**
 * Makes a function for one layout from the `text` of its expression, which may use what is `given`, and `key0` and so
 * on. Each field then has a place of its own in the code, where the engine meets only one kind of object, and that is
 * several times faster than a loop. No text of the user's gets in. Where a page forbids making code, it gives `null`.
 */
function compile(layout: Layout, given: Record<string, unknown>, text: string): unknown {
  const names = [...Object.keys(given), ...layout.keys.map((_, slot) => `key${slot}`)];
  try {
    // Engines share what they learnt between functions of the same text, so each gets a number.
    return compiled < 0
      ? null
      : new Function(...names, `return ${text} // ${compiled++}`)(...Object.values(given), ...layout.keys);
  } catch {
    compiled = -1;
    return null;
  }
}

function compileCompare(sample: Node, layout: Layout): unknown {
  const { keys } = layout;
  const { prototype, rules } = sample.shape;
  // Each slot is expected to hold what the sample has there. Counting without a branch spares the engine compiling
  // again whenever one more field first changes.
  const field = (key: string, at: number): string => {
    const listed = `slots[count]=${at},values[count]=value,count+=+!Object.is(value,numbers[base+${at}])`;
    const isNumber = typeof valueAt(sample, at) === "number" && !rules?.has(key);
    const differs = "(rawOf(held)!==value)";
    const usual = isNumber ? `(held===NUMBER&&typeof value=="number")${listed};else` : differs;
    return `value=raw[key${at}];held=known[${at}];if${usual} if(!holds(node,${at},value))return-1;`;
  };
  let listing = "in raw";
  for (const _ in prototype) listing = "of Object.keys(raw)";
  const text = `(node,raw,known,numbers,base)=>{let count=0,slot=0,value,held;
for(const key ${listing})if(slot<${keys.length}&&key===keys[slot])slot++;else if(!isSkipped(node,key))return-1;
if(slot<${keys.length})return-1;${keys.map(field).join("")}return count}`;
  return compile(layout, { keys, slots, values, NUMBER, rawOf: storedToRaw, holds, isSkipped }, text);
}

/** A primitive or a tracked object in a field without rules needs no second reading of the object. */
function takeFields(node: Node, mode: Mode): boolean {
  const { rules } = node.shape;
  let hasSameKeys = false;
  return compareFields(node, (_, key, value) => {
    if (!isPlain(node) || rules?.has(key) || (isObject(value) && rawToProxy(value) === value)) return false;
    // If a key came or went, deletes go first: an object may be moving from there.
    if (rules || isObject(value)) {
      hasSameKeys ||= compareFields(node, () => true);
      if (!hasSameKeys) return false;
    }
    const slot = node.layout ? numberSlot(node, key, knownValue(node, key), value) : -1;
    if (slot >= 0 && mayCommitNumber(node, key)) commitNumber(node, slot, value as number, mode);
    else put(node, key, value, mode);
    return true;
  });
}

/** Makes the numbers that the last comparison found known. */
export function storeNumbers(node: Node, count: number): void {
  markNumber(node, slots[0]);
  const { numbers, base } = node;
  for (let at = 0; at < count; at++) numbers[base + slots[at]] = values[at];
}

function takeQuickly(node: Node, mode: Mode): boolean {
  const count = compareQuickly(node);
  if (count < 0 || (count > 0 && (!isPlain(node) || transactions.length > 0)))
    return node.kind === "object" && takeFields(node, mode);
  const readers = (node.home.only as BaseStore | undefined)?.observers;
  if (count > 0 && readers?.length === 1 && readers[0].readNumbers !== undefined && !isSubscribed(node)) {
    refuseIfLocked(node, keysAt(node)[slots[0]]);
    readers[0].readNumbers(node, slots, values, count, mode.origin as Origin);
    for (let at = 0; at < count; at++) hooks.onNumber?.(node, slots[at]);
    storeNumbers(node, count);
  } else for (let at = 0; at < count; at++) commitNumber(node, slots[at], values[at], mode);
  return true;
}

/** Called by what makes scans large, so that a program without `raw` or a scanning timeline does not carry this file. */
export function compileScans(): void {
  hooks.takeQuickly = takeQuickly;
}

/** How many numbers in fields without rules differ. -1 if anything else does, or there is no quick way to tell. */
export function compareQuickly(node: Node): number {
  const { layout } = node;
  if (layout === undefined) return -1;
  const compare = layout.comparison;
  if (typeof compare === "function") return compare(node, node.raw, node.known, node.numbers, node.base);
  if (typeof compare === "number") layout.comparison = compare < HOT ? compare + 1 : compileCompare(node, layout);
  return -1;
}
