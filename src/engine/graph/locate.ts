import type { Path } from "../../shared/paths.js";
import { storedToProxy } from "./identity.js";
import { countParents, isRoot, type Node, type Owner, SHARED } from "./node.js";
import { keyIn, parentsOf, tableIn } from "./parents.js";

// Searches upward: where a node stands, and who is above it.

type Test = (node: Node) => boolean;

/** A chain of parents longer than this may be a ring, so it is left to the search that keeps a visited set. */
export const SHORT_CHAIN = 64;

/** Follows parents, which lead to a container as a rule. */
function retrace(start: Node, isGoal: Test, deadEnds: Set<Node> | undefined, store?: Owner): Node[] | undefined {
  const trail: Node[] = [];
  for (let node: Node | undefined = start; node && !deadEnds?.has(node); ) {
    trail.push(node);
    if (isGoal(node)) return trail;
    const abroad: Node | undefined =
      node.extra?.otherHomes &&
      tableIn((store ?? node.home.stores[0])?.root.home, node)
        ?.keys()
        .next().value;
    node = abroad ?? node.parent;
    // A walk round a ring meets the node that it passed at half the way.
    if (node === trail[(trail.length - 1) >> 1]) break;
  }
  return undefined;
}

/**
 * A chain of holders from `start` up to one that `isGoal` accepts. Where parents do not lead there, the search is
 * breadth first and mends them. It keeps out of `deadEnds`, and adds what it visited to them if it fails.
 */
export function findChainUp(start: Node, isGoal: Test, deadEnds?: Set<Node>, store?: Owner): Node[] | undefined {
  let trail = retrace(start, isGoal, deadEnds, store);
  if (trail || deadEnds?.has(start)) return trail;
  const below = new Map<Node, Node | undefined>([[start, undefined]]);
  for (const node of below.keys()) {
    // With back-references one node has thousands of holders, and its parent spares listing them.
    if (isGoal(node) || countParents(node) > 8) trail = retrace(node, isGoal, deadEnds, store);
    if (trail) {
      trail.reverse();
      for (let child = below.get(node); child; child = below.get(child)) {
        const holder = trail[trail.length - 1];
        if (child.flags & SHARED && child.home === holder.home) child.parent = holder;
        trail.push(child);
      }
      return trail.reverse();
    }
    for (const holder of parentsOf(node)) if (!below.has(holder) && !deadEnds?.has(holder)) below.set(holder, node);
  }
  for (const node of below.keys()) deadEnds?.add(node);
  return undefined;
}

/** Asks `climb` about many nodes while no link is added. It remembers the answers, or depth would cost its square. */
export function ancestorTest(isGoal: Test, store?: Owner): Test {
  const reached = new Set<Node>();
  const deadEnds = new Set<Node>();
  const isReached: Test = (node) => reached.has(node) || isGoal(node);
  return (node) => {
    const trail = findChainUp(node, isReached, deadEnds, store);
    // The start is seldom above the next one.
    for (let at = 1; trail && at < trail.length; at++) reached.add(trail[at]);
    return !!trail;
  };
}

const rootTest = (store: Owner | undefined): Test => (store ? (node) => node === store.root : isRoot);

/** How many parents lead from `node` to the root of `store`, or of any container. It is -1 if a few do not. */
function depthOf(node: Node, store: Owner | undefined): number {
  let top = node;
  let depth = 0;
  for (; top.parent !== undefined && depth < SHORT_CHAIN; depth++) top = top.parent;
  return top === (store ?? top.home.only)?.root ? depth : -1;
}

export const isPlainlyAttached = (node: Node): boolean => depthOf(node, undefined) >= 0;

/** Whether the node is in `store`, or without one in any container. */
export function isAttached(node: Node, store?: Owner): boolean {
  if (depthOf(node, store) >= 0) return true;
  return !!(node.parent || node.flags & SHARED) && !!findChainUp(node, rootTest(store), undefined, store);
}

/** `isAttached` for many nodes, while no link is added. */
export function attachmentTest(store?: Owner): Test {
  const reaches = ancestorTest(rootTest(store), store);
  return (node) => depthOf(node, store) >= 0 || reaches(node);
}

/** The keys that lead down a trail from `climb`. */
export function keysAlong(trail: Node[]): unknown[] {
  return trail.flatMap((holder, index) => (index ? [storedToProxy(keyIn(holder, trail[index - 1]))] : [])).reverse();
}

/** The path to `node` in `store`, or in any container, if it is there. It may be written into `spare`. */
export function pathTo(node: Node, store?: Owner, spare?: unknown[]): unknown[] | undefined {
  let depth = depthOf(node, store);
  if (depth < 0) {
    const trail = findChainUp(node, rootTest(store), undefined, store);
    return trail && keysAlong(trail);
  }
  const path = spare?.length === depth ? spare : new Array<unknown>(depth);
  for (let child = node; depth > 0; child = child.parent as Node)
    path[--depth] = storedToProxy(keyIn(child.parent as Node, child));
  return path;
}

/** The best path there is: from a container if one holds the node, else from its topmost holder. */
export function bestPathTo(node: Node, ...below: unknown[]): Path {
  return [
    ...(pathTo(node) ?? keysAlong(findChainUp(node, (top) => !parentsOf(top).length) ?? [])),
    ...below.map(storedToProxy),
  ];
}

/**
 * The objects that `start` belongs to, up to a container. With back-references each side of a pair holds the other, and
 * the one that does so through a collection is taken for the owner.
 */
export function ownersOf(start: Node): Node[] {
  const owners = new Set([start]);
  for (const node of owners) {
    const below = (): Set<Node> => new Set([...owners].filter((each) => each !== node));
    const holders = parentsOf(node);
    const isOwner = (holder: Node): boolean =>
      holder.kind !== "object" && !!findChainUp(holder, isRoot, below().add(node));
    const owner =
      holders.find(isRoot) ??
      (holders.length > 1 ? holders.find(isOwner) : holders[0]) ??
      findChainUp(node, isRoot, below())?.[1];
    if (owner) owners.add(owner);
  }
  return [...owners].slice(1);
}
