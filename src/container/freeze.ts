import { targetNode } from "../engine/graph/identity.js";
import { knownValue } from "../engine/graph/known.js";
import { isNode } from "../engine/graph/node.js";
import { ALL } from "../engine/graph/reads.js";
import { reachable } from "../engine/graph/walk.js";
import { isFrozenAt, setFrozen } from "../engine/write/frozen.js";
import { refuseIfLocked } from "../engine/write/locks.js";
import { transact } from "../engine/write/transaction.js";
import { assertArgument } from "../shared/errors.js";
import { keyFor } from "./access.js";

type FieldOf<T> = T extends ReadonlyMap<infer K, unknown> ? K : keyof T;

export interface FreezeOptions<T> {
  /** Freezes this one field, not the whole target. */
  field?: FieldOf<T>;
  /** Also freezes all that the target, or the field, reaches now. */
  deep?: boolean;
}

/**
 * Makes a target's own fields read-only: writes then throw `frozen`. Only an undo takes it back.
 * @example
 * freeze(game, { field: "result" });
 */
export function freeze<T extends object>(target: T, options?: FreezeOptions<T>): T {
  const node = targetNode(target);
  const { field, deep } = options ?? {};
  const slot = keyFor(node, field);
  assertArgument(
    !node.shape.rules?.get(slot as string)?.transient,
    `${String(field)} is transient, so it cannot be frozen.`,
  );
  refuseIfLocked(node, field);
  transact(node, {}, () => {
    setFrozen(node, field === undefined ? ALL : slot);
    const top = field === undefined ? node : knownValue(node, slot);
    if (deep && isNode(top)) for (const part of reachable(top)) setFrozen(part, ALL);
  });
  return target;
}

/** Whether `freeze` has made the whole target, or this field of it, read-only. */
export function isFrozen<T extends object>(target: T, field?: FieldOf<T>): boolean {
  const node = targetNode(target);
  return isFrozenAt(node, field === undefined ? ALL : keyFor(node, field));
}
