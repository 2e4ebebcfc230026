import { snapshotOf } from "../../derive/snapshot.js";
import { sourceOfPart } from "../../engine/graph/identity.js";
import { knownValue } from "../../engine/graph/known.js";
import { sourceOf } from "../../engine/graph/marks.js";
import type { Node, Owner } from "../../engine/graph/node.js";
import { inspect } from "../../engine/graph/original.js";
import type { Read } from "../../engine/graph/reads.js";
import { isObject } from "../../shared/kinds.js";

// Parts of a page may hydrate long after the first, and must still match what the server rendered. So a container's
// state is kept as it was when the first of them did.

const firsts = new WeakMap<Owner, { root: object; parts?: WeakMap<Node, object> }>();

/** The snapshot that a hydrating component must render of a node. */
export function firstSnapshot(node: Node): object {
  const [store] = node.home.stores;
  if (store && !firsts.has(store)) firsts.set(store, { root: snapshotOf(store.root) as object });
  const first = firsts.get(store);
  if (!first || first.root === snapshotOf(store.root)) return snapshotOf(node) as object;
  if (!first.parts) {
    const parts = new Set([first.root]);
    for (const part of parts)
      if (!sourceOf(part)?.shape.isClosed) inspect(part, (child) => sourceOf(child) && parts.add(child));
    first.parts = new WeakMap([...parts].map((part) => [sourceOf(part) as Node, part]));
  }
  return first.parts.get(node) ?? (snapshotOf(node) as object);
}

/** Whether what was read is known to be as in the first snapshot. */
export function isAsAtFirst({ node, key }: Read): boolean {
  const first = firstSnapshot(node);
  if (first === snapshotOf(node)) return true;
  if (typeof key === "symbol" || isObject(key)) return false;
  const then = knownValue(inspect(first), key);
  return Object.is(sourceOfPart(then) ?? then, knownValue(node, key));
}
