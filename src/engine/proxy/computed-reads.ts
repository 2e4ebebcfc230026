// How the `get` trap reads a computed getter that has run before. Calling its cache directly takes half the time of going
// through the prototype. That is right only while the prototype leads to the same getter, and a test may put a spy there.

import { findProperty } from "../../shared/kinds.js";
import type { CachedGetter } from "../graph/dependents.js";
import type { Node } from "../graph/node.js";
import { findGetter } from "../graph/sources.js";
import { currentPass, NO_PASS } from "../write/passes.js";

/** With a codec, the trap has more to note than the cache does, so the getter is then called as any other. */
function lookUp(node: Node, { name, accessor }: CachedGetter): boolean {
  const { prototype, codec } = node.shape;
  const start = Object.hasOwn(node.raw, name) ? node.raw : prototype;
  if (codec || findProperty(start, name)?.get !== accessor.get) return false;
  accessor.foundInPass = currentPass();
  accessor.foundFor = node.shape;
  return true;
}

/** The cache that a read of `key` would end in, if it has one. */
export function cachedGetterAt(node: Node, key: PropertyKey): CachedGetter | undefined {
  const getter = findGetter(node, key);
  if (getter === undefined) return undefined;
  // Prototypes are taken to stand still during a transaction or a flush, so there one look-up serves a whole class.
  const { foundInPass, foundFor } = getter.accessor;
  const wasFound = foundInPass !== NO_PASS && foundInPass === currentPass() && foundFor === node.shape;
  return wasFound || lookUp(node, getter) ? getter : undefined;
}

/** Such a getter notes its own read. Should a property come to hide it, `retireGetters` tells its readers. */
export function isInheritedComputed({ shape, raw }: Node, key: PropertyKey): boolean {
  return shape.rules?.get(key as string)?.computed === true && !shape.codec && !Object.hasOwn(raw, key);
}
