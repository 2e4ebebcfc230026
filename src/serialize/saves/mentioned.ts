import { byHash } from "../../container/overwrite.js";
import type { Store } from "../../container/store.js";
import { hashOf } from "../../derive/hash/hash.js";
import { eachEntry, knownValue, setKnownValue } from "../../engine/graph/known.js";
import { isNode, type Node } from "../../engine/graph/node.js";
import { shapeOf } from "../../engine/graph/shape.js";
import { reachable } from "../../engine/graph/walk.js";
import { isConstant } from "../../engine/values/constants.js";
import { isEqual } from "../../engine/values/equal.js";
import { ABSENT, isObject, opaqueValues } from "../../shared/kinds.js";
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
