// State is lasting unless it is a volatile field, or is reached only through such fields. Hashes, saves, logs and history
// hold only lasting state.

import { eachEntry, keysOf, knownValue } from "./known.js";
import { isAttached, SHORT_CHAIN } from "./locate.js";
import { type Content, LASTING, type Node, type Owner, type Stored } from "./node.js";
import { linkOf, parentsOf } from "./parents.js";
import { rulesInUse } from "./shape.js";

export function isVolatile(node: Node, key: Stored): boolean {
  return node.shape.volatileKeys?.includes(key as string) ?? false;
}

export const lastingKeys = (node: Node): Stored[] => keysOf(node).filter((key) => !isVolatile(node, key));

/** `eachEntry` without the volatile fields. */
export function eachLasting(node: Node, visit: (value: Stored, key: Stored) => void): void {
  if (node.shape.volatileKeys === undefined) eachEntry(node, visit);
  else for (const key of lastingKeys(node)) visit(knownValue(node, key), key);
}

/** Whether the node has ever been lasting state. One that has may come back, so history must follow it. */
export const hasLasted = (node: Node): boolean => (node.flags & LASTING) !== 0;

/** Whether a slot of `parent` that is not volatile holds `child`. */
function holdsLastingly(parent: Node, child: Node): boolean {
  const volatileLinks = parent.shape.volatileKeys?.filter((key) => knownValue(parent, key) === child).length ?? 0;
  return (linkOf(parent, child)?.count ?? 1) > volatileLinks;
}

/**
 * Whether a path without a volatile field leads from `top` to the node. The search keeps out of `deadEnds`, and if it
 * fails, it adds all that it visited to them.
 */
export function isLastingUnder(node: Node, top: Node, deadEnds?: WeakSet<Node>): boolean {
  const leadsUp = (parent: Node, child: Node): boolean => !deadEnds?.has(parent) && holdsLastingly(parent, child);
  // First parents lead to the top as a rule, so the search starts where they end.
  let start = node;
  for (let depth = 0; depth < SHORT_CHAIN && start !== top && start.parent && leadsUp(start.parent, start); depth++) {
    start = start.parent;
  }
  if (start === top) return true;
  const reached = new Set([start, node]);
  for (const child of reached) {
    if (child === top) return true;
    for (const parent of parentsOf(child)) if (leadsUp(parent, child)) reached.add(parent);
  }
  for (const each of reached) deadEnds?.add(each);
  return false;
}

/** Whether a path without a volatile field leads from the container to the node. */
export function isLasting(node: Node, store: Owner): boolean {
  return rulesInUse.hasVolatile ? isLastingUnder(node, store.root) : isAttached(node, store);
}

/** `content` with the volatile fields that `live` has now, each in its place among the keys. */
export function withVolatile(content: Content, live: Node): Content {
  if (live.shape.volatileKeys === undefined || live.kind !== "object") return content;
  const entries = Object.entries(content).filter(([key]) => !isVolatile(live, key));
  for (const [position, key] of keysOf(live).entries()) {
    if (isVolatile(live, key)) entries.splice(position, 0, [String(key), knownValue(live, key)]);
  }
  return Object.setPrototypeOf(Object.fromEntries(entries), null);
}
