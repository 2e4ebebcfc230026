import { contentOf, hasKey, itemsOf, keysOf, knownValue, valuesOf } from "./known.js";
import { extraOf, type Link, type Node, SHARED } from "./node.js";

// How links are stored. A link leads from a child up to a holder. A child's only link is its `parent` and `key`, and
// several stand in a table. A link to a holder of another home stands in a table of that home, so that an object which
// two containers share keeps neither alive.

type Table = Map<Node, Link>;

const foreign = new WeakMap<object, WeakMap<Node, Table>>();

/** The links from `child` to the holders of one home. */
export function tableIn(home: Node["home"] | undefined, child: Node): Table | undefined {
  return home === child.home ? child.extra?.parents : home && foreign.get(home)?.get(child);
}

function createTable(home: Node["home"], child: Node): Table {
  const table: Table = new Map();
  const extra = extraOf(child);
  if (home === child.home) extra.parents = table;
  else {
    foreign.set(home, (foreign.get(home) ?? new WeakMap()).set(child, table));
    extra.otherHomes = [...(extra.otherHomes ?? []).filter((ref) => ref.deref()), new WeakRef(home)];
  }
  return table;
}

/** Visits each table of a shared node. */
export function eachTable<T>(node: Node, visit: (node: Node, table: Table, given: T) => void, given: T): void {
  const { parents: holders, otherHomes: abroad } = extraOf(node);
  if (holders !== undefined) visit(node, holders, given);
  for (let at = 0; abroad !== undefined && at < abroad.length; at++) {
    const table = tableIn(abroad[at].deref(), node);
    if (table) visit(node, table, given);
  }
}

export function parentsOf(node: Node): Node[] {
  if (!(node.flags & SHARED)) return node.parent ? [node.parent] : [];
  const holders: Node[][] = [];
  eachTable(node, (_, table) => holders.push([...table.keys()]), undefined);
  return holders.length === 1 ? holders[0] : holders.flat();
}

/** The link between two nodes, if there is one. A node stands for its own only link. */
export function linkOf(holder: Node, child: Node): { key: unknown; count?: number } | undefined {
  return child.flags & SHARED ? tableIn(holder.home, child)?.get(holder) : child.parent === holder ? child : undefined;
}

export function addLink(holder: Node, child: Node, key: unknown, count = 1): void {
  const isLocal = holder.home === child.home;
  if (!(child.flags & SHARED)) {
    if (child.parent === undefined && isLocal && count === 1) {
      child.parent = holder;
      child.key = key;
      return;
    }
    child.flags |= SHARED;
    if (child.parent) createTable(child.home, child).set(child.parent, { count: 1, key: child.key });
    child.key = undefined;
  }
  const table = tableIn(holder.home, child) ?? createTable(holder.home, child);
  table.set(holder, { count: count + (table.get(holder)?.count ?? 0), key });
  if (isLocal) child.parent ??= holder;
}

/** Takes away `count` of the links between two nodes, or as many as there are. */
export function removeLink(holder: Node, child: Node, count: number): void {
  if (!(child.flags & SHARED)) {
    if (child.parent === holder) child.parent = child.key = undefined;
    return;
  }
  const table = tableIn(holder.home, child);
  const link = table?.get(holder);
  if (!table || !link) return;
  link.count -= count;
  if (link.count <= 0) table.delete(holder);
  const extra = extraOf(child);
  if (!table.size && table !== extra.parents) {
    foreign.get(holder.home)?.delete(child);
    const others = extra.otherHomes?.filter((ref) => ref.deref() !== holder.home);
    extra.otherHomes = others?.length ? others : undefined;
  }
  if (child.parent === holder && link.count <= 0) child.parent = table.keys().next().value;
  const last = extra.parents?.get(child.parent as Node);
  if (extra.otherHomes || (last && (last.count > 1 || (extra.parents as Table).size > 1))) return;
  child.flags &= ~SHARED;
  child.key = last?.key;
  extra.parents = undefined;
}

function findIndex(items: readonly unknown[], child: Node, near: number): number {
  // Splices move an item by a few places as a rule, so the search goes outward from where it was.
  const start = Math.max(0, Math.min(near, items.length - 1));
  for (let step = 0; step <= items.length; step++) {
    if (step <= start && items[start - step] === child) return start - step;
    if (items[start + step] === child) return start + step;
  }
  return -1;
}

/** The key under which `holder` keeps `child` now. */
export function keyIn(holder: Node, child: Node): unknown {
  const hint = linkOf(holder, child) ?? { key: 0 };
  if (holder.kind === "array") {
    const offset = holder.extra?.offset ?? 0;
    const index = (hint.key as number) - offset;
    if (index >= 0 && itemsOf(holder)[index] === child) return index;
    hint.key = findIndex(itemsOf(holder), child, index) + offset;
    return (hint.key as number) - offset;
  }
  if (holder.kind !== "object" && hasKey(holder, child)) return child;
  if (knownValue(holder, hint.key) !== child) hint.key = keysOf(holder)[valuesOf(contentOf(holder)).lastIndexOf(child)];
  return hint.key;
}
