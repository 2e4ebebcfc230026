import { contentOf, itemsOf, knownValue } from "../../engine/graph/known.js";
import { isNode, type Node } from "../../engine/graph/node.js";
import { type Fields, isObject, isSame } from "../../shared/kinds.js";

// Most of a game's save is lists of entities that have moved since. Those are new whatever else holds, and finding that
// out early spares them the work of pairing.

/** Whether a number differs within a few levels of fields. `part` is a throwaway node, or plain data. */
export function plainlyDiffers(part: object, other: Node, depth = 2): boolean {
  if (other.kind !== "object" || (isNode(part) && (part.kind !== "object" || part.shape.volatileKeys))) return false;
  const fields = (isNode(part) ? contentOf(part) : part) as Fields;
  for (const key in fields) {
    const mine = fields[key];
    const theirs = knownValue(other, key);
    if (
      typeof mine === "number"
        ? !isSame(mine, theirs)
        : depth && isObject(mine) && isNode(theirs) && plainlyDiffers(mine, theirs, depth - 1)
    )
      return true;
  }
  return false;
}

/** Of the `plain` items of long arrays, those that differ from the live items in their places. */
export function findNewItems(
  state: object,
  root: Node,
  plain: ReadonlySet<object>,
  shared: ReadonlySet<unknown>,
): Set<object> {
  const found = new Set<object>();
  const holders = new Map([[state, root]]);
  for (const [part, live] of plain.size ? holders : []) {
    if (!Array.isArray(part)) {
      for (const [key, { value }] of Object.entries(Object.getOwnPropertyDescriptors(part))) {
        const old = knownValue(live, key);
        const isAlike = isObject(value) && isNode(old) && old.kind === (Array.isArray(value) ? "array" : "object");
        if (isAlike && !shared.has(value) && !holders.has(value)) holders.set(value, old);
      }
    } else if (part.length >= 64) {
      for (const [index, item] of part.entries()) {
        const old = itemsOf(live)[index];
        if (plain.has(item) && (isNode(old) ? plainlyDiffers(item, old) : !isObject(old))) found.add(item);
      }
    }
  }
  return found;
}
