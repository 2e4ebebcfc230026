import type { Fields } from "../kinds.js";
import type { Path } from "../paths.js";
import { liveOf } from "./identity.js";
import { type Entries, eachEntry, peek } from "./known.js";
import { Junction, Node } from "./node.js";
import type { Scope } from "./scope.js";

// Searches upward: where a node stands, and who is above it.

/** A chain of single holders longer than this may be a ring, so it is left to the search that keeps a visited set. */
export const SHORT_CHAIN = 64;

export function* holdersOf(node: Node): Generator<Node, undefined> {
  const above = node.parent;
  if (above instanceof Node) yield above;
  else if (above) {
    for (const ref of above.edges.keys()) {
      const holder = ref.deref();
      if (holder) yield holder;
    }
  }
}

function findIndex(items: unknown[], child: Node, near: number): number {
  // Splices move an item by a few places as a rule, so the search goes outward from where it was.
  const start = Math.max(0, Math.min(near, items.length - 1));
  for (let step = 0; step <= items.length; step++) {
    if (step <= start && items[start - step] === child) return start - step;
    if (items[start + step] === child) return start + step;
  }
  return -1;
}

function findKey(holder: Node, child: Node): unknown {
  let found: unknown;
  eachEntry(holder.known, (value, key) => {
    if (value === child) found = key;
  });
  return found;
}

/** The key under which `holder` keeps `child` now. */
export function keyIn(holder: Node, child: Node): unknown {
  const above = child.parent;
  const hint = above === holder ? child : ((above as Junction).edges.get(holder.extra?.ref as never) ?? child);
  if (holder.kind === "array") {
    const items = holder.known as unknown[];
    const offset = holder.extra?.offset ?? 0;
    let index = (hint.key as number) - offset;
    if (index < 0 || items[index] !== child) {
      index = findIndex(items, child, index);
      hint.key = index + offset;
    }
    return index;
  }
  if (holder.kind === "object" && (holder.known as Fields)[hint.key as string] === child) return hint.key;
  if (holder.kind !== "object" && (holder.known as Entries).has(child)) return child;
  if (peek(holder, hint.key) !== child) hint.key = findKey(holder, child);
  return hint.key;
}

export function isRoot(node: Node): boolean {
  return node === node.home.only?.root;
}

/** Follows single holders and, at a junction, the one that led to the goal last time. */
function retrace(start: Node, isGoal: (top: Node) => boolean, deadEnds?: Set<Node>): Node[] | undefined {
  const trail = new Set([start]);
  for (const node of trail) {
    if (isGoal(node)) return [...trail];
    const above = node.parent;
    const next = above instanceof Junction ? above.edges.has(above.best as never) && above.best?.deref() : above;
    if (next && !deadEnds?.has(next)) trail.add(next);
  }
  return undefined;
}

/**
 * A chain of holders from `start` up to one that `isGoal` accepts. The search is breadth first, so that it does not
 * follow a long chain of dead holders. It keeps out of `deadEnds`, and adds what it visited to them if it fails.
 */
export function climb(start: Node, isGoal: (top: Node) => boolean, deadEnds?: Set<Node>): Node[] | undefined {
  const retraced = retrace(start, isGoal, deadEnds);
  if (retraced) return retraced;
  const below = new Map<Node, Node | undefined>([[start, undefined]]);
  for (const node of below.keys()) {
    for (const holder of holdersOf(node)) {
      if (below.has(holder) || deadEnds?.has(holder)) continue;
      below.set(holder, node);
      if (!isGoal(holder)) continue;
      const trail = [holder];
      for (let child = below.get(holder); child; child = below.get(child)) {
        if (child.parent instanceof Junction) child.parent.best = trail[trail.length - 1].extra?.ref;
        trail.push(child);
      }
      return trail.reverse();
    }
  }
  for (const node of below.keys()) deadEnds?.add(node);
  return undefined;
}

/** The keys that lead down a trail from `climb`. */
export function keysAlong(trail: Node[]): unknown[] {
  return trail
    .slice(1)
    .map((holder, index) => liveOf(keyIn(holder, trail[index])))
    .reverse();
}

/** The node that a short chain of single holders ends at. If that still has a holder, only `climb` can go on. */
function topOf(node: Node): Node {
  let top = node;
  for (let depth = 0; top.parent instanceof Node && depth < SHORT_CHAIN; depth++) top = top.parent;
  return top;
}

/** Whether `node` is the root of `scope`, or without one of any container. */
function isRootOf(node: Node, scope: Scope | undefined): boolean {
  return scope === undefined ? isRoot(node) : node === scope.root;
}

function climbTo(node: Node, scope: Scope | undefined): Node[] | undefined {
  return climb(node, (top) => isRootOf(top, scope));
}

/** The path from the root of `scope`, or of any container, down to `node`. Undefined when it is not there. */
export function pathTo(node: Node, scope?: Scope): unknown[] | undefined {
  let top = node;
  let depth = 0;
  for (; top.parent instanceof Node && depth < SHORT_CHAIN; depth++) top = top.parent;
  if (top.parent !== undefined) {
    const trail = climbTo(node, scope);
    return trail && keysAlong(trail);
  }
  if (!isRootOf(top, scope)) return undefined;
  const path = new Array<unknown>(depth);
  for (let child = node; depth > 0; child = child.parent as Node)
    path[--depth] = liveOf(keyIn(child.parent as Node, child));
  return path;
}

export function isAttached(node: Node, scope?: Scope): boolean {
  const top = topOf(node);
  if (top.parent !== undefined) return climbTo(top, scope) !== undefined;
  return isRootOf(top, scope);
}

/** `isAttached` for many nodes while no link changes. It remembers the answers, or deep state would cost its square. */
export function attachmentTest(scope?: Scope): (node: Node) => boolean {
  const attached = new Set<Node>();
  const detached = new Set<Node>();
  const isGoal = (top: Node): boolean => attached.has(top) || isRootOf(top, scope);
  return (node) => {
    const top = topOf(node);
    if (!top.parent) return isGoal(top);
    const trail = climb(top, isGoal, detached);
    for (const each of trail ?? []) attached.add(each);
    return !!trail;
  };
}

/** The best path there is: from a container if one holds the node, else from its topmost holder. */
export function placeOf(node: Node, ...below: unknown[]): Path {
  return [...(pathTo(node) ?? keysAlong(climb(node, (top) => !top.parent) ?? [])), ...below.map(liveOf)];
}
