// Deep copies of the values in patches, and the walk that makes them. A patch is JSON, so a cycle is refused.
import { eachUpward } from "../../derive/refresh.js";
import { isNode, type Node } from "../../engine/graph/node.js";
import { isConstant } from "../../engine/values/constants.js";
import { createLike, fillLike } from "../../engine/values/copy.js";
import { mirror } from "../../engine/values/mirror.js";
import { errorAt, type StateError } from "../../shared/errors.js";
import { isObject } from "../../shared/kinds.js";
import type { Path } from "../../shared/paths.js";

export function cycleError(path: Path): StateError {
  const rest = "holds a cycle, which a patch cannot express. Use save or a log, or diff a part without one.";
  return errorAt("cycle", path, rest);
}

/** Gives what was built for a child. A primitive, a constant or an opaque value stands for itself. */
export type ResultOf = (child: unknown) => unknown;

/**
 * Calls `build` once for each object under an untracked value, children first, and returns the result for the value
 * itself. `cached` may give an object's result, so that it is not entered. `pathOf` is asked only for an error.
 */
export function buildBottomUp(
  value: unknown,
  pathOf: () => Path,
  build: (node: Node, resultOf: ResultOf) => object,
  cached?: (object: object) => unknown,
): unknown {
  if (!isObject(value)) return value;
  const { top } = mirror(value, (object) => cached?.(object) ?? (isConstant(object) ? object : undefined));
  if (!isNode(top)) return top;
  const results = new Map<unknown, object>();
  const resultOf: ResultOf = (child) => results.get(child) ?? child;
  const refuseCycle = (): never => {
    throw cycleError(pathOf());
  };
  eachUpward(top, (node) => results.set(node, build(node, resultOf)), refuseCycle);
  return resultOf(top);
}

/** A writable deep copy that shares nothing mutable with `value`. */
export function clone(value: unknown, pathOf: () => Path): unknown {
  return buildBottomUp(value, pathOf, (node, copyOf) => {
    const copy = createLike(node);
    if (node.kind !== "leaf") fillLike(copy, node, copyOf);
    return copy;
  });
}
