// Shows values and paths to people, as short text, and to other programs, as JSON.
import type { Store } from "../container/store.js";
import { toStored } from "../engine/graph/identity.js";
import { eachEntry, knownBytes } from "../engine/graph/known.js";
import { isNode, type Node } from "../engine/graph/node.js";
import { inspect } from "../engine/graph/original.js";
import { shapeOf } from "../engine/graph/shape.js";
import type { Edit } from "../engine/write/edit.js";
import { Encoder } from "../serialize/encoding/encode.js";
import { ABSENT, isObject, mapItems, opaqueValues, tagOf } from "../shared/kinds.js";
import { createLeaf } from "../shared/leaves.js";
import type { Change } from "../shared/options.js";
import { formatPath, type Path } from "../shared/paths.js";

/** How much is shown of a string, of an object or a collection, and of binary data. */
const MAX_CHARACTERS = 200;
const MAX_ENTRIES = 6;
const MAX_ELEMENTS = 16;

/** The name of an object's class. Plain objects and arrays have none. */
export function typeName({ shape, kind, raw }: Node): string {
  if (shape.type) return shape.type.name;
  return kind === "object" || kind === "array" ? "" : tagOf(raw);
}

/** One short line for a stored value or a snapshot. Objects are opened `depth` levels deep. */
export function formatValue(value: unknown, depth = 2): string {
  if (value === ABSENT) return "(absent)";
  if (!isObject(value)) return formatPrimitive(value);
  const stored = toStored(value);
  if (isNode(stored)) return formatNode(stored, depth);
  if (shapeOf(value).kind === "opaque") return opaqueValues.get(value)?.join(".") ?? "(opaque)";
  return formatNode(inspect(value), depth);
}

function formatPrimitive(value: unknown): string {
  switch (typeof value) {
    case "string":
      return JSON.stringify(value.length > MAX_CHARACTERS ? `${value.slice(0, MAX_CHARACTERS)}…` : value);
    case "function":
      return "(function)";
    case "bigint":
      return `${value}n`;
    default:
      return Object.is(value, -0) ? "-0" : String(value);
  }
}

function formatNode(node: Node, depth: number): string {
  if (node.kind === "leaf") return formatLeaf(node);
  const limit = depth > 0 ? MAX_ENTRIES : 0;
  const entries: string[] = [];
  eachEntry(node, (value, key) => {
    if (entries.length < limit) entries.push(formatEntry(node, key, value, depth - 1));
    else if (entries.length === limit) entries.push("…");
  });
  const list = entries.join(", ");
  const content = node.kind === "array" ? `[${list}]` : `{${list}}`;
  return `${typeName(node)} ${content}`.trimStart();
}

function formatEntry({ kind }: Node, key: unknown, value: unknown, depth: number): string {
  switch (kind) {
    case "object":
      return `${formatPath([key])}: ${formatValue(value, depth)}`;
    case "map":
      return `${formatValue(key, depth)} => ${formatValue(value, depth)}`;
    case "set":
      return formatValue(key, depth);
    default:
      return formatValue(value, depth);
  }
}

/** A Date, or binary data: a typed array by its elements, and a buffer or a DataView by its bytes. */
function formatLeaf(node: Node): string {
  const tag = tagOf(node.raw);
  const bytes = knownBytes(node);
  const leaf = createLeaf(tag, bytes);
  if (leaf instanceof Date) return leaf.toJSON() ?? "Invalid Date";
  // Every kind of typed array has the members of a Uint8Array that are used here.
  const elements = tag.endsWith("Array") ? (leaf as Uint8Array) : bytes;
  const more = elements.length > MAX_ELEMENTS ? ", …" : "";
  return `${tag}(${elements.length}) [${elements.subarray(0, MAX_ELEMENTS).join(", ")}${more}]`;
}

/** A value in the JSON form of saves. One that is too deep for that form comes with its `parts`. */
export function valueToJson(store: Store, value: unknown): unknown {
  if (value === ABSENT) return undefined;
  const encoder = new Encoder(store, {});
  const [json] = encoder.all<unknown[]>([toStored(value)], []);
  return encoder.parts.length > 0 ? { $: "deep", value: json, parts: encoder.parts } : json;
}

/** A path as JSON. A key that JSON cannot hold, such as an object in a Set, becomes short text. */
export function pathToJson(path: Path): unknown[] {
  return mapItems(path, (key) => (typeof key === "string" || Number.isFinite(key) ? key : formatValue(key, 1)));
}

/** The type of the change that listeners get for an edit. */
export function changeTypeOf({ type }: Edit): Change["type"] {
  return type === "bytes" || type === "freeze" ? "set" : type;
}
