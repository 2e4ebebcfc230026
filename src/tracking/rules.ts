import { errorAt, type Issue } from "../errors.js";
import { ABSENT, type Fields, isObject, isThenable } from "../kinds.js";
import { describe, type Path } from "../paths.js";
import { isEqual } from "./equal.js";
import { liveOf, rawOf, unwrap, wrap } from "./identity.js";
import { peek } from "./known.js";
import { holdersOf, placeOf } from "./locate.js";
import type { FieldRule } from "./model.js";
import { GUARDED, type Node } from "./node.js";
import { ALL, collect } from "./reads.js";
import { SELF_TRACKED } from "./shape.js";

/** Throws `invalid` unless the rule's validator accepts `value`. */
export function validate(rule: FieldRule | undefined, value: unknown, where: () => Path): void {
  const validator = rule?.validate;
  if (!validator) return;
  // The original of a `Tracked` instance lacks its private members.
  const original = value === ABSENT ? undefined : unwrap(value);
  const given = isObject(original) && SELF_TRACKED in original ? wrap(original) : original;
  // Some schemas are functions too, so the schema's mark decides.
  const isSchema = "~standard" in validator;
  const result = collect(undefined, () => (isSchema ? validator["~standard"].validate(given) : validator(given)));
  if (isThenable(result)) {
    result.then(undefined, () => {});
    throw errorAt("async", where(), "has an async validator, and a write cannot wait. Validate before assigning.");
  }
  const refusal = result ? undefined : [{ message: `${describe(given)} is not accepted` }];
  const issues = isSchema ? (result as { issues?: Issue[] }).issues : refusal;
  if (!issues) return;
  const summary = issues.slice(0, 3).map((issue) => issue.message.replace(/\.$/, ""));
  throw errorAt("invalid", where(), `is invalid: ${summary.join("; ")}. Assign a value that it accepts.`, issues);
}

export function validateField(node: Node, key: string, where = (): Path => placeOf(node, key)): void {
  validate(node.shape.rules?.get(key), (node.raw as Fields)[key], where);
}

/** Runs the validator of each field whose value is or holds one of `nodes`. */
export function validateAbove(nodes: Iterable<Node>): void {
  const seen = new Set(nodes);
  for (const child of seen) {
    if (!(child.flags & GUARDED)) continue;
    for (const holder of holdersOf(child)) {
      for (const key of holder.shape.guards ?? []) if (peek(holder, key) === child) validateField(holder, key);
      seen.add(holder);
    }
  }
}

/** Whether an `equals` rule finds the new value no change. */
export function isSameByRule(rule: FieldRule, previous: unknown, value: unknown): boolean {
  if (!rule.equals || previous === ABSENT || value === ABSENT) return false;
  return rule.equals === "deep" ? isEqual(rawOf(previous), value) : rule.equals(liveOf(previous), liveOf(value));
}

export function refuseIfSet(node: Node, key: unknown, previous: unknown): void {
  if (previous === ABSENT || previous === undefined) return;
  const rest = `is already set to ${describe(rawOf(previous))} and is set-once. Use ??= to set it only when empty.`;
  throw errorAt("already-set", placeOf(node, key), rest);
}

/** `slot` is the written key, or nothing for a write to the object as a whole. */
export function refuseIfFrozen(node: Node, ...slot: unknown[]): void {
  const frozen = node.extra?.frozen;
  if (frozen && (!slot.length || frozen.has(ALL) || frozen.has(slot[0]))) {
    throw errorAt("frozen", placeOf(node, ...slot), "is frozen. Write before freeze(), or change a copy.");
  }
}
