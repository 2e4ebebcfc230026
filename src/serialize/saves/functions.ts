// Decides what becomes of function-valued fields in a load. A save only notes that a field held a function, and the
// decoder puts a placeholder there, so the real function has to come from an object of the running program.
import { contentOf, eachEntry, knownValue } from "../../engine/graph/known.js";
import type { Node } from "../../engine/graph/node.js";
import { ABSENT, type Fields, opaqueValues } from "../../shared/kinds.js";
import { isFunctionPlaceholder, isUnnamedFunction } from "../encoding/placeholders.js";

/**
 * Replaces each placeholder function of a decoded object, or deletes its field. `donor` is the object that the decoded
 * one fills (`isFilled`) or takes the place of. A filled object keeps whatever it has in such a field.
 */
export function resolveFunctions(decoded: Node, donor: Node | undefined, isFilled: boolean): void {
  if (decoded.kind !== "object") return;
  const fields = contentOf(decoded) as Fields;
  for (const key in fields) {
    if (!isFunctionPlaceholder(fields[key])) continue;
    const present = donor?.kind === "object" ? knownValue(donor, key) : ABSENT;
    if (isFilled ? present !== ABSENT : typeof present === "function") fields[key] = present;
    // decimal.js and its relatives give each instance its class as an own field.
    else if (key === "constructor" && decoded.shape.type) fields[key] = decoded.shape.type;
    else delete fields[key];
  }
}

/** Lets a filled object keep its functions, except where the save names a catalog's value, which is data. */
export function keepOwnFunctions(decoded: Node, target: Node): void {
  if (decoded.kind !== "object") return;
  const fields = contentOf(decoded) as Fields;
  eachEntry(target, (value, key) => {
    if (isUnnamedFunction(value) && !opaqueValues.get(fields[key as string] as object)) fields[key as string] = value;
  });
}
