// Follows and assigns the field at a path, for two-way bindings. Their public overloads have checked the path's type.
import { nodeOf, targetNode } from "../../engine/graph/identity.js";
import { bestPathTo } from "../../engine/graph/locate.js";
import { isRoot } from "../../engine/graph/node.js";
import { keyInMap, readPath } from "../../reactivity/read-path.js";
import { watch } from "../../reactivity/watch.js";
import { errorAt } from "../../shared/errors.js";
import type { Fields } from "../../shared/kinds.js";
import { toPath } from "../../shared/paths.js";

/** Calls `listener` with a snapshot of the value at `path`, now and after each change, until the result is called. */
export function watchPath(target: object, path: unknown, listener: (value: unknown) => void): () => void {
  return watch<object, [], true>(target, path as [], listener, { immediate: true });
}

/** Assigns `value` to the field or Map entry at `path`. */
export function writePath(target: object, path: unknown, value: unknown): void {
  const keys = toPath(path);
  const parent = readPath(target, keys.slice(0, -1));
  const parentNode = nodeOf(parent);
  if (!parentNode || isRoot(parentNode) || keys.length === 0) {
    const where = bestPathTo(targetNode(target), ...keys);
    throw errorAt("argument", where, "has no tracked object to hold it. Assign that first.");
  }
  const key = keys.at(-1);
  if (parent instanceof Map) parent.set(keyInMap(parent, key), value);
  else (parent as Fields)[key as string] = value;
}
