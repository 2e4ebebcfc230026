// Snapshots: deeply read-only copies of the known content. Each node caches its own, so a new snapshot shares all that has
// not changed with the last one.

import { nodeOf, targetNode } from "../engine/graph/identity.js";
import { itemsOf, knownBytes, sizeOf, valueAt } from "../engine/graph/known.js";
import type { Layout } from "../engine/graph/layout.js";
import { setSource, sourceOf } from "../engine/graph/marks.js";
import { HAS_NON_STATE, isNode, Node, type SlotCache, STALE_SNAPSHOT, type Stored } from "../engine/graph/node.js";
import { inspect, isInSync } from "../engine/graph/original.js";
import { trackRead } from "../engine/graph/reads.js";
import { DEEP, keepCache } from "../engine/graph/stale.js";
import { isConstant } from "../engine/values/constants.js";
import { copyData, copyNonState, createEmpty, encodedDataOf, fill, shownData } from "../engine/values/copy.js";
import { mirror } from "../engine/values/mirror.js";
import { StateError } from "../shared/errors.js";
import { type Fields, mapItems, withPrototype } from "../shared/kinds.js";
import { copyLeaf, isDate } from "../shared/leaves.js";
import type { Snapshot } from "../shared/snapshot-type.js";
import { type Derivation, isWide, refresh } from "./refresh.js";
import { type Copier, EntryCopier, ItemCopier, storedToSnapshot } from "./wide-copies.js";

function refuse(): never {
  throw new StateError("read-only", "A snapshot cannot be changed. Write to the tracked object, or to a copy.");
}

/** The shadows of the mutating methods, by built-in prototype. */
const shadowsByPrototype = new Map<object, PropertyDescriptorMap>();

/** Freezing does not stop `map.set`, so hidden own properties shadow such methods. A subclass would change the prototype. */
function shadowMutators(copy: object, builtIn: object): void {
  let shadows = shadowsByPrototype.get(builtIn);
  if (shadows === undefined) {
    const mutators = Object.getOwnPropertyNames(builtIn).filter((name) =>
      /^(set|add|delete|clear|getOrInsert)/.test(name),
    );
    shadows = Object.fromEntries(mutators.map((name) => [name, { value: refuse }]));
    shadowsByPrototype.set(builtIn, shadows);
  }
  Object.defineProperties(copy, shadows);
}

/** Adds what a copy needs besides the state itself. */
function addExtras(node: Node, copy: object): void {
  const { kind, shape } = node;
  // The class's methods have nothing to work on in a snapshot, so it shows the codec's data as fields.
  if (shape.codec && shape.isClosed) {
    fill(copy, inspect(shownData(copyData(encodedDataOf(node), Object.freeze))), storedToSnapshot);
  }
  if (kind !== "leaf") copyNonState(node, copy);
  if (kind === "map") shadowMutators(copy, Map.prototype);
  else if (kind === "set") shadowMutators(copy, Set.prototype);
  else if (kind === "leaf" && isDate(copy)) shadowMutators(copy, Date.prototype);
}

/** Makes a filled copy the node's snapshot. */
function seal(node: Node, copy: object): void {
  const isPlain = node.layout !== undefined && !(node.flags & HAS_NON_STATE);
  if (!isPlain) addExtras(node, copy);
  setSource(copy, node);
  // Binary data cannot be frozen.
  if (isPlain || node.kind !== "leaf" || isDate(copy)) Object.freeze(copy);
  node.snapshot = copy;
}

/**
 * A layout's copies come from a constructor of its own, which makes V8 give them just the room for its keys. There is none
 * if assigning a key could meet a setter or a read-only field.
 */
function copyConstructorOf(layout: Layout, prototype: object | null): Layout["Copy"] {
  if (layout.Copy !== undefined) return layout.Copy;
  function Copy(): void {}
  Copy.prototype = prototype;
  const isSafe = prototype !== null && !layout.keys.some((key) => key in prototype);
  layout.Copy = isSafe ? (Copy as unknown as new () => object) : null;
  return layout.Copy;
}

