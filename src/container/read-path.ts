import { type Fields, isObject } from "../kinds.js";
import type { Path } from "../paths.js";
import { liveOf, nodeOf } from "../tracking/identity.js";
import { isRoot } from "../tracking/locate.js";
import { noteRead } from "../tracking/reads.js";

/** A dotted path can only spell a number as text. */
export function keyInMap(map: Map<unknown, unknown>, key: unknown): unknown {
  return typeof key === "string" && key === `${+key}` && !map.has(key) && map.has(+key) ? +key : key;
}

function step(holder: unknown, key: unknown): unknown {
  if (!isObject(holder)) return undefined;
  const node = nodeOf(holder);
  if (node && isRoot(node)) {
    noteRead(node, key);
    return liveOf((node.known as Fields)[key as string]);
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
