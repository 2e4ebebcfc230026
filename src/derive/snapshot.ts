import { StateError } from "../errors.js";
import { type Fields, isObject, tagOf } from "../kinds.js";
import { copyLeaf } from "../leaves.js";
import { isConstant } from "../tracking/adopt.js";
import { carryExtras, createEmpty, fill, inspect } from "../tracking/copy.js";
import { nodeOf, setSource, sourceOf, targetNode } from "../tracking/identity.js";
import { type Entries, mapItems } from "../tracking/known.js";
import { type Ledger, Node, STALE_SNAPSHOT } from "../tracking/node.js";
import { isCurrent } from "../tracking/original.js";
import { DEEP, noteRead } from "../tracking/reads.js";
import { mirror } from "./mirror.js";
import { type Derivation, isWide, keepLedger, refresh } from "./refresh.js";
import type { Snapshot } from "./snapshot-type.js";

const taken = (held: unknown): unknown => (isObject(held) && held instanceof Node ? held.snapshot : held);

let refusals: Record<string, PropertyDescriptorMap> | undefined;

/** Own, hidden properties that shadow the mutators. A subclass would not survive `structuredClone` or `instanceof`. */
function refuseMutators(copy: object, tag: string): void {
  if (!refusals) {
    const value = (): never => {
      throw new StateError("read-only", "A snapshot cannot be changed. Write to the tracked object, or to a copy.");
    };
    const refuse = (type: { prototype: object }): PropertyDescriptorMap => {
      const names = Object.getOwnPropertyNames(type.prototype).filter((name) =>
        /^(set|add|delete|clear|getOrI)/.test(name),
      );
      return Object.fromEntries(names.map((name) => [name, { value }]));
    };
    refusals = { map: refuse(Map), set: refuse(Set), Date: refuse(Date) };
  }
  Object.defineProperties(copy, refusals[tag]);
}

function seal(node: Node, copy: object): void {
  setSource(copy, node);
  node.snapshot = copy;
  if (node.kind !== "leaf") carryExtras(node, copy);
  const tag = node.kind === "leaf" ? tagOf(copy) : node.kind;
  if (tag === "map" || tag === "set" || tag === "Date") refuseMutators(copy, tag);
  // Binary data cannot be frozen.
  if (node.kind !== "leaf" || tag === "Date") Object.freeze(copy);
}

/** A wide array's items, kept unfrozen because copying a frozen array is many times slower. */
class Items implements Ledger {
  readonly flag = STALE_SNAPSHOT;
  readonly keys = new Set<unknown>();

  constructor(readonly items: unknown[]) {}

  retract(index: unknown): void {
    if ((index as number) < this.items.length) this.items[index as number] = undefined;
  }

  update(known: unknown[]): void {
    const { items } = this;
    for (const index of this.keys as Set<number>) {
      if (index in known) items[index] = taken(known[index]);
      else if (index < known.length) delete items[index];
    }
    items.length = known.length;
  }
}

function copyItems(node: Node, ledger: Items | undefined): unknown[] {
  const known = node.known as unknown[];
  ledger?.update(known);
  let items = ledger ? ledger.items : mapItems(known, taken);
  if (!ledger && isWide(items.length)) keepLedger(node, new Items(items));
  if (ledger || isWide(items.length)) items = items.slice();
  return node.shape.prototype === Array.prototype ? items : Object.setPrototypeOf(items, node.shape.prototype);
}

/** The common case, where plain assignment is safe. */
function copyFields(known: Fields): Fields {
  const copy: Fields = {};
  for (const key in known) copy[key] = taken(known[key]);
  return copy;
}

function copyEntries(known: Entries): Entries {
  const copy: Entries = new Map();
  known.forEach((value, key) => {
    copy.set(taken(key), taken(value));
  });
  return copy;
}

function copyOf(node: Node, ledger: Ledger | undefined): object {
  if (node.kind === "array") return copyItems(node, ledger as Items | undefined);
  if (node.kind === "leaf") return copyLeaf(node.raw, node.known as Uint8Array);
  if (node.shape.prototype === Object.prototype && !("__proto__" in node.known))
    return copyFields(node.known as Fields);
  if (node.shape.prototype === Map.prototype) return copyEntries(node.known as Entries);
  const copy = createEmpty(node.shape);
  fill(copy, node.kind, node.known, taken);
  return copy;
}

/** Whether two copies of one node hold the very same values in the same order. */
function isSameCopy(a: object, b: object): boolean {
  const probe = inspect(a);
  return isCurrent(Object.assign(probe, { raw: b }));
}

const snapshots: Derivation = {
  flag: STALE_SNAPSHOT,
  one(node, ledger) {
    const copy = copyOf(node, ledger);
    // A stale node has a snapshot only after a rollback, which should leave no trace.
    if (!node.snapshot || !isSameCopy(node.snapshot, copy)) seal(node, copy);
  },
  cycle(nodes) {
    for (const node of nodes) node.snapshot = createEmpty(node.shape);
    for (const node of nodes) fill(node.snapshot as object, node.kind, node.known, taken);
    for (const node of nodes) seal(node, node.snapshot as object);
  },
};

/** The snapshot of a known value. */
export function snapshotOf(held: unknown): unknown {
  if (held instanceof Node) refresh(held, snapshots);
  return taken(held);
}

function noteSnapshot(node: Node): void {
  noteRead(node, DEEP, snapshotOf);
}

/** The snapshot of any value, such as a selector's result: new plain parts may hold tracked ones. */
export function snapshotAny(value: unknown): unknown {
  const node = nodeOf(value);
  if (node) {
    noteSnapshot(node);
    return snapshotOf(node);
  }
  return snapshotOf(mirror(value, (part) => (sourceOf(part) || isConstant(part)) && part, noteSnapshot).top);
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
