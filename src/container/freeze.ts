// `freeze` and `isFrozen`. The engine keeps the frozen keys, and refuses writes to them: see engine/write/frozen.ts.

import { targetNode } from "../engine/graph/identity.js";
import { knownValue } from "../engine/graph/known.js";
import { isNode } from "../engine/graph/node.js";
import { isTransient } from "../engine/graph/original.js";
import { ALL } from "../engine/graph/reads.js";
import { reachable } from "../engine/graph/walk.js";
import { isFrozenAt, setFrozen } from "../engine/write/frozen.js";
import { refuseIfLocked } from "../engine/write/locks.js";
import { transact } from "../engine/write/transaction.js";
import { assertArgument } from "../shared/errors.js";
import { keyFor } from "./access.js";

/** A Map is frozen by its keys, and anything else by its fields. */
type FieldOf<T> = T extends ReadonlyMap<infer K, unknown> ? K : keyof T;

/** The options of `freeze`. */
export interface FreezeOptions<T> {
  /** Freezes this one field, not the whole target. */
  field?: FieldOf<T> | undefined;
  /** Also freezes all that the target, or the field, reaches now. */
  deep?: boolean | undefined;
}

/**
 * Makes a target's own fields read-only: writes then throw `frozen`. Only an undo takes it back.
 * @example
 * freeze(game, { field: "result" });
 */
export function freeze<T extends object>(target: T, options?: FreezeOptions<T>): T {
  const node = targetNode(target);
  const { field, deep } = options ?? {};
  const key = field === undefined ? ALL : keyFor(node, field);
  if (typeof key === "string") assertArgument(!isTransient(node, key), `${key} is transient, so it cannot be frozen.`);
  refuseIfLocked(node, field);
  transact(node, {}, () => {
    setFrozen(node, key);
    const top = key === ALL ? node : knownValue(node, key);
    if (!deep || !isNode(top)) return;
    for (const reached of reachable(top)) setFrozen(reached, ALL);
  });
  return target;
}

/** Whether `freeze` has made the whole target, or this field of it, read-only. */
export function isFrozen<T extends object>(target: T, field?: FieldOf<T>): boolean {
  const node = targetNode(target);
  return isFrozenAt(node, field === undefined ? ALL : keyFor(node, field));
}
