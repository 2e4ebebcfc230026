// How the `get` trap reads a computed getter that has run before. Calling its cache directly takes half the time of going
// through the prototype. That is right only while the prototype leads to the same getter, and a test may put a spy there.

import { findProperty } from "../../shared/kinds.js";
import type { CachedGetter } from "../graph/dependents.js";
import type { Node } from "../graph/node.js";
import { findGetter } from "../graph/sources.js";
import { currentPass } from "../write/passes.js";

/** Prototypes are taken to stand still during a transaction or a flush, so there one look serves all of a class's objects. */
function isInstalled(node: Node, { name, accessor }: CachedGetter): boolean {
  const pass = currentPass();
  const { prototype } = node.shape;
  if (pass !== undefined && accessor.foundInPass === pass && accessor.foundFrom === prototype) return true;
  if (findProperty(node.raw, name)?.get !== accessor.get) return false;
  accessor.foundInPass = pass;
  accessor.foundFrom = prototype;
  return true;
}

/** The cache that a read of `key` would end in, if it has one. With a codec, the trap has more to note than the cache does. */
export function cachedGetterAt(node: Node, key: PropertyKey): CachedGetter | undefined {
  const getter = findGetter(node, key);
  return getter !== undefined && !node.shape.codec && isInstalled(node, getter) ? getter : undefined;
}

/** Such a getter notes its own read. Should a property come to hide it, `retireGetters` tells its readers. */
export function isInheritedComputed({ shape, raw }: Node, key: PropertyKey): boolean {
  return shape.rules?.get(key as string)?.computed === true && !shape.codec && !Object.hasOwn(raw, key);
}
