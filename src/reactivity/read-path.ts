// Reads the value at a path, for `watch` and the framework bindings.

import { nodeOf, storedToProxy } from "../engine/graph/identity.js";
import { hasKey, knownValue } from "../engine/graph/known.js";
import { isRoot, type Node } from "../engine/graph/node.js";
import { trackRead } from "../engine/graph/reads.js";
import { type Fields, isObject } from "../shared/kinds.js";
import type { Path } from "../shared/paths.js";

/** A dotted path can only spell a number as text. So "1" stands for 1 in a Map that has only that. */
export function keyInMap(map: Map<unknown, unknown>, key: unknown): unknown {
  const spellsNumber = typeof key === "string" && key === String(Number(key));
  return spellsNumber && !map.has(key) && map.has(Number(key)) ? Number(key) : key;
}

/** A container has no proxy that would note the read, and its keys go by their names. */
function readKeyOfContainer(root: Node, name: unknown): unknown {
  trackRead(root, name);
  return hasKey(root, name) ? storedToProxy(knownValue(root, name)) : undefined;
}

function readStep(parent: unknown, key: unknown): unknown {
  if (!isObject(parent)) return undefined;
  const node = nodeOf(parent);
  if (node && isRoot(node)) return readKeyOfContainer(node, key);
  // In a Map, "size" is its size unless there is an entry of that name.
  if (parent instanceof Map && (key !== "size" || parent.has(key))) return parent.get(keyInMap(parent, key));
  // A path may come from outside, and must not lead into a prototype.
  const property = key as PropertyKey;
  const isBuiltIn = property in Object.prototype && !Object.hasOwn(parent, property);
  return isBuiltIn ? undefined : (parent as Fields)[property];
}

/** The live value at a path, or `undefined` when the way is broken. Each step counts as a read. */
export function readPath(target: object, path: Path): unknown {
  return path.reduce(readStep, target);
}
