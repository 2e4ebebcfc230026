import type { Store } from "../../container/container.js";
import { byHash } from "../../container/overwrite.js";
import { hashOf } from "../../derive/hash.js";
import { contentOf, eachEntry, knownValue, reachable, setKnownValue } from "../../engine/graph/known.js";
import { isNode, type Node } from "../../engine/graph/node.js";
import { shapeOf } from "../../engine/graph/shape.js";
import { isConstant } from "../../engine/values/copy.js";
import { isEqual } from "../../engine/values/equal.js";
import { ABSENT, type Fields, isObject, opaqueValues } from "../../shared/kinds.js";
import { isOwnFunction, isPlaceholder } from "../encoding/decode-atoms.js";
import { describeHost } from "../encoding/hosts.js";

// What state holds by reference, and a file can only mention or copy: functions, opaque values and constants. Where it
// can, a load keeps the live ones.

function isMentioned(held: unknown): boolean {
  if (opaqueValues.get(held as object)) return false;
  return (
    typeof held === "function" ||
    (typeof held === "symbol" && held !== ABSENT) ||
    (isObject(held) && !isNode(held) && shapeOf(held).kind === "opaque")
  );
}

/** Whether a decoded value that is no part stands for a live one. */
export function isAlike(mine: unknown, theirs: unknown): boolean {
  if (isOwnFunction(mine) || isPlaceholder(mine)) return isMentioned(theirs);
  if (!isObject(mine) || !isObject(theirs) || isNode(mine) || isNode(theirs)) return false;
  const host = describeHost(mine);
  return host ? isEqual(host, describeHost(theirs)) : isConstant(theirs) && isEqual(mine, theirs, true);
}

/** Keeps what `live` holds wherever the part has something that stands for it. */
export function keepAlike(part: Node, live: Node): void {
  if (part.kind === "leaf" || part.kind === "set") return;
  eachEntry(part, (value, key) => {
    if (Object(value) === value && !isNode(value) && isAlike(value, knownValue(live, key)))
      setKnownValue(part, key, knownValue(live, key));
  });
}

/**
 * A save leaves function-valued fields as they are. So the part takes those of `present`, the object that it goes into
 * or replaces, and lacks the others.
 */
export function leaveFunctions(part: Node, present: Node | undefined, isFilled: boolean): void {
  if (part.kind !== "object") return;
  const fields = contentOf(part) as Fields;
  const own = (present?.kind === "object" ? contentOf(present) : {}) as Fields;
  for (const key in fields) {
    if (typeof fields[key] !== "function" || !isPlaceholder(fields[key])) continue;
    if (isFilled ? Object.hasOwn(own, key) : typeof own[key] === "function") fields[key] = own[key];
    else delete fields[key];
  }
  // A name from a catalog is data, and is loaded.
  if (isFilled)
    for (const key in own)
      if (isOwnFunction(own[key]) && !opaqueValues.get(fields[key] as object)) fields[key] = own[key];
}

/** Finds, for a decoded constant, an equal one that the state holds already. Each serves once. */
export function constantsOf(store: Store): (part: object) => unknown {
  const chosen = new Map<object, unknown>();
  let present: Map<string, unknown[]> | undefined;
  return (part) => {
    if (chosen.has(part)) return chosen.get(part);
    if (!present) {
      const held = new Set<unknown>();
      const add = (value: unknown): unknown =>
        isObject(value) && !isNode(value) && shapeOf(value).kind !== "opaque" && held.add(value);
      for (const node of reachable(store.root)) eachEntry(node, (value, key) => [add(key), add(value)]);
      present = byHash([...held]);
    }
    const twin = present.get(hashOf(part))?.pop();
    return chosen.set(part, twin && isEqual(twin, part, true) ? twin : part).get(part);
  };
}
