// The limits of a patch, which may come from the network.
import { toRaw } from "../../engine/graph/identity.js";
import { inspect } from "../../engine/graph/original.js";
import { shapeOf } from "../../engine/graph/shape.js";
import { StateError } from "../../shared/errors.js";
import { isObject } from "../../shared/kinds.js";
import { MAX_NESTING } from "../limits.js";

export const MAX_OPERATIONS = 1_000_000;
/** The most values that all the `copy` operations of a patch may make. Each can double the document. */
export const MAX_COPIED_VALUES = 1_000_000;
/** This many bytes of binary data count as one value. */
export const BYTES_PER_VALUE = 64;

export function limitError(what: string): StateError {
  return new StateError("limit", `The patch ${what}. Split it, or use save and load.`);
}

/** Refuses a value that is too deep, before any work is spent on it. A cycle counts as too deep. */
export function checkDepth(value: unknown): void {
  let level = new Set([toRaw(value)]);
  for (let depth = 0; level.size > 0; depth++) {
    if (depth > MAX_NESTING) throw limitError(`has a value that is cyclic or nests deeper than ${MAX_NESTING} levels`);
    const next = new Set<unknown>();
    for (const object of level) {
      if (isObject(object) && shapeOf(object).kind !== "opaque") inspect(object, (child) => next.add(toRaw(child)));
    }
    level = next;
  }
}
