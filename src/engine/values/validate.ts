import { errorAt, type Issue } from "../../shared/errors.js";
import { ABSENT, type Fields, findProperty, isObject, isThenable } from "../../shared/kinds.js";
import type { FieldRule } from "../../shared/options.js";
import { describe, type Path } from "../../shared/paths.js";
import { rawToProxy, toRaw } from "../graph/identity.js";
import { hasKey, knownValue } from "../graph/known.js";
import { sweep } from "../graph/links.js";
import { bestPathTo } from "../graph/locate.js";
import { type Node, VALIDATED } from "../graph/node.js";
import { parentsOf } from "../graph/parents.js";
import { collectReads } from "../graph/reads.js";
import { SELF_TRACKED } from "../graph/shape.js";

/** Throws `invalid` unless the rule's validator accepts `value`. */
export function validate(rule: FieldRule | undefined, value: unknown, where: () => Path): void {
  const validator = rule?.validate;
  if (!validator) return;
  // The original of a `Tracked` instance lacks its private members.
  const original = value === ABSENT ? undefined : toRaw(value);
  const given = isObject(original) && SELF_TRACKED in original ? rawToProxy(original) : original;
  // Some schemas are functions too, so the schema's mark decides.
  const isSchema = "~standard" in validator;
  const result = collectReads(undefined, () => (isSchema ? validator["~standard"].validate(given) : validator(given)));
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

export function validateField(node: Node, key: string, where = (): Path => bestPathTo(node, key)): void {
  validate(node.shape.rules?.get(key), (node.raw as Fields)[key], where);
}

/** Runs the validator of each field whose value is or holds one of `nodes`. */
export function validateAbove(nodes: Iterable<Node>): void {
  const seen = new Set(nodes);
  // A dead holder has no say over what it shares, and that must not depend on when the last sweep was.
  if (seen.size) sweep();
  for (const child of seen) {
    if (!(child.flags & VALIDATED)) continue;
    for (const holder of parentsOf(child)) {
      for (const key of holder.shape.validatedKeys ?? [])
        if (knownValue(holder, key) === child) validateField(holder, key);
      seen.add(holder);
    }
  }
}

/** Foreign data must not turn a getter or a transient field into state. */
export function refuseIfNotState(node: Node, key: string): void {
  if (hasKey(node, key)) {
    if (Object.getOwnPropertyDescriptor(node.raw, key)?.writable !== false) return;
    throw errorAt("frozen", bestPathTo(node, key), "is read-only. Replace its object.");
  }
  const isGetter = key !== "__proto__" && findProperty(node.raw, key)?.get;
  if (!isGetter && !Object.hasOwn(node.raw, key) && !node.shape.rules?.get(key)?.transient) return;
  throw errorAt("argument", bestPathTo(node, key), "is not state. Leave it out.");
}
