import { keysOf } from "../../engine/graph/known.js";
import { sourceOf } from "../../engine/graph/marks.js";
import { inspect } from "../../engine/graph/original.js";
import { shapeOf } from "../../engine/graph/shape.js";
import { explainPrivateMemberError } from "../../engine/proxy/private-members.js";
import { ENCODED, type Fields, isObject, opaqueValues, setOwn, tagOf } from "../../shared/kinds.js";
import { bytesOf } from "../../shared/leaves.js";
import { pathOfTrail, type Trail } from "../../shared/paths.js";
import { cycleError } from "./clone.js";

/**
 * What `JSON.stringify` would make of snapshots, with a string-keyed Map as an object. What it would lose or refuse is
 * kept: a Set as a list, another Map as a list of pairs, a bigint as text, a buffer as its bytes, a catalog's
 * function as its name, and a class with a codec as its data.
 */
export class JsonForms {
  /** The live object that a form goes back to, by which an edited item of a list is recognised. */
  readonly sources = new Map<unknown, unknown>();
  /** The lists that stand for something else, and are replaced whole. */
  readonly wholes = new Set<unknown>();
  readonly #forms = new Map<object, unknown>();

  of(top: unknown): unknown {
    const holder: unknown[] = [];
    /** The objects on the way down. One is stacked again, to be left. */
    const inside = new Set<unknown>();
    const stack: [value: unknown, into: object | undefined, trail?: Trail][] = [[top, holder, undefined]];
    for (let next = stack.pop(); next; next = stack.pop()) {
      const [given, into, trail] = next;
      if (!into) {
        inside.delete(given);
        continue;
      }
      if (inside.has(given)) throw cycleError(pathOfTrail(trail));
      let form = isObject(given) ? this.#forms.get(given) : undefined;
      if (form === undefined) {
        const entries: [unknown, unknown][] = [];
        form = this.#begin(given, String(trail?.key ?? ""), entries);
        if (isObject(given)) this.#forms.set(given, form);
        if (entries.length) stack.push([given, undefined]);
        if (entries.length) inside.add(given);
        for (const [key, value] of entries.reverse()) stack.push([value, form as object, { key, above: trail }]);
      }
      if (Array.isArray(into)) into.push(form ?? null);
      else if (form !== undefined) setOwn(into, trail?.key as string, form);
    }
    return holder[0];
  }

  /** A form that is still empty, with what is to go into it. */
  #begin(given: unknown, key: string, entries: [unknown, unknown][]): unknown {
    let value = key === ENCODED && Array.isArray(given) ? given[0] : given;
    if (typeof value === "function") return opaqueValues.get(value)?.[1];
    if (isObject(value) && /^(ArrayBuffer|DataView)$/.test(tagOf(value))) value = [...bytesOf(value)];
    if (isObject(value)) value = dataOf(value, key);
    if (typeof value === "number") return Number.isFinite(value) ? value + 0 : null;
    if (typeof value === "bigint") return `${value}`;
    if (!isObject(value)) return typeof value === "function" || typeof value === "symbol" ? undefined : value;
    const { kind } = shapeOf(value);
    const isTable = kind === "map" && keysOf(inspect(value)).every((key) => typeof key === "string");
    const form = kind === "array" || kind === "set" || (kind === "map" && !isTable) ? [] : {};
    const all = isTable
      ? (value as Map<string, unknown>)
      : Array.isArray(form)
        ? Array.from(value as Iterable<unknown>).entries()
        : Object.entries(value);
    for (const entry of all) entries.push(entry);
    if ((Array.isArray(form) && kind !== "array") || opaqueValues.has(value)) this.wholes.add(form);
    if (sourceOf(value)) this.sources.set(form, sourceOf(value));
    return form;
  }
}

/** What stands for an object. The snapshot of an instance with a codec has nothing for `toJSON` to work on. */
function dataOf(value: object, key: string): unknown {
  const { codec, isClosed } = shapeOf(value);
  const isEncoded = codec && isClosed;
  if (!(isEncoded && sourceOf(value)) && typeof (value as Fields).toJSON === "function") return callToJson(value, key);
  return isEncoded ? ((value as Fields)[ENCODED] as unknown[])[0] : value;
}

function callToJson(value: object, key: string): unknown {
  try {
    return (value as Date).toJSON(key);
  } catch (error) {
    throw explainPrivateMemberError(error, sourceOf(value));
  }
}
