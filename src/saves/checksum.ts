import { hex } from "../derive/hash.js";
import { absorbText, hashNumber, mix, out, pair, TAGS } from "../derive/mix.js";
import type { Fields } from "../kinds.js";

// `hash` of parsed JSON, which is a tree of bounded depth and so needs no nodes. It is several times faster.

/** Leaves in `out` the hash of a JSON value. `texts` remembers those of short texts, which repeat as keys. */
function hashJson(value: unknown, texts: Map<string, readonly number[]>): void {
  if (typeof value === "number") hashNumber(value);
  else if (typeof value === "string") {
    const known = texts.get(value);
    out[0] = known ? known[0] : 0;
    out[1] = known ? known[1] : 0;
    if (known) return;
    absorbText(value);
    if (texts.size < 1000) texts.set(value, [out[0], out[1]]);
  } else if (typeof value === "object" && value !== null) hashSlots(value, texts);
  else mix(value === null ? TAGS.null : TAGS.boolean, Number(value));
}

function hashSlots(value: object, texts: Map<string, readonly number[]>): void {
  const keys = Array.isArray(value) ? undefined : Object.keys(value);
  const { length } = keys ?? (value as unknown[]);
  let [high, low] = [0, 0];
  for (let at = 0; at < length; at++) {
    const key = keys === undefined ? at : keys[at];
    const item = (value as Fields)[key];
    if (item === undefined) continue;
    hashJson(key, texts);
    const keyHigh = out[0];
    const keyLow = out[1];
    hashJson(item, texts);
    pair(keyHigh, keyLow, out[0], out[1]);
    high = (high + out[0]) | 0;
    low = (low + out[1]) | 0;
  }
  mix(high, low);
  mix(out[0] ^ (keys ? TAGS.object : TAGS.array), out[1] ^ (keys ? 0 : length));
}

/** One hash for each key, of its JSON and not of its state, so that a save can be checked before it is migrated. */
export function checksums({ state, parts, versions }: Fields): Fields {
  const texts = new Map<string, readonly number[]>();
  const hashOf = (json: unknown): string => {
    hashJson(json, texts);
    return hex(out[0]) + hex(out[1]);
  };
  const rest = hashOf([parts, versions]);
  return Object.fromEntries(Object.entries(state as Fields).map(([name, json]) => [name, hashOf([json, rest])]));
}
