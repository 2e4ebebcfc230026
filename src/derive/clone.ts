import { errorAt } from "../errors.js";
import { isObject } from "../kinds.js";
import type { Path } from "../paths.js";
import { isConstant } from "../tracking/adopt.js";
import { createLike, fillLike } from "../tracking/copy.js";
import { Node, STALE_REVISION } from "../tracking/node.js";
import { mirror } from "./mirror.js";
import { refresh } from "./refresh.js";

export function cycleError(path: Path): Error {
  return errorAt(
    "cycle",
    path,
    "holds a cycle, which patches and drafts cannot express. Mark the back-reference transient.",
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
  if (!(top instanceof Node)) return top;
  refresh(top, {
    // Any flag will do: the nodes are throwaway ones, and start with all of them set.
    flag: STALE_REVISION,
    one: (part) => results.set(part, build(part, built)),
    cycle() {
      throw cycleError(where());
    },
  });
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
