// Walks down the graph. State can be 100,000 levels deep, so a walk keeps its own stack and does not recurse.

import { storedValuesOf } from "./known.js";
import { CHILDLESS, isNode, type Node, type Stored } from "./node.js";

let lastMark = 0;

/** A fresh number with which a walk marks the nodes that it has met. It is negative: positive marks are `refresh`'s. */
export function newWalkMark(): number {
  lastMark--;
  return lastMark;
}

/**
 * `top` and all that it reaches through the children that `enter` accepts, with children before their parents. Nodes that
 * have the walk's `mark` already are left out.
 */
export function reachable(top: Node, enter?: (child: Node) => boolean, mark = newWalkMark()): Node[] {
  const found: Node[] = [];
  // The stack has three columns: each node above the present one, its values, and where to go on among those.
  const parents: Node[] = [];
  const parentValues: (readonly Stored[])[] = [];
  const parentPositions: number[] = [];
  let depth = 0;

  let node = top;
  let values = top.flags & CHILDLESS ? [] : storedValuesOf(top);
  let position = 0;
  top.walkMark = mark;
  while (true) {
    if (position === values.length) {
      found.push(node);
      if (depth === 0) return found;
      depth--;
      node = parents[depth];
      values = parentValues[depth];
      position = parentPositions[depth];
      continue;
    }
    const child = values[position];
    position++;
    if (!isNode(child) || child.walkMark === mark) continue;
    if (enter !== undefined && !enter(child)) continue;
    child.walkMark = mark;
    if (child.flags & CHILDLESS) {
      found.push(child);
      continue;
    }
    parents[depth] = node;
    parentValues[depth] = values;
    parentPositions[depth] = position;
    depth++;
    node = child;
    values = storedValuesOf(child);
    position = 0;
  }
}
