// The structural hash, which docs/formats.md specifies.
//
// An object's hash comes from the sum of one term for each slot, which pairs the key's hash with the value's. A sum ignores
// order, and can be updated by taking out old terms and adding new ones. Results are left in `out`: see mix.ts.

import { isUntrackedData, nodeOf } from "../../engine/graph/identity.js";
import { itemsOf, keysOf, knownValue, sizeOf, valuesOf } from "../../engine/graph/known.js";
import { isVolatile } from "../../engine/graph/lasting.js";
import { type Layout, type LayoutHashes, NUMBER } from "../../engine/graph/layout.js";
import {
  CHILDLESS,
  isNode,
  type Node,
  type SlotCache,
  STALE_HASH,
  type Stored,
  SUMMED,
} from "../../engine/graph/node.js";
import { trackRead } from "../../engine/graph/reads.js";
import { DEEP, dropCaches, keepCache } from "../../engine/graph/stale.js";
import { mirror } from "../../engine/values/mirror.js";
import { isAbsent } from "../../shared/kinds.js";
import { type Derivation, isWide, refresh } from "../refresh.js";
import { hashBytes } from "./bytes.js";
import { Cycle, solveCycle } from "./cycle.js";
import { absorb, absorbText, hashNumber, mix, mixNumber, out, pair, setOut, storeOut, TAGS } from "./mix.js";
import { hashLongText, hashPrimitive, isLongText, type TextHashes, takeTextHashes } from "./primitives.js";

/** The throwaway nodes of the constants that have been hashed. */
const constants = new WeakMap<object, Node>();

function hashConstant(value: object): void {
  let node = constants.get(value);
  if (node === undefined) {
    node = mirror(value).top as Node;
    refresh(node, HASH);
    constants.set(value, node);
  }
  setOut(node.hashHigh, node.hashLow);
}

/** Leaves in `out` the hash of a stored value. A node's hash is taken as it stands. */
export function hashStored(stored: Stored): void {
  if (typeof stored === "number") hashNumber(stored);
  else if (isNode(stored)) setOut(stored.hashHigh, stored.hashLow);
  else if (isUntrackedData(stored)) hashConstant(stored);
  else hashPrimitive(stored);
}

/** `hashStored` for a value in `node`, which remembers the hashes of its long texts. */
function hashValueIn(node: Node, value: Stored, earlier: TextHashes | undefined): void {
  if (isLongText(value)) hashLongText(node, value, earlier);
  else hashStored(value);
}

/** While a cycle is hashed, its members are the only open nodes that it can reach. */
const isMember = (stored: Stored): stored is Node => isNode(stored) && stored.walkMark > 0;

// Objects with a layout. The hashes of their keys are kept with the layout.

function hashesOfLayout(layout: Layout): LayoutHashes {
  if (layout.hashes !== undefined) return layout.hashes;
  const count = layout.keys.length;
  const keys = new Int32Array(2 * count);
  for (const [slot, key] of layout.keys.entries()) {
    hashPrimitive(key);
    storeOut(keys, 2 * slot);
  }
  layout.hashes = { keys, lastNumbers: new Float64Array(count).fill(Number.NaN), lastTerms: new Int32Array(2 * count) };
  return layout.hashes;
}

/** Sums the terms of the fields that hold no tracked object. The node keeps that sum until it is written. */
function sumOwnFields(node: Node, layout: Layout): void {
  const { keys, lastNumbers, lastTerms } = hashesOfLayout(layout);
  const values = itemsOf(node);
  const { numbers, base } = node;
  const hasVolatile = node.shape.volatileKeys !== undefined;
  const earlierTexts = takeTextHashes(node);
  let high = 0;
  let low = 0;
  for (let slot = 0; slot < values.length; slot++) {
    const value = values[slot];
    if (hasVolatile && isVolatile(node, layout.keys[slot])) continue;
    if (value === NUMBER) {
      // Neighbours often agree in a field, so each slot's last number and its term are kept.
      if (numbers[base + slot] !== lastNumbers[slot]) {
        mixNumber(0, 0, numbers, base + slot);
        pair(keys[2 * slot], keys[2 * slot + 1], out[0], out[1]);
        lastNumbers[slot] = numbers[base + slot];
        storeOut(lastTerms, 2 * slot);
      }
      high = (high + lastTerms[2 * slot]) | 0;
      low = (low + lastTerms[2 * slot + 1]) | 0;
    } else if (!isNode(value)) {
      hashValueIn(node, value, earlierTexts);
      pair(keys[2 * slot], keys[2 * slot + 1], out[0], out[1]);
      high = (high + out[0]) | 0;
      low = (low + out[1]) | 0;
    }
  }
  node.sumHigh = high;
  node.sumLow = low;
  node.flags |= SUMMED;
}

