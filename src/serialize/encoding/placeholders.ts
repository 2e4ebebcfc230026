// Stand-ins for functions and opaque values, which a file can mention but cannot hold.
import { opaque } from "../../container/access.js";
import { StateError } from "../../shared/errors.js";
import { opaqueValues } from "../../shared/kinds.js";

const placeholders = new WeakSet<object>();

/** A new placeholder. That of a function throws when it is called. */
export function createPlaceholder(tag: "function" | "opaque"): object {
  const refuse = (): never => {
    throw new StateError("untrackable", "This function stayed in the program that wrote the log. Make it a method.");
  };
  const placeholder = tag === "function" ? refuse : opaque(Object.freeze({}));
  placeholders.add(placeholder);
  return placeholder;
}

export function isPlaceholder(value: unknown): boolean {
  return placeholders.has(value as object);
}

export function isFunctionPlaceholder(value: unknown): boolean {
  return typeof value === "function" && placeholders.has(value);
}

/** Whether a value is a function that no catalog names, so that a file can only mention it. */
export function isUnnamedFunction(value: unknown): boolean {
  return typeof value === "function" && !opaqueValues.get(value);
}
