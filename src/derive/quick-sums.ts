import { hooks } from "../graph/hooks.js";
import { itemsOf, keysOf, valuesOf } from "../graph/known.js";
import { type Layout, NUMBER } from "../graph/layout.js";
import type { Node } from "../graph/node.js";
import { isNode, SUMMED } from "../graph/node.js";
import { addSlot, hashHeld, isMember, keepSum, placeIn } from "./hash.js";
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
  const keys = new Int32Array(layout.keys.flatMap((key) => hashHeld(key) ?? [...out, 0, 0]));
  layout.hashes = { keys, lastNumbers: new Float64Array(layout.keys.length).fill(Number.NaN) };
  return layout.hashes;
}

/**
 * Leaves in `out` the sum of an object's terms. Those with a member of `cycle` go there instead. Those without a
 * tracked object are summed once, and kept until the object is written.
 */
function sumFields(node: Node, layout: Layout, cycle: Cycle | undefined): void {
  const { keys, lastNumbers } = (layout.hashes ?? createTerms(layout)) as Terms;
  const values = itemsOf(node);
  const isSummed = (node.flags & SUMMED) !== 0;
  let [high, low] = [0, 0];
  if (!isSummed) node.sumHigh = node.sumLow = 0;
  cycle?.reserve(values.length);
  for (let slot = 0; slot < values.length; slot++) {
    const value = values[slot];
    if (value === NUMBER || !isNode(value)) {
      if (isSummed) continue;
      // Neighbours often agree in a field, so each slot's last number and term are kept.
      const number = value === NUMBER ? node.numbers[node.base + slot] : Number.NaN;
      if (number !== lastNumbers[slot]) {
        if (value === NUMBER) mixNumber(0, 0, node.numbers, node.base + slot);
        else hashHeld(value);
        pair(keys[4 * slot], keys[4 * slot + 1], out[0], out[1]);
        lastNumbers[slot] = number;
        keys[4 * slot + 2] = out[0];
        keys[4 * slot + 3] = out[1];
      }
      node.sumHigh = (node.sumHigh + keys[4 * slot + 2]) | 0;
      node.sumLow = (node.sumLow + keys[4 * slot + 3]) | 0;
    } else if (cycle !== undefined && value.walkMark > 0) {
      addField(cycle, keys[4 * slot], keys[4 * slot + 1], 2 * (value.walkMark - cycle.firstMark));
    } else {
      pair(keys[4 * slot], keys[4 * slot + 1], value.hashHigh, value.hashLow);
      high = (high + out[0]) | 0;
      low = (low + out[1]) | 0;
    }
  }
  node.flags |= SUMMED;
  out[0] = high + node.sumHigh;
  out[1] = low + node.sumLow;
}

/** Both halves of the hashes of the first indexes. */
let indexes = new Int32Array();

/** The sum for an array of tracked objects, if it is one and is not huge. */
function sumObjects(node: Node, items: readonly unknown[]): boolean {
  if (items.length > 1 << 14) return false;
  if (indexes.length < 2 * items.length) {
    indexes = new Int32Array(4 * items.length);
    for (let at = 0; at < indexes.length; at += 2) indexes.set(hashHeld(at / 2) ?? out, at);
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

function sumQuickly(node: Node, cycle: Cycle | undefined): boolean {
  if (node.shape.volatileKeys !== undefined) return false;
  if (node.layout === undefined) sumItems(node, cycle);
  else sumFields(node, node.layout, cycle);
  return true;
}

/** Called by what hashes frame after frame, so that a program without it does not carry this file. */
export function useQuickSums(): void {
  hooks.sumQuickly = sumQuickly;
}