function sumFields(node: Node, layout: Layout, cycle: Cycle | undefined): void {
  if (!(node.flags & SUMMED)) sumOwnFields(node, layout);
  let high = node.sumHigh;
  let low = node.sumLow;
  if (!(node.flags & CHILDLESS)) {
    const { keys } = hashesOfLayout(layout);
    const values = itemsOf(node);
    const hasVolatile = node.shape.volatileKeys !== undefined;
    cycle?.reserve(values.length);
    for (let slot = 0; slot < values.length; slot++) {
      const child = values[slot];
      if (!isNode(child) || (hasVolatile && isVolatile(node, layout.keys[slot]))) continue;
      if (cycle !== undefined && child.walkMark > 0) {
        cycle.addField(keys[2 * slot], keys[2 * slot + 1], cycle.placeOfMember(child.walkMark));
      } else {
        pair(keys[2 * slot], keys[2 * slot + 1], child.hashHigh, child.hashLow);
        high = (high + out[0]) | 0;
        low = (low + out[1]) | 0;
      }
    }
  }
  setOut(high, low);
}

// Arrays, Maps, Sets and dictionaries. A wide one keeps its sum, and updates it from the slots that change.

/** An array's length is counted apart, so leaving `undefined` out makes it the same as a hole. */
function hasTerm(node: Node, key: Stored, value: Stored): boolean {
  if (isAbsent(value) || (value === undefined && node.kind === "array")) return false;
  return !isVolatile(node, key);
}

/** Both halves of the hash of each small whole number. Those are the keys of arrays, and often of Maps. */
let indexHashes = new Int32Array();
const MAX_CACHED_INDEX = 1 << 14;

function cacheIndexHashes(index: number): void {
  indexHashes = new Int32Array(4 * (index + 1));
  for (let at = 0; at < indexHashes.length; at += 2) {
    hashNumber(at / 2);
    storeOut(indexHashes, at);
  }
}

function hashKey(key: Stored): void {
  if (typeof key !== "number" || (key & (MAX_CACHED_INDEX - 1)) !== key) {
    hashStored(key);
    return;
  }
  if (2 * key >= indexHashes.length) cacheIndexHashes(key);
  setOut(indexHashes[2 * key], indexHashes[2 * key + 1]);
}

/** Leaves in `out` the term of a key, and of the value whose hash is in `out`. */
function pairWithKey(key: Stored): void {
  const high = out[0];
  const low = out[1];
  hashKey(key);
  pair(out[0], out[1], high, low);
}

function addOutToSum(node: Node, sign: 1 | -1): void {
  node.sumHigh = (node.sumHigh + sign * out[0]) | 0;
  node.sumLow = (node.sumLow + sign * out[1]) | 0;
}

function addTerm(node: Node, key: Stored, value: Stored, sign: 1 | -1): void {
  if (!hasTerm(node, key, value)) return;
  hashStored(value);
  pairWithKey(key);
  addOutToSum(node, sign);
}

function placeIn(cycle: Cycle, stored: Stored): number {
  if (isMember(stored)) return cycle.placeOfMember(stored.walkMark);
  hashKey(stored);
  return cycle.addFixed(out[0], out[1]);
}

function sumEntries(node: Node, cycle: Cycle | undefined): void {
  const keys = node.kind === "array" ? undefined : keysOf(node);
  const values = keys === undefined ? itemsOf(node) : valuesOf(node.known);
  const earlierTexts = takeTextHashes(node);
  const keepsSum = cycle === undefined && isWide(node, values.length) && node.shape.volatileKeys === undefined;
  node.sumHigh = 0;
  node.sumLow = 0;
  cycle?.reserve(values.length);
  for (let at = 0; at < values.length; at++) {
    const key = keys === undefined ? at : keys[at];
    const value = values[at];
    if (!hasTerm(node, key, value)) continue;
    if (cycle !== undefined && (isMember(value) || isMember(key))) {
      cycle.addTerm(placeIn(cycle, key), placeIn(cycle, value));
      continue;
    }
    // A kept sum spares the unchanged texts by itself.
    if (keepsSum) hashStored(value);
    else hashValueIn(node, value, earlierTexts);
    pairWithKey(key);
    addOutToSum(node, 1);
  }
  if (keepsSum) keepCache(node, new SumCache(node));
  setOut(node.sumHigh, node.sumLow);
}

