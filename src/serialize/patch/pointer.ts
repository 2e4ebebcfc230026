import { keysOf } from "../../engine/graph/known.js";
import type { Node } from "../../engine/graph/node.js";
import { inspect } from "../../engine/graph/original.js";
import { shapeOf } from "../../engine/graph/shape.js";
import { isObject } from "../../shared/kinds.js";
import type { Path } from "../../shared/paths.js";

/** One step of RFC 6902. */
export type Operation =
  | { op: "add" | "replace" | "test"; path: string; value: unknown }
  | { op: "remove"; path: string }
  | { op: "move" | "copy"; from: string; path: string };

export function toPointer(path: Path): string {
  return path.map((key) => `/${String(key).replaceAll("~", "~0").replaceAll("/", "~1")}`).join("");
}

/** The keys of an RFC 6901 pointer, or `undefined` if it is none. */
export function parsePointer(pointer: unknown): string[] | undefined {
  if (typeof pointer !== "string" || /^[^/]|~(?![01])/.test(pointer)) return undefined;
  return pointer
    .split("/")
    .slice(1)
    .map((key) => key.replaceAll("~1", "/").replaceAll("~0", "~"));
}

/** The value as a node, if a pointer can lead into it: an object, an array, or a Map whose keys are all strings. */
export function addressable(value: unknown): Node | undefined {
  const kind = isObject(value) && !shapeOf(value).isClosed && shapeOf(value).kind;
  if (kind !== "object" && kind !== "array" && kind !== "map") return undefined;
  const node = inspect(value as object);
  return kind !== "map" || keysOf(node).every((key) => typeof key === "string") ? node : undefined;
}
