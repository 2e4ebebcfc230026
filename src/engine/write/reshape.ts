// The writes of a hot reload. It gives a tracked object another class or other field rules, or puts a new object in the
// places of an old one.

import { ABSENT, isSame } from "../../shared/kinds.js";
import { contentOf, eachEntry, fieldNamesOf, setFields, valuesOf } from "../graph/known.js";
import { linkSubtree } from "../graph/links.js";
import { HAS_NON_STATE, INSTANCE, type Node, STALE, type Stored } from "../graph/node.js";
import { inspect } from "../graph/original.js";
import { parentsOf } from "../graph/parents.js";
import type { Shape } from "../graph/shape.js";
import { retireAllGetters } from "../graph/sources.js";
import { dropCaches } from "../graph/stale.js";
import { markWritten, pendingOf } from "./invalidate.js";
import type { Mode } from "./mode.js";
import { put } from "./put.js";

/** Gives a node the shape that its original has now. No rollback takes that back. */
export function reshape(node: Node, shape: Shape): void {
  node.shape = shape;
  // The original may have got its first accessor, or its first class.
  node.flags |= inspect(node.raw, undefined, shape).flags & (HAS_NON_STATE | INSTANCE);
  // Layouts belong to a shape.
  if (node.layout) setFields(node, [...fieldNamesOf(node)], valuesOf(contentOf(node)), true);
  dropCaches(node, STALE);
  markWritten(node, 1, pendingOf(node));
  retireAllGetters(node, pendingOf(node));
  linkSubtree(node);
}

/** Puts what `replace` gives in the place of each key and each value of a node. The entries keep their order. */
export function replaceIn(node: Node, replace: (stored: Stored) => Stored, mode: Mode): void {
  const entries: [key: Stored, value: Stored][] = [];
  eachEntry(node, (value, key) => entries.push([key, value]));
  let isMoving = false;
  for (const [key, value] of entries) {
    const newKey = replace(key);
    // A new key goes to the end, so all keys after it must follow.
    isMoving ||= !isSame(newKey, key);
    if (isMoving) put(node, key, ABSENT, mode);
    put(node, newKey, replace(value), mode);
  }
}

/** Puts `successor` in every slot that holds `node`. */
export function replaceEverywhere(node: Node, successor: object, mode: Mode): void {
  for (const parent of parentsOf(node)) replaceIn(parent, (stored) => (stored === node ? successor : stored), mode);
}
