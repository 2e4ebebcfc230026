// Finds the items of long arrays that a load will replace in any case. Most of a game's save is lists of entities that
// have moved since, and knowing that early spares them the work of pairing.
import { contentOf, itemsOf, knownValue } from "../../engine/graph/known.js";
import { isNode, type Node } from "../../engine/graph/node.js";
import { type Fields, isObject, isSame } from "../../shared/kinds.js";

/** Pairing the items of a shorter array costs too little to be worth avoiding. */
const MIN_ARRAY_LENGTH = 64;

/**
 * A quick test that proves two objects different: whether a number differs within a few levels of fields. `decoded` is
 * plain data, or a node that mirrors some.
 */
export function differsInNumber(decoded: object, live: Node, depth = 2): boolean {
  if (live.kind !== "object") return false;
  // A volatile field may differ without being loaded.
  if (isNode(decoded) && (decoded.kind !== "object" || decoded.shape.volatileKeys)) return false;
  const fields = (isNode(decoded) ? contentOf(decoded) : decoded) as Fields;
  for (const key in fields) {
    const value = fields[key];
    const liveValue = knownValue(live, key);
    if (typeof value === "number") {
      if (!isSame(value, liveValue)) return true;
    } else if (depth > 0 && isObject(value) && isNode(liveValue) && differsInNumber(value, liveValue, depth - 1)) {
      return true;
    }
  }
  return false;
}

/**
 * Those of the `plainItems` that cannot be equal to the live items in their places. An object that is `shared` has
 * several places, so nothing under it is looked at.
 */
export function findNewItems(
  state: object,
  root: Node,
  plainItems: ReadonlySet<object>,
  shared: ReadonlySet<unknown>,
): Set<object> {
  const newItems = new Set<object>();
  if (plainItems.size === 0) return newItems;

  // Each decoded object, with the live one in its place. The map grows as it is read.
  const counterparts = new Map([[state, root]]);
  for (const [decoded, live] of counterparts) {
    if (Array.isArray(decoded)) {
      if (decoded.length < MIN_ARRAY_LENGTH) continue;
      for (const [index, item] of decoded.entries()) {
        if (plainItems.has(item) && cannotEqual(item, itemsOf(live)[index])) newItems.add(item);
      }
      continue;
    }
    // Reading descriptors runs no getter that a constructor has put on the object.
    for (const [key, { value: child }] of Object.entries(Object.getOwnPropertyDescriptors(decoded))) {
      if (!isObject(child) || shared.has(child) || counterparts.has(child)) continue;
      const liveChild = knownValue(live, key);
      const kind = Array.isArray(child) ? "array" : "object";
      if (isNode(liveChild) && liveChild.kind === kind) counterparts.set(child, liveChild);
    }
  }
  return newItems;
}

function cannotEqual(item: object, liveItem: unknown): boolean {
  return isNode(liveItem) ? differsInNumber(item, liveItem) : !isObject(liveItem);
}