/** Fills `given`, or else a new object, with the snapshots of the node's content. */
function fillCopy(node: Node, given?: object): object {
  const { layout } = node;
  const Copy = layout && copyConstructorOf(layout, node.shape.prototype);
  if (layout === undefined || !Copy) {
    const copy = given ?? createEmpty(node.shape);
    fill(copy, node, storedToSnapshot);
    return copy;
  }
  const copy = (given ?? new Copy()) as Fields;
  const { keys } = layout;
  for (let slot = 0; slot < keys.length; slot++) copy[keys[slot]] = storedToSnapshot(valueAt(node, slot));
  return copy;
}

function createCopierIfWide(node: Node): Copier | undefined {
  if (!isWide(node, sizeOf(node))) return undefined;
  return keepCache(node, node.kind === "array" ? new ItemCopier(node) : new EntryCopier(node));
}

function copyOf(node: Node, cache: Copier | undefined): object {
  const { kind, shape } = node;
  if (kind === "object") return fillCopy(node);
  if (kind === "leaf") return copyLeaf(node.raw, knownBytes(node));
  const copier = cache ?? createCopierIfWide(node);
  if (copier !== undefined) return withPrototype(copier.copy(), shape.prototype);
  return kind === "array" ? withPrototype(mapItems(itemsOf(node), storedToSnapshot), shape.prototype) : fillCopy(node);
}

/** A stale node has a snapshot only after a rollback or a sweep, which should leave no trace. That one may still be right. */
function isStillRight(node: Node): boolean {
  if (node.snapshot === undefined) return false;
  // The comparison is that of a scan, with the old snapshot as the known content and a new copy as the original.
  const old = inspect(node.snapshot);
  const comparison = new Node(node.kind === "leaf" ? copyOf(node, undefined) : fillCopy(node), old.shape);
  comparison.known = old.known;
  return isInSync(comparison);
}

function snapshotNode(node: Node, cache: SlotCache | undefined): void {
  // The copy is made in any case, because that brings the cache up to date.
  const copy = copyOf(node, cache as Copier | undefined);
  if (!isStillRight(node)) seal(node, copy);
}

/** The members refer to each other, so all copies are made empty first. */
function snapshotCycle(nodes: Node[]): void {
  if (nodes.every(isStillRight)) return;
  try {
    for (const node of nodes) node.snapshot = createEmpty(node.shape);
    for (const node of nodes) seal(node, fillCopy(node, node.snapshot));
  } catch (error) {
    for (const node of nodes) node.snapshot = undefined;
    throw error;
  }
}

const SNAPSHOT: Derivation = { flag: STALE_SNAPSHOT, one: snapshotNode, cycle: snapshotCycle };

/** The snapshot of a stored value. */
export function snapshotOf(stored: Stored): unknown {
  if (isNode(stored)) refresh(stored, SNAPSHOT);
  return storedToSnapshot(stored);
}

/** The node's snapshot, if that needs no work. */
export function cachedSnapshot(node: Node): object | undefined {
  return node.flags & STALE_SNAPSHOT ? undefined : node.snapshot;
}

const trackSnapshot = (node: Node): void => trackRead(node, DEEP, snapshotOf);

/** Snapshots and constants are read-only already, and stand for themselves. */
const keepIfReadOnly = (object: object): object | undefined =>
  sourceOf(object) || isConstant(object) ? object : undefined;

/** The snapshot of any value. A selector's result, for example, may be a new plain object that holds tracked ones. */
export function snapshotAny(value: unknown): unknown {
  const node = nodeOf(value);
  if (node === undefined) return snapshotOf(mirror(value, keepIfReadOnly, trackSnapshot).top);
  trackSnapshot(node);
  return snapshotOf(node);
}

/**
 * A deeply read-only copy. What did not change is `===` to the last snapshot's, so taking one every frame is cheap.
 * @example
 * const before = snapshot(world);
 * world.player.score++;
 * snapshot(world).map === before.map; // true
 */
export function snapshot<T extends object>(target: T): Snapshot<T> {
  return snapshotAny(targetNode(target)) as Snapshot<T>;
}
