import type { Store } from "../container/container.js";
import { toStored } from "../engine/graph/identity.js";
import { eachEntry, knownBytes } from "../engine/graph/known.js";
import { Node } from "../engine/graph/node.js";
import { inspect } from "../engine/graph/original.js";
import { shapeOf } from "../engine/graph/shape.js";
import type { Edit } from "../engine/write/edit.js";
import { Encoder } from "../serialize/encoding/encode.js";
import { ABSENT, isObject, mapItems, opaqueValues, tagOf } from "../shared/kinds.js";
import { createLeaf } from "../shared/leaves.js";
import type { Change } from "../shared/options.js";
import { formatPath, type Path } from "../shared/paths.js";

// How values and paths are shown to people and to other programs.

const SHOWN = 6;

export function typeName({ shape, kind, raw }: Node): string {
  return shape.type?.name ?? (kind === "object" || kind === "array" ? "" : tagOf(raw));
}

function showLeaf(node: Node): string {
  const tag = tagOf(node.raw);
  const leaf = createLeaf(tag, knownBytes(node));
  if (tag === "Date") return (leaf as Date).toJSON() ?? "Invalid Date";
  const items = tag.endsWith("Array") ? (leaf as Uint8Array) : knownBytes(node);
  return `${tag}(${items.length}) [${items.subarray(0, 16).join(", ")}${items.length > 16 ? ", …" : ""}]`;
}

/** One short line for a known value or a snapshot. */
export function show(value: unknown, depth = 2): string {
  if (value === ABSENT) return "(absent)";
  if (typeof value === "string") return JSON.stringify(value.length > 200 ? `${value.slice(0, 200)}…` : value);
  if (typeof value === "function") return "(function)";
  if (!isObject(value)) return Object.is(value, -0) ? "-0" : typeof value === "bigint" ? `${value}n` : String(value);
  const held = toStored(value);
  if (!(held instanceof Node) && shapeOf(value).kind === "opaque")
    return opaqueValues.get(value)?.join(".") ?? "(opaque)";
  const node = held instanceof Node ? held : inspect(value);
  if (node.kind === "leaf") return showLeaf(node);
  const parts: string[] = [];
  eachEntry(node, (item, key) => {
    if (parts.length > (depth ? SHOWN : 0)) return;
    if (!depth || parts.length === SHOWN) parts.push("…");
    else if (node.kind === "object") parts.push(`${formatPath([key])}: ${show(item, depth - 1)}`);
    else if (node.kind === "map") parts.push(`${show(key, depth - 1)} => ${show(item, depth - 1)}`);
    else parts.push(show(node.kind === "set" ? key : item, depth - 1));
  });
  return `${typeName(node)} ${node.kind === "array" ? `[${parts.join(", ")}]` : `{${parts.join(", ")}}`}`.trimStart();
}

/** A value in the JSON form of saves. One too deep for that comes with its `parts`. */
export function toJson(store: Store, value: unknown): unknown {
  if (value === ABSENT) return undefined;
  const encoder = new Encoder(store, {});
  const [json] = encoder.all([toStored(value)], [] as unknown[]);
  return encoder.parts.length ? { $: "deep", value: json, parts: encoder.parts } : json;
}

export function pathToJson(path: Path): unknown[] {
  return mapItems(path, (key) => (typeof key === "string" || Number.isFinite(key) ? key : show(key, 1)));
}

/** The type of the change that an edit is announced as. */
export const changeType = ({ type }: Edit): Change["type"] => (type === "bytes" || type === "freeze" ? "set" : type);
