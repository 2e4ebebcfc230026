import { nodeOf, targetNode } from "../../engine/graph/identity.js";
import { bestPathTo } from "../../engine/graph/locate.js";
import { isRoot } from "../../engine/graph/node.js";
import { keyInMap, readPath } from "../../reactivity/read-path.js";
import { errorAt } from "../../shared/errors.js";
import type { Fields } from "../../shared/kinds.js";
import { toPath } from "../../shared/paths.js";

/** Assigns at a path, as a two-way binding does. */
export function writePath(target: object, what: unknown, value: unknown): void {
  const path = toPath(what);
  const holder = readPath(target, path.slice(0, -1));
  const node = nodeOf(holder);
  if (!node || isRoot(node) || !path.length) {
    throw errorAt(
      "argument",
      bestPathTo(targetNode(target), ...path),
      "has no tracked object to hold it. Assign that first.",
    );
  }
  if (holder instanceof Map) holder.set(keyInMap(holder, path.at(-1)), value);
  else (holder as Fields)[path.at(-1) as string] = value;
}
