// The pull half of the dependency graph: noting what a getter or a selector reads. Each read comes with a probe that looks
// at the same place again. So a reader can tell by itself whether it is out of date, without being subscribed anywhere.

import { isAbsent, isObject, isSame, nativeOf } from "../../shared/kinds.js";
import type { Source } from "./dependents.js";
import { itemsOf, knownValue, numberAt, sizeOf } from "./known.js";
import { NUMBER } from "./layout.js";
import { nodeOfRaw } from "./marks.js";
import { extraOf, isNode, type Node } from "./node.js";
import { isState, matchesRaw, rawFields, rawItems, rawValue } from "./original.js";

/** Stands for the set and order of a node's keys. */
export const KEYS: unique symbol = Symbol("keys");
/** Stands for all of a node's own slots. */
export const ALL: unique symbol = Symbol("all");

/** Gives a value that stays the same for as long as what was read under `key` does. */
export type Probe = (node: Node, key: unknown) => unknown;

export interface Read {
  readonly node: Node;
  /** A slot's key, `KEYS`, `ALL`, `DEEP`, a computed getter, or whatever else is given to `notifyDependents`. */
  readonly key: unknown;
  readonly probe: Probe;
  /** What the probe gave at the time. */
  seen: unknown;
}

/** A write is refused while reads are noted, unless it merely ends that, as for a method that a template calls. */
export type Reads = Read[] & { endsOnWrite?: boolean };

/** What takes the reads of the running code. */
export interface ReadList {
  readonly endsOnWrite?: boolean | undefined;
  /** Returns the entry for the read, or `undefined` if it needs none. A getter gives itself as the `source`. */
  add(node: Node, key: unknown, probe: Probe, seen: unknown, source?: Source): Read | undefined;
}

export const reading = {
  /** Where reads go, while a getter or selector runs. */
  list: undefined as ReadList | undefined,
  /** Grows with each write anywhere. While it stands still, nothing needs probing. */
  writes: 0,
};

/** Says that a probe of the node may give another result from now on. */
export function countWrite(node: Node): void {
  reading.writes++;
  const store = node.home.only;
  if (store === undefined) return;
  store.writtenAt = reading.writes;
  if (!store.isExposed) return;
  store.isExposed = false;
  store.writtenAfterRawAt = reading.writes;
}

/** Whether the node's container has had no write since `reading.writes` was `time`. */
export function isUnwrittenSince(node: Node, time: number): boolean {
  const store = node.home.only;
  return store !== undefined && store.writtenAt <= time;
}

/** A raw write may yet be dropped without any edit, so the nodes in which one was read are listed. See raw-reads.ts. */
function noteUnrecordedRead(node: Node): void {
  for (const store of node.home.stores) store.unrecordedReads.add(node);
}

/** An object counts as its node once it has one. Until then the reads inside it were not followed, and must be made again. */
const identityOf = (value: unknown): unknown => (isObject(value) ? (nodeOfRaw(value) ?? value) : value);

/** `probeSlot` for a field of a layout, given the original's value. It is quick where that is the known one. */
function probeField(node: Node, key: string, slot: number, value: unknown): unknown {
  const known = itemsOf(node)[slot];
  if (typeof value === "number") {
    if (known === NUMBER && numberAt(node, slot) === value) return value;
  } else if (isObject(value)) {
    if (isNode(known) && known.raw === value) return known;
  } else if (value !== undefined && known === value) return value;
  return probeAnySlot(node, key);
}

function isNewState(node: Node, key: unknown): boolean {
  if (node.kind !== "object") return true;
  return isState(node, key as string, Object.getOwnPropertyDescriptor(node.raw, key as string));
}

function probeAnySlot(node: Node, key: unknown): unknown {
  const value = rawValue(node, key);
  const known = knownValue(node, identityOf(key));
  // A property that is not state has no known value either, but no scan is going to touch it.
  const isUnrecorded = !matchesRaw(known, value) && (!isAbsent(known) || isNewState(node, key));
  if (isUnrecorded) noteUnrecordedRead(node);
  return identityOf(value);
}

