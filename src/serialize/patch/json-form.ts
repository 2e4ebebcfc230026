// The JSON form of a snapshot, for `diff` with `json: true`. It is what `JSON.stringify` would make of it, with a Map of
// string keys as an object. What that would lose or refuse is kept: a Set as a list, another Map as a list of pairs, a
// bigint as text, a buffer as its bytes, a catalog's function as its name, and an instance with a codec as its data.
import { keysOf } from "../../engine/graph/known.js";
import { sourceOf } from "../../engine/graph/marks.js";
import type { Node } from "../../engine/graph/node.js";
import { inspect } from "../../engine/graph/original.js";
import { shapeOf } from "../../engine/graph/shape.js";
import { explainPrivateMemberError } from "../../engine/proxy/private-members.js";
import type { Box } from "../../engine/values/copy.js";
import { ENCODED, type Fields, isObject, opaqueValues, setOwn, tagOf } from "../../shared/kinds.js";
import { bytesOf } from "../../shared/leaves.js";
import { pathOfTrail, type Trail } from "../../shared/paths.js";
import { cycleError } from "./clone.js";

type Entry = readonly [key: unknown, value: unknown];

/** A step of the walk: a value to convert and add to its parent's form, or an object whose children are all done. */
type Step =
  | { readonly type: "convert"; readonly value: unknown; readonly parent: object; readonly trail: Trail | undefined }
  | { readonly type: "leave"; readonly value: unknown };

/** Converts several snapshots. An object that they share gets one form, so that `diff` can still skip it. */
export class JsonForms {
  /** The live object that a form goes back to, by which an edited item of a list is recognised. */
  readonly sources = new Map<unknown, Node>();
  /** The forms that stand for something which a pointer cannot lead into, such as a Set. */
  readonly replacedWhole = new Set<unknown>();
  readonly #forms = new Map<unknown, unknown>();

  of(top: unknown): unknown {
    const result: unknown[] = [];
    /** The objects on the way down. */
    const open = new Set<unknown>();
    const stack: Step[] = [{ type: "convert", value: top, parent: result, trail: undefined }];
    while (stack.length > 0) {
      const step = stack.pop() as Step;
      if (step.type === "leave") {
        open.delete(step.value);
        continue;
      }
      const { value, parent, trail } = step;
      if (open.has(value)) throw cycleError(pathOfTrail(trail));
      let form = this.#forms.get(value);
      if (form === undefined) {
        const data = dataOf(value, String(trail?.key ?? ""));
        if (isObject(data)) {
          const { empty, entries } = this.#start(data);
          form = empty;
          open.add(value);
          stack.push({ type: "leave", value });
          for (const [key, child] of entries.reverse()) {
            stack.push({ type: "convert", value: child, parent: empty, trail: { key, above: trail } });
          }
        } else {
          form = primitiveFormOf(data);
        }
        if (isObject(value)) this.#forms.set(value, form);
      }
      // As in JSON, a value without a form is `null` in a list, and is left out of an object.
      if (Array.isArray(parent)) parent.push(form ?? null);
      else if (form !== undefined) setOwn(parent, trail?.key as string, form);
    }
    return result[0];
  }

  /** The form of an object while it is still empty, and what is to go into it. */
  #start(object: object): { empty: object; entries: Entry[] } {
    const { kind } = shapeOf(object);
    const isStringMap = kind === "map" && keysOf(inspect(object)).every((key) => typeof key === "string");
    const isList = kind === "array" || kind === "set" || (kind === "map" && !isStringMap);
    const empty = isList ? [] : {};
    if ((isList && kind !== "array") || opaqueValues.has(object)) this.replacedWhole.add(empty);
    const source = sourceOf(object);
    if (source) this.sources.set(empty, source);

    if (isStringMap) return { empty, entries: [...(object as Map<string, unknown>)] };
    if (isList) return { empty, entries: Array.from(object as Iterable<unknown>, (item, index) => [index, item]) };
    return { empty, entries: Object.entries(object) };
  }
}

function primitiveFormOf(value: unknown): unknown {
  // Adding 0 turns -0 into 0.
  if (typeof value === "number") return Number.isFinite(value) ? value + 0 : null;
  if (typeof value === "bigint") return `${value}`;
  return typeof value === "function" || typeof value === "symbol" ? undefined : value;
}

/** What stands for a value: its name in a catalog, its bytes, its codec's data, what its `toJSON` gives, or itself. */
function dataOf(given: unknown, key: string): unknown {
  const value = key === ENCODED && Array.isArray(given) ? given[0] : given;
  if (typeof value === "function") return opaqueValues.get(value)?.[1];
  if (!isObject(value)) return value;
  const tag = tagOf(value);
  if (tag === "ArrayBuffer" || tag === "DataView") return [...bytesOf(value)];

  const { codec, isClosed } = shapeOf(value);
  const isEncoded = codec !== undefined && isClosed;
  // The snapshot of an instance with a codec has only the data, and nothing for `toJSON` to work on.
  const hasOnlyData = isEncoded && sourceOf(value) !== undefined;
  if (!hasOnlyData && typeof (value as Fields).toJSON === "function") return callToJson(value, key);
  return isEncoded ? ((value as Fields)[ENCODED] as Box)[0] : value;
}

function callToJson(value: object, key: string): unknown {
  try {
    return (value as { toJSON(key: string): unknown }).toJSON(key);
  } catch (error) {
    throw explainPrivateMemberError(error, sourceOf(value));
  }
}
