import type { Store } from "../container/container.js";
import { byHash, isSameContent, type Plan } from "../container/overwrite.js";
import { hashOf } from "../derive/hash.js";
import { errorAt } from "../errors.js";
import { contentOf, eachEntry, peek, putKnown, reachable } from "../graph/known.js";
import { Node } from "../graph/node.js";
import { shapeOf } from "../graph/shape.js";
import { ABSENT, type Fields, isObject, setOwn } from "../kinds.js";
import { isConstant } from "../values/copy.js";
import { isEqual } from "../values/equal.js";
import { type DecodeOptions, Decoder } from "./decode.js";
import { isPlaceholder } from "./decode-atoms.js";
import { isRecord, malformed } from "./text.js";

// What reading a whole container takes, for a save, a checkpoint and DevTools alike.

/** Decodes the keys of a document into new objects, by name. */
export function decodeState(
  store: Store,
  document: Fields,
  options: DecodeOptions,
): { state: Fields; decoder: Decoder } {
  const { state: json, parts, versions = {} } = document;
  if (!isRecord(json) || !isRecord(versions)) throw malformed("The file has no state. Use an undamaged copy.");
  const decoder = new Decoder([Object.values(json), parts], options);
  const state: Fields = {};
  for (const [name, value] of Object.entries(json)) {
    const key = options.types.key(name);
    store.claim(key);
    const version = Object.hasOwn(versions, name) ? versions[name] : undefined;
    setOwn(state, name, decoder.value(value, { key: name, above: undefined }, key, version));
    if (!isObject(state[name]))
      throw errorAt("malformed", [name], "is not an object. Use an undamaged copy of the file.");
  }
  decoder.finish();
  return { state, decoder };
}

/** Whether a known value is one that a file can only mention. */
function isMentioned(held: unknown): boolean {
  return (
    typeof held === "function" ||
    (typeof held === "symbol" && held !== ABSENT) ||
    (isObject(held) && !(held instanceof Node) && shapeOf(held).kind === "opaque")
  );
}

/** Keeps the live object's own functions and opaque values, where the file can only stand in for them. */
function keepLive(part: Node, live: Node): void {
  if (part.kind === "leaf" || part.kind === "set") return;
  eachEntry(part, (value, key) => {
    const standsIn = typeof value === "function" || isPlaceholder(value);
    if (standsIn && isMentioned(peek(live, key))) putKnown(part, key, peek(live, key));
  });
}

/** Finds, for a decoded constant, an equal one that the state holds already. Each serves once. */
function constantsOf(store: Store): (part: object) => unknown {
  const chosen = new Map<object, unknown>();
  let present: Map<string, unknown[]> | undefined;
  return (part) => {
    if (chosen.has(part) || !isConstant(part) || isPlaceholder(part)) return chosen.get(part);
    if (!present) {
      const held = new Set<unknown>();
      for (const node of reachable(store.root)) eachEntry(node, (value, key) => held.add(key).add(value));
      present = byHash([...held].filter((each) => isObject(each) && !(each instanceof Node) && !isMentioned(each)));
    }
    const twin = present.get(hashOf(part))?.pop();
    return chosen.set(part, twin && isEqual(twin, part) ? twin : undefined).get(part);
  };
}

/** A save leaves function-valued fields as they are: present where the live object has one, and else absent. */
function leaveFunctions(part: Node, live: Node | undefined): void {
  if (part.kind !== "object") return;
  const fields = contentOf(part) as Fields;
  const present = (live ? contentOf(live) : {}) as Fields;
  for (const key in fields) {
    if (typeof fields[key] !== "function" || !isPlaceholder(fields[key])) continue;
    if (live && key in present) fields[key] = present[key];
    else delete fields[key];
  }
  for (const key in present) if (typeof present[key] === "function") fields[key] = present[key];
}

/**
 * A file does not say which live object a part came from. Objects under a field or a Map key are written in place,
 * since callers hold them. An item of an array may be another entity by now, so it stays only if it is equal, or
 * has functions that would otherwise be lost.
 */
export function planFor(store: Store, exact: boolean): Plan {
  return {
    owned: true,
    standsFor: constantsOf(store),
    inPlace: (part, live, holder) =>
      (holder.kind !== "array" && part.kind !== "leaf") ||
      (part.kind === "object" && Object.values(contentOf(part)).some(isPlaceholder)) ||
      isSameContent(part, live),
    amend(part, live) {
      if (live) keepLive(part, live);
      if (!exact) leaveFunctions(part, live);
    },
  };
}
