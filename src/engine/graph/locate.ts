// Searches up the graph: whether a node is in a container, by which path, and what is above it.
//
// Following each node's `parent` leads to a container as a rule, so every search tries that first. Only where it fails,
// because a first parent is dead or is part of a cycle, does a search look at all parents.

import type { Path } from "../../shared/paths.js";
import { storedToProxy } from "./identity.js";
import { countParents, isRoot, type Node, type Owner, SHARED, type Stored } from "./node.js";
import { keyIn, linkTableIn, parentsOf } from "./parents.js";

type Test = (node: Node) => boolean;

/** A chain of parents longer than this may be a ring, so it is left to a search that can tell. */
export const SHORT_CHAIN = 64;

/** For a node with more parents than this, trying its first parent is likely to be cheaper than listing them all. */
const MANY_PARENTS = 8;

/** The parent to try first. For a node that several containers share, it is one in `store`. */
function preferredParent(node: Node, store: Owner | undefined): Node | undefined {
  if (node.extra?.otherHomes === undefined) return node.parent;
  const home = (store ?? node.home.stores[0])?.root.home;
  return linkTableIn(home, node)?.keys().next().value ?? node.parent;
}

/** The chain of preferred parents from `start` up to a goal, if they lead to one. */
function followParents(start: Node, isGoal: Test, deadEnds?: Set<Node>, store?: Owner): Node[] | undefined {
  const chain: Node[] = [];
  let node: Node | undefined = start;
  while (node !== undefined && !deadEnds?.has(node)) {
    chain.push(node);
    if (isGoal(node)) return chain;
    node = preferredParent(node, store);
    // A walk round a ring sooner or later meets the node that it passed at half the way.
    if (node === chain[(chain.length - 1) >> 1]) break;
  }
  return undefined;
}

/** The chain from a search's start up to `top`. Each shared node on it gets that way as its first parent, for next time. */
function adoptChainBelow(top: Node, childOf: Map<Node, Node | undefined>): Node[] {
  const chain: Node[] = [];
  let parent = top;
  for (let child = childOf.get(top); child !== undefined; child = childOf.get(child)) {
    if (child.flags & SHARED && child.home === parent.home) child.parent = parent;
    chain.push(child);
    parent = child;
  }
  return chain.reverse();
}

/**
 * A chain of nodes from `start` up to one that `isGoal` accepts, or `undefined`. The search keeps out of `deadEnds`, and
 * if it fails, it adds all that it visited to them.
 */
export function findChainUp(start: Node, isGoal: Test, deadEnds?: Set<Node>, store?: Owner): Node[] | undefined {
  const direct = followParents(start, isGoal, deadEnds, store);
  if (direct || deadEnds?.has(start)) return direct;
  // Breadth first. Each visited node maps to the child through which the search came to it.
  const childOf = new Map<Node, Node | undefined>([[start, undefined]]);
  for (const node of childOf.keys()) {
    // With back-references one node has thousands of parents.
    const isWorthTrying = isGoal(node) || countParents(node) > MANY_PARENTS;
    const rest = isWorthTrying ? followParents(node, isGoal, deadEnds, store) : undefined;
    if (rest) return adoptChainBelow(node, childOf).concat(rest);
    for (const parent of parentsOf(node)) {
      if (!childOf.has(parent) && !deadEnds?.has(parent)) childOf.set(parent, node);
    }
  }
  for (const node of childOf.keys()) deadEnds?.add(node);
  return undefined;
}

/**
 * Makes a test for whether a goal is at or above a node. It remembers its answers, or asking about all nodes of a deep
 * state would be quadratic. So it must not be used after a link is added.
 */
export function ancestorTest(isGoal: Test, store?: Owner): Test {
  const reached = new Set<Node>();
  const deadEnds = new Set<Node>();
  const isReached: Test = (node) => reached.has(node) || isGoal(node);
  return (node) => {
    const chain = findChainUp(node, isReached, deadEnds, store);
    if (chain === undefined) return false;
    // The start itself is seldom above the next node asked about, so it is not worth remembering.
    for (let at = 1; at < chain.length; at++) reached.add(chain[at]);
    return true;
  };
}

