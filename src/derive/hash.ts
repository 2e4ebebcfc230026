import { isUntrackedData, nodeOf } from "../engine/graph/identity.js";
import { itemsOf, knownBytes, knownValue } from "../engine/graph/known.js";
import { eachLasting } from "../engine/graph/lasting.js";
import { isNode, type Node, type SlotCache, STALE_HASH } from "../engine/graph/node.js";
import { trackRead } from "../engine/graph/reads.js";
import { DEEP, keepCache } from "../engine/graph/stale.js";
import { mirror } from "../engine/values/mirror.js";
import { isAbsent, opaqueValues, tagOf } from "../shared/kinds.js";
import { Cycle, solve } from "./hash-cycle.js";
import { absorb, absorbText, hashLeaf, hashNumber, mix, out, pair, TAGS } from "./mix.js";
import { type Derivation, isWide, refresh } from "./refresh.js";

// An object's hash comes from the sum of one term for each slot. A sum ignores order, and can be updated by taking out
// old terms and adding new ones.

const constants = new WeakMap<object, Node>();

/** Leaves in `out` the hash of a known value. A node's is taken as it stands. */
export function hashStored(held: unknown): undefined {
  if (typeof held === "number") hashNumber(held);
  else if (isNode(held)) {
    out[0] = held.hashHigh;
    out[1] = held.hashLow;
  } else hashOther(held);
}

function hashOther(held: unknown): void {
  out[0] = out[1] = 0;
  if (typeof held === "string") absorbText(held);
  else if (typeof held === "boolean") absorb(TAGS.boolean, +held);
  else if (held === undefined || held === null) absorb(held === null ? TAGS.null : TAGS.undefined, 0);
  else if (typeof held === "bigint") {
    absorb(TAGS.bigint, 0);
    absorbText(`${held}`);
  } else if (isUntrackedData(held)) {
    if (!constants.has(held)) constants.set(held, mirror(held).top as Node);
    const node = constants.get(held) as Node;
    refresh(node, hashes);
    hashStored(node);
  } else {
    const names = opaqueValues.get(held as object);
    absorb(names ? TAGS.member : TAGS.opaque, 0);
    names?.forEach(absorbText);
  }
}

export const isMember = (held: unknown): held is Node => isNode(held) && held.walkMark > 0;

export function placeIn(cycle: Cycle, held: unknown): number {
  if (isMember(held)) return 2 * (held.walkMark - cycle.firstMark);
  hashStored(held);
  return cycle.addFixed(out[0], out[1]);
}

/** Adds the term of a slot to the node's sum, or with -1 takes it out. */
export function addSlot(node: Node, key: unknown, value: unknown, sign: number): void {
  // An array's length is counted apart, so leaving `undefined` out makes it the same as a hole.
  if (isAbsent(value) || (value === undefined && node.kind === "array")) return;
  hashStored(key);
  const [keyHigh, keyLow] = [out[0], out[1]];
  hashStored(value);
  pair(keyHigh, keyLow, out[0], out[1]);
  node.sumHigh = (node.sumHigh + sign * out[0]) | 0;
  node.sumLow = (node.sumLow + sign * out[1]) | 0;
}

/** Leaves in `out` the sum of a node's terms. Those with a member of `cycle` go there instead. */
export function sumAfresh(node: Node, cycle?: Cycle): void {
  let size = 0;
  node.sumHigh = node.sumLow = 0;
  eachLasting(node, (value, key) => {
    size++;
    if (cycle === undefined || !(isMember(value) || isMember(key))) return addSlot(node, key, value, 1);
    cycle.reserve(1);
    cycle.addTerm(placeIn(cycle, key), placeIn(cycle, value));
  });
  if (!cycle) keepSum(node, size);
  out[0] = node.sumHigh;
  out[1] = node.sumLow;
}

/** From now on a wide node's sum is updated from the slots that change. */
export function keepSum(node: Node, size: number): void {
  const forget = (key: unknown, previous: unknown, isFirst: boolean) => isFirst && addSlot(node, key, previous, -1);
  if (isWide(node, size) && !node.shape.volatileKeys) keepCache(node, { flag: STALE_HASH, changed: new Set(), forget });
}

export function keepHash(node: Node): void {
  node.hashHigh = out[0];
  node.hashLow = out[1];
}

/** Looking a tag up by its name costs a frame of small objects a few percent. */
const tagFor = (node: Node): number => (node.layout ? TAGS.object : TAGS[node.kind]);
const lengthOf = (node: Node): number => (node.kind === "array" ? itemsOf(node).length : 0);

/** Its arrays are used again, unless huge. A cycle in a constant inside a cycle gets its own. */
let spare: Cycle | undefined;

/** Leaves in `out` an object's hash, from the sum of its terms. */
export function finishHash(node: Node, high: number, low: number): void {
  const { name } = node.shape.options;
  mix(high, low);
  absorb(tagFor(node), lengthOf(node));
  if (name) absorbText(name);
}

export function hashOne(node: Node, cache: SlotCache | undefined): void {
  if (node.kind === "leaf") hashLeaf(tagOf(node.raw), knownBytes(node));
  else {
    if (cache) for (const key of cache.changed) addSlot(node, key, knownValue(node, key), 1);
    else sumAfresh(node);
    finishHash(node, node.sumHigh, node.sumLow);
  }
  keepHash(node);
}

export function hashCycle(nodes: Node[], sum = sumAfresh): void {
  const cycle = spare ?? new Cycle();
  spare = undefined;
  cycle.start(nodes.length, nodes[0].walkMark);
  for (let member = 0, at = 0; member < nodes.length; member++) {
    const node = nodes[member];
    sum(node, cycle);
    const { records } = cycle;
    records[at++] = out[0];
    records[at++] = out[1];
    records[at++] = tagFor(node);
    records[at++] = lengthOf(node);
    records[at++] = cycle.linkCount;
    cycle.names[member] = node.shape.options.name || undefined;
  }
  const [high, low] = solve(cycle);
  for (let member = 0, halves = cycle.hashes; member < nodes.length; member++) {
    pair(high, low, halves[2 * member], halves[2 * member + 1]);
    keepHash(nodes[member]);
  }
  if (nodes.length < 20_000) spare = cycle;
}

/** quick-hash.ts puts faster functions in. */
export const hashes: Derivation = { flag: STALE_HASH, one: hashOne, cycle: hashCycle };

export const hex = (half: number): string => (half >>> 0).toString(16).padStart(8, "0");

/** The hash of a known value. */
export function hashOf(held: unknown): string {
  if (isNode(held)) refresh(held, hashes);
  hashStored(held);
  return hex(out[0]) + hex(out[1]);
}

/**
 * A 64-bit fingerprint of content as 16 hex digits, the same on every machine. It takes targets, snapshots and plain
 * values alike, and ignores history and order of keys. It is not cryptographic.
 * @example
 * hash({ a: 1, b: 2 }) === hash({ b: 2, a: 1 });
 */
export function hash(value: unknown): string {
  const node = nodeOf(value);
  if (!node || node.raw === value) return hashOf(mirror(value, undefined, (part) => trackRead(part, DEEP, hashOf)).top);
  trackRead(node, DEEP, hashOf);
  return hashOf(node);
}
