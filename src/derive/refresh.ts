// Brings a derived value up to date: a revision, a hash or a snapshot. Each is cached for every node and worked out from
// the children's, so a refresh visits only the stale nodes, children first.

import { hasKey, knownValue, storedValuesOf } from "../engine/graph/known.js";
import { lastingKeys } from "../engine/graph/lasting.js";
import { relinkIfSwept } from "../engine/graph/links.js";
import {
  CHILDLESS,
  isNode,
  type Node,
  type SlotCache,
  STALE_HASH,
  STALE_REVISION,
  type Stored,
  UNLINKED,
} from "../engine/graph/node.js";
import { cachesOf, dropCaches } from "../engine/graph/stale.js";

export interface Derivation {
  /** The flag that marks a node's value as stale. */
  readonly flag: number;
  /** Works out the value of a node whose children are all fresh. With a cache, only the slots in it have changed. */
  one(node: Node, cache: SlotCache | undefined): void;
  /** The same for nodes that reach each other. Their `walkMark`s are positive, and run on by one. */
  cycle(nodes: Node[]): void;
}

/** Whether keeping a list of changed slots beats looking at all of a node's slots. A layout has few enough. */
export const isWide = (node: Node, size: number): boolean => size >= 32 && node.layout === undefined;

function cacheOf(node: Node, flag: number): SlotCache | undefined {
  const caches = cachesOf(node);
  if (caches !== undefined) for (const cache of caches) if (cache.flag === flag) return cache;
  return undefined;
}

const NO_VALUES: readonly Stored[] = [];

/** A list that has, among other values, the children in the slots that changed. Without a cache it has all children. */
export function changedValuesOf(node: Node, cache: SlotCache | undefined): readonly Stored[] {
  if (cache === undefined) return node.flags & CHILDLESS ? NO_VALUES : storedValuesOf(node);
  const values: Stored[] = [];
  for (const key of cache.changed) {
    values.push(knownValue(node, key));
    if (isNode(key) && hasKey(node, key)) values.push(key);
  }
  return values;
}

function valuesToVisit(node: Node, flag: number): readonly Stored[] {
  // The hash leaves volatile fields out, so a cycle that one of those closes is no cycle to it.
  if (flag === STALE_HASH && node.shape.volatileKeys !== undefined) {
    return lastingKeys(node).map((key) => knownValue(node, key));
  }
  return changedValuesOf(node, cacheOf(node, flag));
}

function finishNode(node: Node, derivation: Derivation): void {
  const cache = cacheOf(node, derivation.flag);
  try {
    derivation.one(node, cache);
  } catch (error) {
    // The cache may have taken some of its changes already.
    dropCaches(node, derivation.flag);
    throw error;
  }
  cache?.changed.clear();
  node.flags &= ~derivation.flag;
}

function finishCycle(members: Node[], derivation: Derivation): void {
  derivation.cycle(members);
  for (const member of members) {
    member.walkMark = 0;
    member.flags &= ~derivation.flag;
    dropCaches(member, derivation.flag);
  }
}

/** Higher than any `walkMark`, and still a small integer to V8. */
const NO_CYCLE = 2 ** 30 - 1;

/** A node that the search has entered, and how far it has come there. One is kept for each depth, and used again. */
class Visit {
  node: Node;
  values: readonly Stored[] = NO_VALUES;
  position = 0;
  /** The lowest mark among the open nodes that this one leads back to. */
  lowestMark = NO_CYCLE;

  constructor(node: Node) {
    this.node = node;
  }
}

/** Tarjan's search for strongly connected components, with its own stack. `open` has the nodes that are not finished. */
function search(top: Node, derivation: Derivation, open: Node[]): void {
  const { flag } = derivation;
  const visits: Visit[] = [];
  let depth = -1;
  let next: Node | undefined = top;
  do {
    if (next !== undefined) {
      relinkIfSwept(next);
      open.push(next);
      next.walkMark = open.length;
      depth++;
      if (depth === visits.length) visits.push(new Visit(next));
      startVisit(visits[depth], next, flag);
    }
    const visit = visits[depth];
    next = nextChildToEnter(visit, derivation);
    if (next !== undefined) continue;
    depth--;
    const { node, lowestMark } = visit;
    if (lowestMark === NO_CYCLE) {
      finishNode(node, derivation);
      node.walkMark = 0;
      open.pop();
    } else if (lowestMark === node.walkMark) {
      finishCycle(open.slice(lowestMark - 1), derivation);
      open.length = lowestMark - 1;
    } else visits[depth].lowestMark = Math.min(visits[depth].lowestMark, lowestMark);
  } while (depth >= 0);
}

function startVisit(visit: Visit, node: Node, flag: number): void {
  visit.node = node;
  visit.values = valuesToVisit(node, flag);
  visit.position = 0;
  visit.lowestMark = NO_CYCLE;
}

/** Goes on to the next stale child that has children of its own. Those without are finished on the way. */
function nextChildToEnter(visit: Visit, derivation: Derivation): Node | undefined {
  const { values } = visit;
  for (let position = visit.position; position < values.length; position++) {
    const child = values[position];
    if (!isNode(child) || !(child.flags & derivation.flag)) continue;
    if (child.walkMark > 0) visit.lowestMark = Math.min(visit.lowestMark, child.walkMark);
    else if ((child.flags & (CHILDLESS | UNLINKED)) === CHILDLESS) finishNode(child, derivation);
    else {
      visit.position = position + 1;
      return child;
    }
  }
  return undefined;
}

/**
 * Brings a derived value up to date at `top`. A cycle is always stale as a whole, since each of its members is above
 * every other. So the cycles that are found do not depend on what was cached.
 */
export function refresh(top: Node, derivation: Derivation): void {
  if (!(top.flags & derivation.flag)) return;
  const open: Node[] = [];
  try {
    search(top, derivation, open);
  } catch (error) {
    // A codec has thrown. The open nodes are still stale, and must be left as if the search had never come by.
    for (const node of open) {
      node.walkMark = 0;
      dropCaches(node, derivation.flag);
    }
    throw error;
  }
}

/** Visits throwaway nodes, children first. They start with every stale flag set, so any flag will do. */
export function eachUpward(top: Node, one: (node: Node) => void, cycle: () => void): void {
  refresh(top, { flag: STALE_REVISION, one, cycle });
}
