// Finds the objects of a file that have an `$id`. A `$ref` may come before the object that it refers to.
import { type Fields, isObject } from "../../shared/kinds.js";
import { describe } from "../../shared/paths.js";
import { malformed } from "./text.js";

/** The JSON of each object that has an id, by that id. An id that is invalid or used twice is refused. */
export function findDefinitions(json: unknown): Map<unknown, Fields> {
  const definitions = new Map<unknown, Fields>();
  const stack = [json];
  while (stack.length > 0) {
    const next = stack.pop();
    if (!isObject(next)) continue;
    if (Array.isArray(next)) {
      // A list of entries for millions of items would take more memory than the file itself.
      for (const item of next) if (isObject(item)) stack.push(item);
      continue;
    }
    for (const [key, child] of Object.entries(next)) {
      // The data of a codec or a host value has ids of its own.
      if (isObject(child) && key !== "$encoded" && key !== "$data") stack.push(child);
    }
    const { $id: id, $: tag } = next as Fields;
    if (id === undefined) continue;
    // A placeholder is written out wherever it stands, so its id may repeat.
    const isRepeated = definitions.has(id) && tag !== "function" && tag !== "opaque";
    if (!Number.isSafeInteger(id) || isRepeated) throw malformed(`The id ${describe(id)} is invalid or used twice.`);
    definitions.set(id, next as Fields);
  }
  return definitions;
}
