import { itemsOf, keysOf, knownBytes, valuesOf } from "../engine/graph/known.js";
import { type Layout, NUMBER } from "../engine/graph/layout.js";
import type { Node, SlotCache } from "../engine/graph/node.js";
import { CHILDLESS, isNode, SUMMED } from "../engine/graph/node.js";
import {
  addSlot,
  finishHash,
  hashCycle,
  hashes,
  hashOne,
  hashStored,
  isMember,
  keepHash,
  keepSum,
  placeIn,
  sumAfresh,
} from "./hash.js";
import { BLOCK, hashBytes } from "./hash-bytes.js";
import type { Cycle } from "./hash-cycle.js";
import { mixNumber, out, pair } from "./mix.js";

// Sums of terms that are several times faster than those of hash.ts: an object's by its layout, and a collection's.

/** Gives a cycle the term of a field that holds a member. All back-references to one member make the same, and share it. */
function addField(cycle: Cycle, keyHigh: number, keyLow: number, value: number): void {
  const { hashes, terms } = cycle;
  const last = hashes[value];
  const isShared = last >= 0 && hashes[terms[last]] === keyHigh && hashes[terms[last] + 1] === keyLow;
  if (isShared) cycle.links[cycle.linkCount++] = last;
  else hashes[value] = cycle.addTerm(cycle.addFixed(keyHigh, keyLow), value);
}

interface Terms {
  /** For each slot, both halves of its key's hash, and of the term of the number that it had when it was last hashed. */
  readonly keys: Int32Array;
  readonly lastNumbers: Float64Array;
}

function createTerms(layout: Layout): object {
  const keys = new Int32Array(layout.keys.flatMap((key) => hashStored(key) ?? [...out, 0, 0]));
  layout.hashes = { keys, lastNumbers: new Float64Array(layout.keys.length).fill(Number.NaN) };
  return layout.hashes;
}

/** Sums the terms without a tracked object. That sum is kept until the object is written. */
function sumValues(node: Node, { keys, lastNumbers }: Terms): void {
  const values = itemsOf(node);
  const { numbers, base } = node;
  let high = 0;
  let low = 0;
  for (let slot = 0; slot < values.length; slot++) {
    const value = values[slot];
    if (value !== NUMBER && isNode(value)) continue;
    // Neighbours often agree in a field, so each slot's last number and term are kept.
    const number = value === NUMBER ? numbers[base + slot] : Number.NaN;
    if (number !== lastNumbers[slot]) {
      if (value === NUMBER) mixNumber(0, 0, numbers, base + slot);
      else hashStored(value);
      pair(keys[4 * slot], keys[4 * slot + 1], out[0], out[1]);
      lastNumbers[slot] = number;
      keys[4 * slot + 2] = out[0];
      keys[4 * slot + 3] = out[1];
    }
    high = (high + keys[4 * slot + 2]) | 0;
    low = (low + keys[4 * slot + 3]) | 0;
  }
  node.sumHigh = high;
  node.sumLow = low;
  node.flags |= SUMMED;
}

/** Leaves in `out` the sum of an object's terms. Those with a member of `cycle` go there instead. */
function sumFields(node: Node, layout: Layout, cycle: Cycle | undefined): void {
  const terms = (layout.hashes ?? createTerms(layout)) as Terms;
  if (!(node.flags & SUMMED)) sumValues(node, terms);
  let high = node.sumHigh;
  let low = node.sumLow;
  if (!(node.flags & CHILDLESS)) {
    const values = itemsOf(node);
    const { keys } = terms;
    cycle?.reserve(values.length);
    for (let slot = 0; slot < values.length; slot++) {
      const value = values[slot];
      if (value === NUMBER || !isNode(value)) continue;
      if (cycle !== undefined && value.walkMark > 0) {
        addField(cycle, keys[4 * slot], keys[4 * slot + 1], 2 * (value.walkMark - cycle.firstMark));
      } else {
        pair(keys[4 * slot], keys[4 * slot + 1], value.hashHigh, value.hashLow);
        high = (high + out[0]) | 0;
        low = (low + out[1]) | 0;
      }
    }
  }
  out[0] = high;
  out[1] = low;
}

/** Both halves of the hashes of the first indexes. */
let indexes = new Int32Array();

/** The sum for an array of tracked objects, if it is one and is not huge. */
function sumObjects(node: Node, items: readonly unknown[]): boolean {
  if (items.length > 1 << 14) return false;
  if (indexes.length < 2 * items.length) {
    indexes = new Int32Array(4 * items.length);
    for (let at = 0; at < indexes.length; at += 2) indexes.set(hashStored(at / 2) ?? out, at);
  }
  let [high, low] = [0, 0];
  for (let at = 0; at < items.length; at++) {
    const item = items[at];
    if (!isNode(item)) return false;
    pair(indexes[2 * at], indexes[2 * at + 1], item.hashHigh, item.hashLow);
    high = (high + out[0]) | 0;
    low = (low + out[1]) | 0;
  }
  [node.sumHigh, node.sumLow] = [high, low];
  return true;
}

function sumItems(node: Node, cycle: Cycle | undefined): void {
  const keys = node.kind === "array" ? undefined : keysOf(node);
  const values = keys === undefined ? itemsOf(node) : valuesOf(node.known);
  node.sumHigh = node.sumLow = 0;
  if (cycle) cycle.reserve(values.length);
  else keepSum(node, values.length);
  const isDone = !cycle && !keys && sumObjects(node, values);
  for (let at = 0; !isDone && at < values.length; at++) {
    const key = keys === undefined ? at : keys[at];
    const value = values[at];
    if (cycle && (isMember(value) || isMember(key))) cycle.addTerm(placeIn(cycle, key), placeIn(cycle, value));
    else addSlot(node, key, value, 1);
  }
  out[0] = node.sumHigh;
  out[1] = node.sumLow;
}

function sumQuickly(node: Node, cycle?: Cycle): void {
  if (node.shape.volatileKeys !== undefined) sumAfresh(node, cycle);
  else if (node.layout === undefined) sumItems(node, cycle);
  else sumFields(node, node.layout, cycle);
}

function hashQuickly(node: Node, cache: SlotCache | undefined): void {
  if (node.layout !== undefined || (cache === undefined && node.kind !== "leaf")) {
    sumQuickly(node);
    finishHash(node, out[0], out[1]);
    keepHash(node);
  } else if (node.kind === "leaf" && knownBytes(node).length > BLOCK) {
    hashBytes(node, cache);
    keepHash(node);
  } else hashOne(node, cache);
}

const hashCycleQuickly = (nodes: Node[]): void => hashCycle(nodes, sumQuickly);

/** Called by what hashes frame after frame, so that a program without it does not carry this file. */
export function useQuickHashes(): void {
  Object.assign(hashes, { one: hashQuickly, cycle: hashCycleQuickly });
}
