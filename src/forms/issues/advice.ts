// Runs one `advise` rule, and turns its answer into complaints.

import { toRaw } from "../../engine/graph/identity.js";
import { errorAt, type Issue } from "../../shared/errors.js";
import { addToGroup } from "../../shared/groups.js";
import { type Fields, isObject, isThenable } from "../../shared/kinds.js";
import type { FieldRule } from "../../shared/options.js";
import type { Path } from "../../shared/paths.js";
import type { Schema } from "../../shared/schema.js";

export type Advise = NonNullable<FieldRule["advise"]>;

export interface Complaint {
  path: Path;
  message: string;
}

/** Some schemas are functions too, so the schema's mark decides. */
export const isSchema = (advise: Advise | undefined): advise is Schema =>
  advise !== undefined && "~standard" in Object(advise);

function refuseIfAsync<T>(result: T | PromiseLike<unknown>, where: () => Path): asserts result is T {
  if (!isThenable(result)) return;
  // Nobody is going to wait for it, so a rejection must not count as unhandled.
  result.then(undefined, () => {});
  throw errorAt("async", where(), "has an async advise rule. Keep its answer in a volatile field.");
}

/** A schema's complaints, with paths inside the value. It gets the original, which is faster to read. */
export function askSchema(schema: Schema, value: unknown, where: () => Path): Complaint[] {
  const result = schema["~standard"].validate(toRaw(value));
  refuseIfAsync<{ readonly issues?: readonly Issue[] }>(result, where);
  return (result.issues ?? []).map(({ message, path = [] }) => ({
    // Some libraries give a subclass of Array.
    path: [...path].map((step) => (isObject(step) ? step.key : step)),
    message,
  }));
}

/** The complaints of a field's rule, with paths inside the field's value. `owner` is a tracked object, or one of a draft. */
export function askRule(advise: Advise, owner: object, field: string, where: () => Path): Complaint[] {
  const value = (owner as Fields)[field];
  if (isSchema(advise)) return askSchema(advise, value, where);
  const result: unknown = advise(value, owner as never);
  refuseIfAsync<unknown>(result, where);
  // A function may well give a list of messages, or an error.
  const answers = [result].flat().filter(Boolean);
  return answers.map((answer) => ({ path: [], message: String((answer as Partial<Error>).message ?? answer) }));
}

/** Complaints by the objects that their paths lead through. Each is listed with the rest of its path from there. */
export class ComplaintIndex {
  readonly #byObject = new Map<object, Complaint[]>();

  /** Files complaints whose paths start at `top`. */
  add(top: unknown, complaints: readonly Complaint[]): void {
    for (const { path, message } of complaints) {
      let value = top;
      for (let depth = 0; isObject(value); depth++) {
        addToGroup(this.#byObject, toRaw(value) as object, { path: path.slice(depth), message });
        value = depth < path.length ? childAt(value, path[depth]) : undefined;
      }
    }
  }

  about(object: object): readonly Complaint[] {
    return this.#byObject.get(object) ?? [];
  }
}

function childAt(parent: object, key: unknown): unknown {
  return parent instanceof Map ? parent.get(key) : (parent as Fields)[key as PropertyKey];
}
