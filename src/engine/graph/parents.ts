// How links are stored. A link leads from a child up to a parent that holds it.
//
// Most nodes have one link, which is their `parent` and `key`. A node with several is `SHARED`, and keeps them in a table.
// Links to parents of another home stand in a table that belongs to that home, so that an object which two containers
// share keeps neither of them alive.

import { weakReference } from "../../shared/weak-ref.js";
import { contentOf, hasKey, itemsOf, keysOf, knownValue, valuesOf } from "./known.js";
import { extraOf, type Link, type Node, SHARED, type Stored } from "./node.js";

type Home = Node["home"];

/** One child's links to the parents of one home. */
export type LinkTable = Map<Node, Link>;

/** The tables of the children that have another home than their parents: by the parents' home, and then by child. */
const crossHomeTables = new WeakMap<Home, WeakMap<Node, LinkTable>>();

/** The links from a shared `child` to the parents of one home. */
export function linkTableIn(home: Home | undefined, child: Node): LinkTable | undefined {
  if (home === child.home) return child.extra?.parents;
  return home && crossHomeTables.get(home)?.get(child);
}

function createLinkTable(home: Home, child: Node): LinkTable {
  const table: LinkTable = new Map();
  const extra = extraOf(child);
  if (home === child.home) {
    extra.parents = table;
    return table;
  }
  const tables = crossHomeTables.get(home) ?? new WeakMap<Node, LinkTable>();
  tables.set(child, table);
  crossHomeTables.set(home, tables);
  const livingHomes = extra.otherHomes?.filter((reference) => reference.deref()) ?? [];
  extra.otherHomes = [...livingHomes, weakReference(home)];
  return table;
}

function removeCrossHomeTable(home: Home, child: Node): void {
  crossHomeTables.get(home)?.delete(child);
  const extra = extraOf(child);
  const remaining = extra.otherHomes?.filter((reference) => reference.deref() !== home) ?? [];
  extra.otherHomes = remaining.length > 0 ? remaining : undefined;
}

/** Visits each link table of a shared node. `argument` is passed on, which spares a hot caller a closure. */
export function eachLinkTable<T>(
  node: Node,
  visit: (node: Node, table: LinkTable, argument: T) => void,
  argument: T,
): void {
  const { parents, otherHomes } = extraOf(node);
  if (parents !== undefined) visit(node, parents, argument);
  if (otherHomes === undefined) return;
  for (const reference of otherHomes) {
    const table = linkTableIn(reference.deref(), node);
    if (table) visit(node, table, argument);
  }
}

function listParents(_child: Node, table: LinkTable, list: Node[]): void {
  for (const parent of table.keys()) list.push(parent);
}

/** A new list of the nodes that hold this one. */
export function parentsOf(node: Node): Node[] {
  if (!(node.flags & SHARED)) return node.parent ? [node.parent] : [];
  const parents: Node[] = [];
  eachLinkTable(node, listParents, parents);
  return parents;
}

/** The link between two nodes, if there is one. A child with a single link stands for it, since it has the `key`. */
export function linkOf(parent: Node, child: Node): { key: Stored; count?: number } | undefined {
  if (child.flags & SHARED) return linkTableIn(parent.home, child)?.get(parent);
  return child.parent === parent ? child : undefined;
}

/** Moves a node's single link, if it has one, into a table. */
function makeShared(child: Node): void {
  child.flags |= SHARED;
  if (child.parent) createLinkTable(child.home, child).set(child.parent, { count: 1, key: child.key });
  child.key = undefined;
}

/** Goes back to the compact form if at most one link is left, and that is to a parent of the same home. */
function unshareIfSingle(child: Node): void {
  const extra = extraOf(child);
  if (extra.otherHomes !== undefined || (extra.parents?.size ?? 0) > 1) return;
  const last = child.parent && extra.parents?.get(child.parent);
  if (last && last.count > 1) return;
  child.flags &= ~SHARED;
  child.key = last?.key;
  extra.parents = undefined;
}

/** Notes that `count` more slots of `parent` hold `child`. */
export function addLink(parent: Node, child: Node, key: Stored, count = 1): void {
  const isSameHome = parent.home === child.home;
  if (!(child.flags & SHARED)) {
    if (child.parent === undefined && isSameHome && count === 1) {
      child.parent = parent;
      child.key = key;
      return;
    }
    makeShared(child);
  }
  const table = linkTableIn(parent.home, child) ?? createLinkTable(parent.home, child);
  table.set(parent, { count: count + (table.get(parent)?.count ?? 0), key });
  if (isSameHome) child.parent ??= parent;
}

/** Takes away `count` of the links between two nodes, or as many as there are. */
export function removeLink(parent: Node, child: Node, count: number): void {
  if (!(child.flags & SHARED)) {
    if (child.parent !== parent) return;
    child.parent = undefined;
    child.key = undefined;
    return;
  }
  const table = linkTableIn(parent.home, child);
  const link = table?.get(parent);
  if (!table || !link) return;
  link.count -= count;
  if (link.count <= 0) {
    table.delete(parent);
    if (table.size === 0 && parent.home !== child.home) removeCrossHomeTable(parent.home, child);
    if (child.parent === parent) child.parent = table.keys().next().value;
  }
  unshareIfSingle(child);
}

/** Splices move an item by a few places as a rule, so this search goes outward from where the item was. */
function findIndexNear(items: readonly Stored[], child: Node, near: number): number {
  const start = Math.max(0, Math.min(near, items.length - 1));
  for (let distance = 0; distance <= items.length; distance++) {
    if (distance <= start && items[start - distance] === child) return start - distance;
    if (items[start + distance] === child) return start + distance;
  }
  return -1;
}

function indexIn(parent: Node, child: Node, hint: { key: Stored }): number {
  const offset = parent.extra?.offset ?? 0;
  const expected = (hint.key as number) - offset;
  if (expected >= 0 && itemsOf(parent)[expected] === child) return expected;
  const index = findIndexNear(itemsOf(parent), child, expected);
  hint.key = index + offset;
  return index;
}

/** The key under which `parent` holds `child` now. It checks the link's hint, and mends it if the child has moved. */
export function keyIn(parent: Node, child: Node): Stored {
  const hint = linkOf(parent, child) ?? { key: 0 };
  const { kind } = parent;
  if (kind === "array") return indexIn(parent, child, hint);
  // A Map's key and a Set's member stand under themselves.
  if (kind !== "object" && hasKey(parent, child)) return child;
  if (knownValue(parent, hint.key) !== child) {
    const position = valuesOf(contentOf(parent)).lastIndexOf(child);
    hint.key = keysOf(parent)[position];
  }
  return hint.key;
}
