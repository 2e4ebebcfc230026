import { need } from "../errors.js";
import { slotOf, targetNode } from "./identity.js";
import { peek, reachable } from "./known.js";
import { Node } from "./node.js";
import { Op } from "./op.js";
import { ALL } from "./reads.js";
import { transact } from "./transaction.js";
import { commit, refuseIfLocked } from "./write.js";

type FieldOf<T> = T extends ReadonlyMap<infer K, unknown> ? K : keyof T;

export interface FreezeOptions<T> {
  /** Freezes this one field, not the whole target. */
  field?: FieldOf<T>;
  /** Also freezes all that the target, or the field, reaches now. */
  deep?: boolean;
}

function setFrozen(node: Node, key: unknown): void {
  if (!node.extra?.frozen?.has(key)) commit(new Op("freeze", node, key, false, true));
}

/**
 * Makes a target's own fields read-only: writes then throw `frozen`. Only an undo takes it back.
 * @example
 * freeze(game, { field: "result" });
 */
export function freeze<T extends object>(target: T, options?: FreezeOptions<T>): T {
  const node = targetNode(target);
  const { field, deep } = options ?? {};
  const slot = slotOf(node, field);
  need(!node.shape.rules?.get(slot as string)?.transient, `${String(field)} is transient, so it cannot be frozen.`);
  refuseIfLocked(node, field);
  transact(node, {}, () => {
    setFrozen(node, field === undefined ? ALL : slot);
    const top = field === undefined ? node : peek(node, slot);
    if (deep && top instanceof Node) for (const part of reachable(top)) setFrozen(part, ALL);
  });
  return target;
}

/** Whether `freeze` has made the whole target, or this field of it, read-only. */
export function isFrozen<T extends object>(target: T, field?: FieldOf<T>): boolean {
  const node = targetNode(target);
  const frozen = node.extra?.frozen;
  return !!frozen && (frozen.has(ALL) || (field !== undefined && frozen.has(slotOf(node, field))));
}
