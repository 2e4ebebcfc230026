// What a node keeps for the dependency graph: a source for each key that something is subscribed to, and the cached
// results of its computed getters.

import type { CachedGetter, DueWatchers, Source } from "./dependents.js";
import { extraOf, type Node } from "./node.js";
import { SourceTable } from "./source-table.js";
import { mayHoldShared, queueForSweep } from "./sweep.js";

/** The source of a key, which is made on first need. */
export function sourceFor(node: Node, key: unknown): Source {
  return node.extra?.sources?.get(key) ?? addSource(node, key);
}

function addSource(node: Node, key: unknown): Source {
  const extra = extraOf(node);
  extra.sources ??= new SourceTable();
  return extra.sources.add(key);
}

/** Forgets the source of a key, whose last subscription has ended. */
export function dropSource(node: Node, key: unknown): void {
  const extra = extraOf(node);
  extra.sources?.delete(key);
  if (extra.sources?.size !== 0) return;
  extra.sources = undefined;
  // Having dependents may have been all that kept the node linked to its children.
  if (mayHoldShared(node)) queueForSweep(node);
}

/** The first of the node's computed getters that have been read. Each leads to the next. */
export const firstGetterOf = (node: Node): CachedGetter | undefined => node.extra?.firstGetter;

export function addGetter(node: Node, getter: CachedGetter): void {
  getter.sibling = firstGetterOf(node);
  extraOf(node).firstGetter = getter;
}

/** A computed getter of that name which has been read on the node. With overrides there can be several. */
export function findGetter(node: Node, name: unknown): CachedGetter | undefined {
  let getter = firstGetterOf(node);
  while (getter !== undefined && getter.name !== name) getter = getter.sibling;
  return getter;
}

/** Says that `key` may no longer lead to the computed getter of that name, because a property has come or gone. */
export function retireGetters(node: Node, key: unknown, due: DueWatchers): void {
  if (findGetter(node, key) === undefined) return;
  let getter = firstGetterOf(node);
  extraOf(node).firstGetter = undefined;
  while (getter !== undefined) {
    const { sibling } = getter;
    if (getter.name === key) getter.retire(due);
    else addGetter(node, getter);
    getter = sibling;
  }
}

/** Says that the node has got another class, whose getters may be other ones. */
export function retireAllGetters(node: Node, due: DueWatchers): void {
  for (let getter = firstGetterOf(node); getter !== undefined; getter = firstGetterOf(node)) {
    retireGetters(node, getter.name, due);
  }
}
