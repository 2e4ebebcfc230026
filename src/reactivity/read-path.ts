import { nodeOf, storedToProxy } from "../engine/graph/identity.js";
import { hasKey, knownValue } from "../engine/graph/known.js";
import { isRoot } from "../engine/graph/node.js";
import { trackRead } from "../engine/graph/reads.js";
import { type Fields, isObject } from "../shared/kinds.js";
import type { Path } from "../shared/paths.js";

/** A dotted path can only spell a number as text. */
export function keyInMap(map: Map<unknown, unknown>, key: unknown): unknown {
  return typeof key === "string" && key === `${+key}` && !map.has(key) && map.has(+key) ? +key : key;
}

function step(holder: unknown, key: unknown): unknown {
  if (!isObject(holder)) return undefined;
  const node = nodeOf(holder);
  if (node && isRoot(node)) {
    trackRead(node, key);
    return hasKey(node, key) ? storedToProxy(knownValue(node, key)) : undefined;
  }
  if (holder instanceof Map && (key !== "size" || holder.has(key))) return holder.get(keyInMap(holder, key));
  // A path may come from outside, and must not lead into a prototype.
  return (key as string) in Object.prototype && !Object.hasOwn(holder, key as string)
    ? undefined
    : (holder as Fields)[key as string];
}

/** The live value at a path, or `undefined` when the way is broken. Each step counts as a read. */
export function readPath(target: object, path: Path): unknown {
  return path.reduce(step, target);
}