const rootTest = (store: Owner | undefined): Test => (store ? (node) => node === store.root : isRoot);

/** How many first parents lead from `node` to the root of `store`, or of any container. It is -1 if a few do not. */
function shortDepthOf(node: Node, store: Owner | undefined): number {
  let top = node;
  let depth = 0;
  while (top.parent !== undefined && depth < SHORT_CHAIN) {
    top = top.parent;
    depth++;
  }
  return top === (store ?? top.home.only)?.root ? depth : -1;
}

/** Whether a short look up the first parents shows that the node is in a container. */
export const isPlainlyAttached = (node: Node): boolean => shortDepthOf(node, undefined) >= 0;

/** Whether the node is in `store`, or without one in any container. */
export function isAttached(node: Node, store?: Owner): boolean {
  if (shortDepthOf(node, store) >= 0) return true;
  const hasParents = node.parent !== undefined || (node.flags & SHARED) !== 0;
  return hasParents && findChainUp(node, rootTest(store), undefined, store) !== undefined;
}

/** Makes an `isAttached` for many nodes. It must not be used after a link is added. */
export function attachmentTest(store?: Owner): Test {
  const reachesRoot = ancestorTest(rootTest(store), store);
  return (node) => shortDepthOf(node, store) >= 0 || reachesRoot(node);
}

/** Whether a chain from `findChainUp` still follows first parents, so that `pathTo` would go along it. */
export function followsFirstParents(chain: readonly Node[]): boolean {
  for (let at = 1; at < chain.length; at++) if (chain[at - 1].parent !== chain[at]) return false;
  return true;
}

/** The path that leads down a chain from `findChainUp`. */
export function keysAlong(chain: readonly Node[]): unknown[] {
  const path: unknown[] = [];
  for (let at = chain.length - 1; at > 0; at--) path.push(storedToProxy(keyIn(chain[at], chain[at - 1])));
  return path;
}

/** The path to `node` in `store`, or in any container, if it is there. `spare` is overwritten if it has the length. */
export function pathTo(node: Node, store?: Owner, spare?: unknown[]): unknown[] | undefined {
  const depth = shortDepthOf(node, store);
  if (depth < 0) {
    const chain = findChainUp(node, rootTest(store), undefined, store);
    return chain && keysAlong(chain);
  }
  const path = spare?.length === depth ? spare : new Array<unknown>(depth);
  let child = node;
  for (let at = depth - 1; at >= 0; at--) {
    const parent = child.parent as Node;
    path[at] = storedToProxy(keyIn(parent, child));
    child = parent;
  }
  return path;
}

const hasNoParents: Test = (node) => parentsOf(node).length === 0;

/** A path for a message: from a container if one holds the node, or else from its topmost parent. `keys` extend it. */
export function bestPathTo(node: Node, ...keys: Stored[]): Path {
  const path = pathTo(node) ?? keysAlong(findChainUp(node, hasNoParents) ?? []);
  return [...path, ...keys.map(storedToProxy)];
}

/** The parent that a node belongs to. `chain` has the node and those below it, through which no owner is reached. */
function ownerOf(node: Node, chain: ReadonlySet<Node>): Node | undefined {
  const parents = parentsOf(node);
  if (parents.length <= 1) return parents[0];
  const isOwningCollection: Test = (parent) =>
    parent.kind !== "object" && findChainUp(parent, isRoot, new Set(chain)) !== undefined;
  const owner = parents.find(isRoot) ?? parents.find(isOwningCollection);
  if (owner) return owner;
  const below = new Set(chain);
  below.delete(node);
  return findChainUp(node, isRoot, below)?.[1];
}

/**
 * The objects that `start` belongs to, from its owner up to a container. With back-references each side of a pair holds
 * the other, and the one that does so through a collection is taken for the owner.
 */
export function ownersOf(start: Node): Node[] {
  const chain = new Set([start]);
  for (const node of chain) {
    const owner = ownerOf(node, chain);
    if (owner) chain.add(owner);
  }
  return [...chain].slice(1);
}
