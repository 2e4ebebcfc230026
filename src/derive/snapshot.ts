import { nodeOf, setSource, sourceOf, targetNode } from "../engine/graph/identity.js";
import { hasKey, itemsOf, keysOf, knownBytes, knownValue, valueAt } from "../engine/graph/known.js";
import type { Layout } from "../engine/graph/layout.js";
import { HAS_NON_STATE, isNode, type Node, type SlotCache, STALE_SNAPSHOT } from "../engine/graph/node.js";
import { inspect, isInSync } from "../engine/graph/original.js";
import { trackRead } from "../engine/graph/reads.js";
import { DEEP, keepCache } from "../engine/graph/stale.js";
import { type Box, carryExtras, copyData, createEmpty, fill, isConstant, shownData } from "../engine/values/copy.js";
import { mirror } from "../engine/values/mirror.js";
import { StateError } from "../shared/errors.js";
import type { Fields } from "../shared/kinds.js";
import { ENCODED, type Entries, type Kind, mapItems, nativeOf, tagOf, withPrototype } from "../shared/kinds.js";
import { copyLeaf } from "../shared/leaves.js";
import type { Snapshot } from "../shared/snapshot-type.js";
import { type Derivation, isWide, refresh } from "./refresh.js";

const taken = (held: unknown): unknown => (isNode(held) ? held.snapshot : held);

function refuse(): never {
  throw new StateError("read-only", "A snapshot cannot be changed. Write to the tracked object, or to a copy.");
}

const refusals: Record<string, PropertyDescriptorMap> = {};

/** Own, hidden properties that shadow the mutators. A subclass would not survive `structuredClone` or `instanceof`. */
function refuseMutators(copy: object, tag: string): void {
  const names = (): string[] => Object.getOwnPropertyNames(tag === "Date" ? Date.prototype : nativeOf(tag as Kind));
  const shadow = (name: string) => (/^(set|add|delete|clear|getOrI)/.test(name) ? [[name, { value: refuse }]] : []);
  refusals[tag] ??= Object.fromEntries(names().flatMap(shadow));
  Object.defineProperties(copy, refusals[tag]);
}

function seal(node: Node, copy: object): void {
  setSource(copy, node);
  node.snapshot = copy;
  // The class's methods have nothing to work on in a snapshot, so it shows the data.
  if (node.shape.codec && node.shape.isClosed)
    fill(copy, inspect(shownData(copyData((knownValue(node, ENCODED) as Box)[0], Object.freeze))), taken);
  if (node.layout === undefined || node.flags & HAS_NON_STATE) {
    const tag = node.kind === "leaf" ? tagOf(copy) : node.kind;
    if (node.kind !== "leaf") carryExtras(node, copy);
    // Binary data cannot be frozen.
    else if (tag !== "Date") return;
    if (tag !== "object" && tag !== "array") refuseMutators(copy, tag);
  }
  Object.freeze(copy);
}

interface Copier extends SlotCache {
  copy(): object;
}

/** Keeps a wide array's items unfrozen, because copying a frozen array is many times slower. */
function itemCopier(node: Node): Copier {
  const items = mapItems(itemsOf(node), taken);
  const changed = new Set<number>();
  const copy = (): unknown[] => {
    const known = itemsOf(node);
    for (const index of changed) {
      if (index in known) items[index] = taken(known[index]);
      else if (index < known.length) delete items[index];
    }
    items.length = known.length;
    return items.slice();
  };
  const forget = (index: number): void => {
    if (index < items.length) items[index] = undefined;
  };
  return { flag: STALE_SNAPSHOT, changed, copy, forget };
}

/** Keeps what a wide Map's or Set's constructor is given, by key, so that a copy need not visit every child. */
function entryCopier(node: Node): Copier {
  const members: Entries = new Map();
  const changed = new Set(keysOf(node));
  const isMap = node.kind === "map";
  const copy = (): object => {
    for (const key of changed) members.set(key, isMap ? [taken(key), taken(knownValue(node, key))] : taken(key));
    changed.clear();
    return isMap ? new Map(members.values() as never) : new Set(members.values());
  };
  // A new key takes its place in the order at once.
  const forget = (key: unknown): unknown => (hasKey(node, key) ? members.set(key, 0) : members.delete(key));
  return { flag: STALE_SNAPSHOT, changed, copy, forget };
}

/**
 * A layout's copies come from a constructor of its own, which gives them just the room for its keys. There is none if
 * assigning a key could meet a setter or a read-only field.
 */
function createConstructor({ keys }: Layout, prototype: object | null): Layout["Copy"] {
  function Copy(): void {}
  return prototype && !keys.some((key) => key in prototype) ? (Object.assign(Copy, { prototype }) as never) : null;
}

function fillCopy(node: Node, given?: object): object {
  const { layout } = node;
  if (layout !== undefined && layout.Copy === undefined) layout.Copy = createConstructor(layout, node.shape.prototype);
  const Copy = layout?.Copy;
  const copy = given ?? (Copy ? new Copy() : createEmpty(node.shape));
  if (!Copy) fill(copy, node, taken);
  else
    for (let slot = 0, { keys } = node.layout as Layout; slot < keys.length; slot++)
      (copy as Fields)[keys[slot]] = taken(valueAt(node, slot));
  return copy;
}

function copyOf(node: Node, cache?: Copier): object {
  const { kind, known, shape } = node;
  if (kind === "leaf") return copyLeaf(node.raw, knownBytes(node));
  const isLarge = kind !== "object" && isWide(node, (known as unknown[]).length ?? (known as Entries).size);
  const copier = cache ?? (isLarge ? keepCache(node, (kind === "array" ? itemCopier : entryCopier)(node)) : undefined);
  if (!copier && kind !== "array") return fillCopy(node);
  return withPrototype(copier?.copy() ?? mapItems(itemsOf(node), taken), shape.prototype);
}

/**
 * A stale node has a snapshot only after a rollback or a sleep, which should leave no trace. This tells whether that
 * one is still right.
 */
function isStillRight(node: Node): boolean {
  if (node.snapshot === undefined) return false;
  const copy = node.kind === "leaf" ? copyOf(node) : fillCopy(node);
  return isInSync(Object.assign(inspect(node.snapshot), { raw: copy }));
}

const snapshots: Derivation = {
  flag: STALE_SNAPSHOT,
  one(node, cache) {
    const copy = copyOf(node, cache as Copier | undefined);
    if (!isStillRight(node)) seal(node, copy);
  },
  cycle(nodes) {
    if (nodes.every(isStillRight)) return;
    for (const node of nodes) node.snapshot = createEmpty(node.shape);
    for (const node of nodes) seal(node, fillCopy(node, node.snapshot));
  },
};

/** The snapshot of a known value. */
export function snapshotOf(held: unknown): unknown {
  if (isNode(held)) refresh(held, snapshots);
  return taken(held);
}

/** The node's snapshot, if that needs no work. */
export function cachedSnapshot(node: Node): object | undefined {
  return node.flags & STALE_SNAPSHOT ? undefined : node.snapshot;
}

const noteSnapshot = (node: Node): void => trackRead(node, DEEP, snapshotOf);

/** The snapshot of any value, such as a selector's result: new plain parts may hold tracked ones. */
export function snapshotAny(value: unknown): unknown {
  const node = nodeOf(value);
  if (node) noteSnapshot(node);
  return snapshotOf(node ?? mirror(value, (part) => (sourceOf(part) || isConstant(part)) && part, noteSnapshot).top);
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
