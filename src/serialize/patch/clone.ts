import { eachUpward } from "../../derive/refresh.js";
import { isNode, type Node } from "../../engine/graph/node.js";
import { isConstant } from "../../engine/values/constants.js";
import { createLike, fillLike } from "../../engine/values/copy.js";
import { mirror } from "../../engine/values/mirror.js";
import { errorAt } from "../../shared/errors.js";
import { isObject } from "../../shared/kinds.js";
import type { Path } from "../../shared/paths.js";

export function cycleError(path: Path): Error {
  return errorAt(
    "cycle",
    path,
    "holds a cycle, which a patch cannot express. Use save or a log, or diff a part without one.",
  );
}

/**
 * Builds a value from each part of an acyclic, proxy-free graph, children first. Constants stand for themselves, and
 * `ready` may give a part's result, so that it is not entered.
 */
export function rebuild(
  value: unknown,
  where: () => Path,
  build: (part: Node, built: (child: unknown) => unknown) => object,
  ready?: (part: object) => unknown,
): unknown {
  if (!isObject(value)) return value;
  const results = new Map<unknown, object>();
  const built = (held: unknown): unknown => results.get(held) ?? held;
  const { top } = mirror(value, (part) => ready?.(part) ?? (isConstant(part) && part));
  if (!isNode(top)) return top;
  const refuse = (): never => {
    throw cycleError(where());
  };
  eachUpward(top, (part) => results.set(part, build(part, built)), refuse);
  return built(top);
}

/** A writable deep copy that shares nothing mutable with `value`. */
export function clone(value: unknown, where: () => Path, onPart?: (part: Node) => void): unknown {
  return rebuild(value, where, (part, built) => {
    onPart?.(part);
    const copy = createLike(part);
    if (part.kind !== "leaf") fillLike(copy, part, built);
    return copy;
  });
}
