// A constant is an object that can never change: a frozen object, or an instance of a value class. State keeps it by
// identity and hashes it by content, and it has no node.

import { draftObjects, nodeOf } from "../graph/identity.js";
import { sourceOf } from "../graph/marks.js";
import { inspect } from "../graph/original.js";
import { shapeOf } from "../graph/shape.js";

/** The frozen objects that were found to hold nothing tracked. */
const knownConstants = new WeakSet<object>();

/** A frozen object with state inside is no constant, because its hash could go stale. */
export function isConstant(value: object): boolean {
  const { codec } = shapeOf(value);
  if (codec) return codec.restore === undefined;
  if (knownConstants.has(value)) return true;
  if (!Object.isFrozen(value) || sourceOf(value) || nodeOf(value) || ArrayBuffer.isView(value)) return false;
  // The set grows while it is walked.
  const reached = new Set([value]);
  for (const object of reached) {
    if (nodeOf(object) || draftObjects.has(object)) return false;
    if (!knownConstants.has(object) && shapeOf(object).kind !== "opaque")
      inspect(object, (child) => reached.add(child));
  }
  for (const object of reached) if (Object.isFrozen(object) && !sourceOf(object)) knownConstants.add(object);
  return true;
}
