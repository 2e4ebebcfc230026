// Hashes the values that have no content to enter: primitives, functions and opaque objects.

import { extraOf, type Node } from "../../engine/graph/node.js";
import { opaqueValues } from "../../shared/kinds.js";
import { absorb, absorbText, out, setOut, TAGS } from "./mix.js";

/** Leaves the hash in `out`. Numbers have `hashNumber`. */
export function hashPrimitive(value: unknown): void {
  setOut(0, 0);
  if (typeof value === "string") absorbText(value);
  else if (typeof value === "boolean") absorb(TAGS.boolean, Number(value));
  else if (value === undefined) absorb(TAGS.undefined, 0);
  else if (value === null) absorb(TAGS.null, 0);
  else if (typeof value === "bigint") {
    absorb(TAGS.bigint, 0);
    absorbText(String(value));
  } else {
    const names = opaqueValues.get(value as object);
    absorb(names ? TAGS.member : TAGS.opaque, 0);
    names?.forEach(absorbText);
  }
}

/** From this length on, remembering a text's hash is cheaper than working it out again. */
const LONG_TEXT = 256;
const LONG_BIGINT = 1n << 1024n;

export function isLongText(value: unknown): value is string | bigint {
  if (typeof value === "string") return value.length >= LONG_TEXT;
  return typeof value === "bigint" && (value > LONG_BIGINT || value < -LONG_BIGINT);
}

export type TextHashes = Map<string | bigint, Int32Array>;

/** Takes away the hashes of the long texts that a node held when it was last hashed. Those that it still holds come back. */
export function takeTextHashes(node: Node): TextHashes | undefined {
  const hashes = node.extra?.textHashes;
  if (hashes !== undefined) extraOf(node).textHashes = undefined;
  return hashes;
}

/** `hashPrimitive` for a long text in `node`, so that changing the field beside it costs only that field. */
export function hashLongText(node: Node, text: string | bigint, earlier: TextHashes | undefined): void {
  let hash = earlier?.get(text);
  if (hash === undefined) {
    hashPrimitive(text);
    hash = out.slice();
  }
  out.set(hash);
  const extra = extraOf(node);
  extra.textHashes ??= new Map();
  extra.textHashes.set(text, hash);
}
