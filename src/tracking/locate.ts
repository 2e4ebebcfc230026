import type { Fields } from "../kinds.js";
import type { Path } from "../paths.js";
import { type Entries, eachEntry, peek } from "./known.js";
import { Junction, liveOf, Node } from "./node.js";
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
    if (items[start - step] === child) return start - step;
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
  // A field keeps its name, so the hint of a single link can be wrong only if the child was once there twice.
  if (above === holder && holder.kind === "object" && (holder.known as Fields)[child.key as string] === child)
    return child.key;
  const hint = above instanceof Junction ? (above.edges.get(holder.extra?.ref as never) ?? child) : child;
  if (holder.kind === "array") {
    const items = holder.known as unknown[];
    const offset = holder.extra?.offset ?? 0;
    let index = (hint.key as number) - offset;
    if (items[index] !== child) {
      index = findIndex(items, child, index);
      hint.key = index + offset;
    }
    return index;
  }
  if (holder.kind !== "object" && (holder.known as Entries).has(child)) return child;
  if (peek(holder, hint.key) !== child) hint.key = findKey(holder, child);
  return hint.key;
}

export function isRoot(node: Node): boolean {
  return node === node.home.only?.root;
}

/** A chain of holders from `node` up to one that `isGoal` accepts, found depth first. */
export function climb(node: Node, isGoal: (top: Node) => boolean): Node[] | undefined {
  const trail = [node];
  const choices = [holdersOf(node)];
  const seen = new Set(trail);
  while (trail.length) {
    if (isGoal(trail[trail.length - 1])) return trail;
    const next = choices[choices.length - 1].next().value;
    if (!next) {
      trail.pop();
      choices.pop();
    } else if (!seen.has(next)) {
      seen.add(next);
      trail.push(next);
      choices.push(holdersOf(next));
    }
  }
  return undefined;
}

/** The path from the root of `scope`, or of any container, down to `node`. Undefined when it is not there. */
export function pathTo(node: Node, scope?: Scope): unknown[] | undefined {
  return pathFrom(node, scope ? scope.root : undefined, false);
}

function trailTo(node: Node, root: Node | undefined, anyTop: boolean): Node[] | undefined {
  return climb(node, (top) => (root ? top === root : anyTop ? !top.parent : isRoot(top)));
}

function pathFrom(node: Node, root: Node | undefined, anyTop: boolean): unknown[] | undefined {
  let top = node;
  let depth = 0;
  for (; top.parent instanceof Node && depth < SHORT_CHAIN; depth++) top = top.parent;
  let trail: Node[] | undefined;
  if (top.parent) {
    trail = trailTo(node, root, anyTop);
    if (!trail) return undefined;
    depth = trail.length - 1;
  } else if (root ? top !== root : !anyTop && !isRoot(top)) return undefined;
  const path = new Array<unknown>(depth);
  for (let child = node, step = 1; step <= depth; step++) {
    const holder = trail ? trail[step] : (child.parent as Node);
    path[depth - step] = liveOf(keyIn(holder, child));
    child = holder;
  }
  return path;
}

export function isAttached(node: Node, scope?: Scope): boolean {
  let top = node;
  for (let depth = 0; top.parent instanceof Node && depth < SHORT_CHAIN; depth++) top = top.parent;
  if (top.parent !== undefined) return trailTo(top, scope?.root, false) !== undefined;
  return scope ? top === scope.root : isRoot(top);
}

/** The best path there is: from a container if one holds the node, else from its topmost holder. */
export function placeOf(node: Node, ...below: unknown[]): Path {
  return [...(pathTo(node) ?? pathFrom(node, undefined, true) ?? []), ...below.map(liveOf)];
}
