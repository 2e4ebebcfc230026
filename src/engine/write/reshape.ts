// Hot reloading gives a tracked object another class, or other field rules, and keeps its data.

import { contentOf, fieldNamesOf, setFields, valuesOf } from "../graph/known.js";
import { linkSubtree } from "../graph/links.js";
import type { Node } from "../graph/node.js";
import type { Shape } from "../graph/shape.js";
import { markWritten } from "./invalidate.js";
import { queueOf } from "./store.js";

/** Gives a node the shape that its original has now. No rollback takes that back. */
export function reshape(node: Node, shape: Shape): void {
  node.shape = shape;
  // Layouts belong to a shape.
  if (node.layout) setFields(node, [...fieldNamesOf(node)], valuesOf(contentOf(node)), true);
  markWritten(node, 1, queueOf(node));
  linkSubtree(node);
}