/** Takes a slot's old term out of the node's sum as soon as the slot changes. Its new term is added at the next hash. */
class SumCache implements SlotCache {
  readonly flag = STALE_HASH;
  readonly changed = new Set<Stored>();
  readonly #node: Node;

  constructor(node: Node) {
    this.#node = node;
  }

  forget(key: Stored, previous: Stored, isFirst: boolean): void {
    try {
      if (isFirst) addTerm(this.#node, key, previous, -1);
    } catch {
      // A constant's codec has thrown. This runs in the middle of a write, which must not fail for the sake of a cache.
      dropCaches(this.#node, STALE_HASH);
    }
  }
}

function updateSum(node: Node, cache: SlotCache): void {
  for (const key of cache.changed) addTerm(node, key, knownValue(node, key), 1);
  setOut(node.sumHigh, node.sumLow);
}

// Whole nodes.

/** Leaves in `out` the sum of a node's terms. Those with a member of `cycle` go there instead. */
function sumTerms(node: Node, cycle?: Cycle): void {
  if (node.layout === undefined) sumEntries(node, cycle);
  else sumFields(node, node.layout, cycle);
}

/** Only objects have layouts, and testing for one spares looking the tag up by its name. */
const tagOfNode = (node: Node): number => (node.layout !== undefined ? TAGS.object : TAGS[node.kind]);
const lengthOf = (node: Node): number => (node.kind === "array" ? sizeOf(node) : 0);

function hashNode(node: Node, cache: SlotCache | undefined): void {
  if (node.kind === "leaf") hashBytes(node, cache);
  else {
    if (cache === undefined) sumTerms(node);
    else updateSum(node, cache);
    mix(out[0], out[1]);
    absorb(tagOfNode(node), lengthOf(node));
    const { name } = node.shape.options;
    if (name) absorbText(name);
  }
  node.hashHigh = out[0];
  node.hashLow = out[1];
}

/** The arrays of the last cycle, to be used again. A cycle in a constant inside a cycle finds none here, and makes its own. */
let spareCycle: Cycle | undefined;
const MAX_SPARE_CYCLE = 20_000;

function hashCycle(nodes: Node[]): void {
  const cycle = spareCycle ?? new Cycle();
  spareCycle = undefined;
  cycle.start(nodes.length, nodes[0].walkMark);
  for (let member = 0; member < nodes.length; member++) {
    const node = nodes[member];
    sumTerms(node, cycle);
    cycle.endMember(member, tagOfNode(node), lengthOf(node), node.shape.options.name);
  }
  solveCycle(cycle);
  for (let member = 0; member < nodes.length; member++) {
    nodes[member].hashHigh = cycle.hashes[2 * member];
    nodes[member].hashLow = cycle.hashes[2 * member + 1];
  }
  if (nodes.length < MAX_SPARE_CYCLE) spareCycle = cycle;
}

const HASH: Derivation = { flag: STALE_HASH, one: hashNode, cycle: hashCycle };

/** One half of a hash as eight hex digits. */
export const hex = (half: number): string => (half >>> 0).toString(16).padStart(8, "0");

/** The hash of a stored value. */
export function hashOf(stored: Stored): string {
  if (isNode(stored)) refresh(stored, HASH);
  hashStored(stored);
  return hex(out[0]) + hex(out[1]);
}

const trackHash = (node: Node): void => trackRead(node, DEEP, hashOf);

/**
 * A 64-bit fingerprint of content as 16 hex digits, the same on every machine. It takes targets, snapshots and plain
 * values alike, and ignores history and order of keys. It is not cryptographic.
 * @example
 * hash({ a: 1, b: 2 }) === hash({ b: 2, a: 1 });
 */
export function hash(value: unknown): string {
  const node = nodeOf(value);
  // An original is hashed as it is now, with its raw writes.
  if (node === undefined || node.raw === value) return hashOf(mirror(value, undefined, trackHash).top);
  trackHash(node);
  return hashOf(node);
}
