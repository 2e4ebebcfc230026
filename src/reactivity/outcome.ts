// What computed and lazy getters share: the ways in which running a getter can fail.

import { bestPathTo } from "../engine/graph/locate.js";
import type { Node } from "../engine/graph/node.js";
import { errorAt, type StateError } from "../shared/errors.js";
import { isObject } from "../shared/kinds.js";

export type Getter = (this: object) => unknown;

/** Stands in a cache in place of the value, for a getter that threw. */
export class Failure {
  readonly error: unknown;

  constructor(error: unknown) {
    this.error = error;
  }
}

export function cycleError(node: Node | undefined, name: string): StateError {
  return errorAt("cycle", node ? bestPathTo(node, name) : [name], "depends on itself. Break the circle of getters.");
}

/** Such an error says where a getter was called from, and nothing about the state. So it is never cached. */
export function isStackOverflow(error: unknown): boolean {
  if (!isObject(error)) return false;
  const { name, message } = error as Error;
  // The second form is Firefox's.
  return (name === "RangeError" && String(message).includes("call stack")) || message === "too much recursion";
}
