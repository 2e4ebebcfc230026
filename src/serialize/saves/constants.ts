// State holds constants, functions and opaque values by reference, and a file can only copy or mention them. Where the
// live state has the value that a decoded one stands for, a load keeps the live one, so that nothing changes.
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
import { describeHost } from "../encoding/hosts.js";
import { isPlaceholder, isUnnamedFunction } from "../encoding/placeholders.js";

/** Whether a file would have a placeholder for this stored value. */
function isWrittenAsPlaceholder(stored: unknown): boolean {
  if (opaqueValues.get(stored as object)) return false;
  if (typeof stored === "function") return true;
  if (typeof stored === "symbol") return stored !== ABSENT;
  return isObject(stored) && !isNode(stored) && shapeOf(stored).kind === "opaque";
}

/** Whether a decoded value that is held by reference stands for the live value in its place. */
export function standsFor(decoded: unknown, live: unknown): boolean {
  if (isUnnamedFunction(decoded) || isPlaceholder(decoded)) return isWrittenAsPlaceholder(live);
  if (!isObject(decoded) || !isObject(live) || isNode(decoded) || isNode(live)) return false;
  const host = describeHost(decoded);
  if (host) return isEqual(host, describeHost(live));
  return isConstant(live) && isEqual(decoded, live, true);
}

/** Gives a decoded object the values of `target`, in each slot where its own value merely stands for that. */
export function keepLiveValues(decoded: Node, target: Node): void {
  if (decoded.kind === "leaf" || decoded.kind === "set") return;
  eachEntry(decoded, (value, key) => {
    const isHeldByReference = typeof value === "function" || (isObject(value) && !isNode(value));
    if (!isHeldByReference) return;
    const live = knownValue(target, key);
    if (standsFor(value, live)) setKnownValue(decoded, key, live);
  });
}

/** All the constants that the state holds directly. */
function findConstants(store: Store): object[] {
  const constants = new Set<object>();
  const add = (stored: unknown): void => {
    if (isObject(stored) && !isNode(stored) && shapeOf(stored).kind !== "opaque") constants.add(stored);
  };
  for (const node of reachable(store.root)) {
    eachEntry(node, (value, key) => {
      add(key);
      add(value);
    });
  }
  return [...constants];
}

/**
 * Returns a function that gives, for a decoded constant, an equal one from anywhere in the state, or else the decoded one.
 * Each live constant serves one decoded one, so that two which were distinct stay so.
 */
export function constantsOf(store: Store): (decoded: object) => object {
  const chosen = new Map<object, object>();
  let unused: Map<string, object[]> | undefined;
  return (decoded) => {
    let constant = chosen.get(decoded);
    if (!constant) {
      unused ??= byHash(findConstants(store));
      const live = unused.get(hashOf(decoded))?.pop();
      constant = live && isEqual(live, decoded, true) ? live : decoded;
      chosen.set(decoded, constant);
    }
    return constant;
  };
}
