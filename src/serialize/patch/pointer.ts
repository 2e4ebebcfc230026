// The operations of JSON Patch (RFC 6902) and their pointers (RFC 6901), and what a pointer can lead into.
import { keysOf } from "../../engine/graph/known.js";
import type { Node } from "../../engine/graph/node.js";
import { inspect } from "../../engine/graph/original.js";
import { shapeOf } from "../../engine/graph/shape.js";
import { ABSENT, isObject, type Kind } from "../../shared/kinds.js";
import type { Path } from "../../shared/paths.js";

/** One step of a JSON Patch, as RFC 6902 defines it. */
export type Operation =
  | {
      /** `add` inserts into an array or sets a key, `replace` needs a value to be there, and `test` only compares. */
      op: "add" | "replace" | "test";
      /** The place, as a JSON Pointer such as `/list/0`. */
      path: string;
      /** The value to write, or to compare with. */
      value: unknown;
    }
  | {
      /** Deletes a key, or takes an item out of an array. */
      op: "remove";
      /** The place, as a JSON Pointer such as `/list/0`. */
      path: string;
    }
  | {
      /** Adds the value of another place. `move` also removes it there. */
      op: "move" | "copy";
      /** The place that has the value, as a JSON Pointer. */
      from: string;
      /** The place that gets it. */
      path: string;
    };

export function toPointer(path: Path): string {
  return path.map((key) => `/${String(key).replaceAll("~", "~0").replaceAll("/", "~1")}`).join("");
}

/** The keys of a pointer, or `undefined` if it is not one. */
export function parsePointer(pointer: unknown): string[] | undefined {
  // A pointer is empty or starts with a slash, and has `~` only in its two escapes.
  if (typeof pointer !== "string" || /^[^/]|~(?![01])/.test(pointer)) return undefined;
  const [, ...keys] = pointer.split("/");
  return keys.map((key) => key.replaceAll("~1", "/").replaceAll("~0", "~"));
}

/** The index that a key of a pointer means in an array of this length, or `Infinity` if it is no index. */
export function parseIndex(key: string, length: number): number {
  if (key === "-") return length;
  return /^(0|[1-9]\d*)$/.test(key) ? Number(key) : Infinity;
}

/** The kind of a value whose inside can be seen. A primitive, a leaf and an instance with a codec have none. */
function openKindOf(value: unknown): Kind | undefined {
  if (!isObject(value)) return undefined;
  const { kind, isClosed } = shapeOf(value);
  return isClosed ? undefined : kind;
}

/** The value as a node, if a pointer can lead into it: an object, an array, or a Map whose keys are all strings. */
export function addressable(value: unknown): Node | undefined {
  const kind = openKindOf(value);
  if (kind !== "object" && kind !== "array" && kind !== "map") return undefined;
  const node = inspect(value as object);
  return kind !== "map" || keysOf(node).every((key) => typeof key === "string") ? node : undefined;
}

/** The value at an own key, or `ABSENT`. Nothing inherited is ever seen, so no pointer leads to a prototype. */
export function childAt(parent: unknown, key: string): unknown {
  switch (openKindOf(parent)) {
    case "object": {
      const own = Object.getOwnPropertyDescriptor(parent, key);
      return own?.enumerable && "value" in own ? own.value : ABSENT;
    }
    case "array":
      return itemAt(parent as unknown[], key);
    case "map": {
      const map = parent as Map<unknown, unknown>;
      return map.has(key) ? map.get(key) : ABSENT;
    }
    default:
      return ABSENT;
  }
}

/** The item at a key of a pointer, or `ABSENT`. */
export function itemAt(items: { readonly length: number; at(index: number): unknown }, key: string): unknown {
  const index = parseIndex(key, items.length);
  if (index >= items.length) return ABSENT;
  // A subclass of Array may have an `at` of its own.
  return Array.isArray(items) ? items[index] : items.at(index);
}
