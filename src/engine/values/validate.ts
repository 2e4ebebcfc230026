// Runs the validators of field rules: for a new value of the field itself, or after a write somewhere inside that value.

import { errorAt, type Issue } from "../../shared/errors.js";
import { ABSENT, findMember, isObject, isThenable } from "../../shared/kinds.js";
import type { FieldRule } from "../../shared/options.js";
import { describe, type Path } from "../../shared/paths.js";
import { rawToProxy, toRaw } from "../graph/identity.js";
import { hasKey, knownValue } from "../graph/known.js";
import { bestPathTo } from "../graph/locate.js";
import { type Node, VALIDATED } from "../graph/node.js";
import { isTransient, rawFields } from "../graph/original.js";
import { parentsOf } from "../graph/parents.js";
import { collectReads } from "../graph/reads.js";
import { SELF_TRACKED } from "../graph/shape.js";
import { sweepAbove } from "../graph/sweep.js";

/** Validators get originals, which are faster to read. Only a `Tracked` instance needs its proxy, for its private members. */
function asValidatorSees(value: unknown): unknown {
  const original = value === ABSENT ? undefined : toRaw(value);
  return isObject(original) && SELF_TRACKED in original ? rawToProxy(original) : original;
}

function refuseIfAsync<T>(result: T | PromiseLike<unknown>, where: () => Path): asserts result is T {
  if (!isThenable(result)) return;
  // Nobody is going to wait for it, so a rejection must not count as unhandled.
  result.then(undefined, () => {});
  throw errorAt("async", where(), "has an async validator, and a write cannot wait. Validate before assigning.");
}

function complaintsOf(
  validator: NonNullable<FieldRule["validate"]>,
  value: unknown,
  where: () => Path,
): readonly Issue[] | undefined {
  // Some schemas are functions too, so the schema's mark decides.
  if ("~standard" in validator) {
    const result = validator["~standard"].validate(value);
    refuseIfAsync<{ readonly issues?: readonly Issue[] }>(result, where);
    return result.issues;
  }
  const isAccepted = validator(value);
  refuseIfAsync(isAccepted, where);
  return isAccepted ? undefined : [{ message: `${describe(value)} is not accepted` }];
}

/** Throws `invalid` unless the rule's validator accepts `value`. */
export function validate(rule: FieldRule | undefined, value: unknown, where: () => Path): void {
  const validator = rule?.validate;
  if (!validator) return;
  const issues = collectReads(undefined, () => complaintsOf(validator, asValidatorSees(value), where));
  if (!issues) return;
  const summary = issues.slice(0, 3).map((issue) => issue.message.replace(/\.$/, ""));
  throw errorAt("invalid", where(), `is invalid: ${summary.join("; ")}. Assign a value that it accepts.`, issues);
}

/** Validates what a field of the original holds now. */
export function validateField(node: Node, key: string, where = (): Path => bestPathTo(node, key)): void {
  validate(node.shape.rules?.get(key), rawFields(node)[key], where);
}

/** Runs the validator of each field whose value is or holds one of `nodes`. */
export function validateAbove(nodes: Iterable<Node>): void {
  const reached = new Set(nodes);
  // A dead parent has no say over what it shares, and that must not depend on when the last sweep was.
  reached.forEach(sweepAbove);
  for (const child of reached) {
    if (!(child.flags & VALIDATED)) continue;
    for (const parent of parentsOf(child)) {
      const keys = parent.shape.validatedKeys?.filter((key) => knownValue(parent, key) === child) ?? [];
      for (const key of keys) validateField(parent, key);
      reached.add(parent);
    }
  }
}

/** Refuses data from outside that would write a read-only field, or turn a getter or a transient field into state. */
export function refuseIfNotState(node: Node, key: string): void {
  if (hasKey(node, key)) {
    const isReadOnly = Object.getOwnPropertyDescriptor(node.raw, key)?.writable === false;
    if (isReadOnly) throw errorAt("frozen", bestPathTo(node, key), "is read-only. Replace its object.");
    return;
  }
  const isGetter = key !== "__proto__" && findMember(node.raw, key)?.get !== undefined;
  if (isGetter || Object.hasOwn(node.raw, key) || isTransient(node, key)) {
    throw errorAt("argument", bestPathTo(node, key), "is not state. Leave it out.");
  }
}