/** The probe of one slot. It looks at the original, as the read itself does. */
export function probeSlot(node: Node, key: unknown): unknown {
  const slot = node.layout === undefined ? -1 : node.layout.slotOf(key);
  return slot < 0 ? probeAnySlot(node, key) : probeField(node, key as string, slot, rawFields(node)[key as string]);
}

/** The probe of whether a Map or a Set has a key. */
export const probeHas: Probe = (node, key) => !isAbsent(probeSlot(node, key));

/** A subclass may override `size`, and that getter must not run here. */
const nativeSize = (node: Node): number => Reflect.get(nativeOf(node.kind), "size", node.raw);

/** The probe of an array's length, or of the size of a Map or a Set. */
export function probeSize(node: Node): number {
  const size = node.kind === "array" ? rawItems(node).length : nativeSize(node);
  if (size !== sizeOf(node)) noteUnrecordedRead(node);
  return size;
}

/** Comparing all that a collection holds could cost more than the read. Most raw writes to one change its size. */
function noteIfResized(node: Node): void {
  if (node.kind !== "object" && node.kind !== "leaf") probeSize(node);
}

export const probeKeys: Probe = (node) => extraOf(node).keyChanges;

/** A write changes the stamp. Reverting a raw write changes what a reader sees too, but must leave the stamp alone. */
export const probeAll: Probe = (node) => {
  const { reverts } = extraOf(node);
  return reverts === 0 ? node.stamp : `${node.stamp} ${reverts}`;
};

export function trackSlot(node: Node, key: unknown): void {
  reading.list?.add(node, key, probeSlot, probeSlot(node, key));
}

/** `trackSlot` for a field of a layout whose value has been read already. */
export function trackField(node: Node, key: string, slot: number, value: unknown): void {
  reading.list?.add(node, key, probeSlot, probeField(node, key, slot, value));
}

export function trackSize(node: Node): void {
  reading.list?.add(node, KEYS, probeSize, probeSize(node));
}

export function trackKeys(node: Node): void {
  if (reading.list === undefined) return;
  noteIfResized(node);
  reading.list.add(node, KEYS, probeKeys, probeKeys(node, KEYS));
}

export function trackContent(node: Node): void {
  if (reading.list === undefined) return;
  noteIfResized(node);
  reading.list.add(node, ALL, probeAll, probeAll(node, ALL));
}

/** Notes a read of any kind. What the probe looks at is no read of its own. */
export function trackRead(node: Node, key: unknown, probe: Probe = probeSlot): void {
  const { list } = reading;
  if (list === undefined) return;
  reading.list = undefined;
  try {
    list.add(node, key, probe, probe(node, key));
  } finally {
    reading.list = list;
  }
}

/** Runs `run` with its reads going to `list`, or to nobody. */
export function withReadList<T>(list: ReadList | undefined, run: () => T): T {
  const outer = reading.list;
  reading.list = list;
  try {
    return run();
  } finally {
    reading.list = outer;
  }
}

class ArrayOfReads implements ReadList {
  readonly endsOnWrite: boolean | undefined;
  readonly #reads: Read[];

  constructor(reads: Reads) {
    this.endsOnWrite = reads.endsOnWrite;
    this.#reads = reads;
  }

  add(node: Node, key: unknown, probe: Probe, seen: unknown): Read {
    const read = { node, key, probe, seen };
    this.#reads.push(read);
    return read;
  }
}

/** Runs `run` with its reads going to the end of an array. Without one they go to nobody, and `run` may write. */
export function collectReads<T>(reads: Reads | undefined, run: () => T): T {
  return withReadList(reads && new ArrayOfReads(reads), run);
}

/** Whether a read would give something else now. No reads may be being noted. */
export function hasChanged({ node, key, probe, seen }: Read): boolean {
  try {
    return !isSame(probe(node, key), seen);
  } catch {
    // The reader runs again, and meets the error where it can catch it.
    return true;
  }
}

/** Probes in the order of reading, so a getter behind a condition that has turned false is never run. */
export function isOutdated(reads: readonly Read[]): boolean {
  return withReadList(undefined, () => reads.some(hasChanged));
}
