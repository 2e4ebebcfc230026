// Compares one level of a decoded object with the object that it might go into.
import { itemsOf, knownBytes, knownValue } from "../../engine/graph/known.js";
import { lastingKeys } from "../../engine/graph/lasting.js";
import type { Node } from "../../engine/graph/node.js";
import { changedRuns } from "../../shared/leaves.js";
import { prototypesMatch } from "../encoding/prototypes.js";

type Comparison = (value: unknown, targetValue: unknown) => boolean;

/** Whether `target` can take the content of a decoded object. */
export function fits(decoded: Node, target: Node): boolean {
  if (decoded.kind !== target.kind || !prototypesMatch(decoded.shape.prototype, target.shape.prototype)) return false;
  return decoded.kind !== "leaf" || knownBytes(decoded).length === knownBytes(target).length;
}

/** Whether two objects that fit have the same keys in the same order, with values that `matches` accepts. */
export function hasSameContent(decoded: Node, target: Node, matches: Comparison): boolean {
  if (decoded.kind === "leaf") return changedRuns(knownBytes(decoded), knownBytes(target)).length === 0;
  if (decoded.kind === "array") return hasSameItems(itemsOf(decoded), itemsOf(target), matches);
  const keys = lastingKeys(decoded);
  const targetKeys = lastingKeys(target);
  if (keys.length !== targetKeys.length) return false;
  return keys.every((key, index) => {
    const targetKey = targetKeys[index];
    return matches(key, targetKey) && matches(knownValue(decoded, key), knownValue(target, targetKey));
  });
}

function hasSameItems(items: readonly unknown[], targetItems: readonly unknown[], matches: Comparison): boolean {
  if (items.length !== targetItems.length) return false;
  for (let index = 0; index < items.length; index++) {
    // A hole differs from `undefined`.
    if (index in items !== index in targetItems) return false;
    if (!matches(items[index], targetItems[index])) return false;
  }
  return true;
}
