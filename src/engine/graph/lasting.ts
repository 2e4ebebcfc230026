import { eachEntry, keysOf, knownValue } from "./known.js";
import { isAttached } from "./locate.js";
import { type Content, LASTING, type Node, type Owner } from "./node.js";
import { linkOf, parentsOf } from "./parents.js";
import { rulesInUse } from "./shape.js";

// State is lasting unless it is a volatile slot, or only such slots reach it. Hashes, files and history hold no other.

export const isVolatile = (node: Node, key: unknown): boolean => !!node.shape.volatileKeys?.includes(key as string);

export const lastingKeys = (node: Node): unknown[] => keysOf(node).filter((key) => !isVolatile(node, key));

export function eachLasting(node: Node, visit: (value: unknown, key: unknown) => void): void {
  eachEntry(node, (value, key) => isVolatile(node, key) || visit(value, key));
}

/** Whether the node has ever been lasting state. One that has may come back, so history must follow it. */
export const hasLasted = (node: Node): boolean => !!(node.flags & LASTING);

function holdsLastingly(holder: Node, child: Node): boolean {
  const briefly = holder.shape.volatileKeys?.filter((key) => knownValue(holder, key) === child).length ?? 0;
  return (linkOf(holder, child)?.count ?? 1) > briefly;
}

/** Whether a way without a volatile slot leads from the container to the node. */
export function isLasting(node: Node, store: Owner): boolean {
  if (!rulesInUse.hasVolatile) return isAttached(node, store);
  // As a rule parents lead there.
  let top = node;
  for (let depth = 0; top.parent && depth < 64 && holdsLastingly(top.parent, top); depth++) top = top.parent;
  const above = new Set([top, node]);
  for (const child of above) {
    if (child === store.root) return true;
    for (const holder of parentsOf(child)) if (holdsLastingly(holder, child)) above.add(holder);
  }
  return false;
}

/** `content` with the volatile fields that `live` has now, each in its place among the keys. */
export function withVolatile(content: Content, live: Node): Content {
  if (!live.shape.volatileKeys || live.kind !== "object") return content;
  const entries = Object.entries(content).filter(([key]) => !isVolatile(live, key));
  for (const [place, key] of keysOf(live).entries()) {
    if (isVolatile(live, key)) entries.splice(place, 0, [key as string, knownValue(live, key)]);
  }
  return Object.setPrototypeOf(Object.fromEntries(entries), null);
}
