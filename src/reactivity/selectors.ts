// Selectors: making one from a path, running it, and comparing its results. `watch` and the framework bindings share these.

import { snapshotAny } from "../derive/snapshot.js";
import { isAttached } from "../engine/graph/locate.js";
import { sourceOf } from "../engine/graph/marks.js";
import type { Node } from "../engine/graph/node.js";
import { collectReads, type Read } from "../engine/graph/reads.js";
import { hasReplaced, isEqual } from "../engine/values/equal.js";
import { assertArgument } from "../shared/errors.js";
import { isObject } from "../shared/kinds.js";
import { toPath } from "../shared/paths.js";
import { readPath } from "./read-path.js";

export type Selector = (target: object) => unknown;

/** A function of the target's state, from a selector or a path. */
export function toSelector(what: unknown): Selector {
  if (typeof what === "function") return what as Selector;
  const isPath = typeof what === "string" || typeof what === "number" || Array.isArray(what);
  assertArgument(isPath, "Expected a path or a selector.");
  const path = toPath(what);
  return (target) => readPath(target, path);
}

/** A selector's result as a snapshot. Taking that counts as reading all that the result holds. */
export function selectSnapshot(target: object, select: Selector): unknown {
  const result = select(target);
  return isObject(result) ? snapshotAny(result) : result;
}

/** The same, with the reads going to an array. */
export function evaluate(target: object, select: Selector, reads: Read[]): unknown {
  return collectReads(reads, () => selectSnapshot(target, select));
}

/** Whether two results have the same content. A Map that is reversed renders differently, so the order of keys counts. */
export const isSameResult = (a: unknown, b: unknown): boolean => isEqual(a, b, true);

/** A snapshot of a selector's own new object has a throwaway node as its source, which has no proxy. */
const isTrackedObject = (node: Node): boolean => node.kind === "object" && node.proxy !== node.raw;

/**
 * Whether a watcher can keep `previous`. Besides having the same content, it must stand for the same objects, since `live`
 * leads from a result to the object that it was taken from. A collection that has given way to an equal copy is no change.
 */
export function isSameSelection(value: unknown, previous: unknown): boolean {
  if (!isSameResult(value, previous)) return false;
  const top = isObject(previous) ? sourceOf(previous) : undefined;
  const hasLeft = top !== undefined && top.proxy !== top.raw && !isAttached(top);
  const isCopiedCollection = hasLeft && top.kind !== "object";
  return !hasReplaced(previous, value, (old) => isAttached(old) || (isTrackedObject(old) && !isCopiedCollection));
}
