import { hashStored, hex } from "../../derive/hash/hash.js";
import { hashNumber, mix, out, pair, TAGS } from "../../derive/hash/mix.js";
import { type Fields, isObject } from "../../shared/kinds.js";

// `hash` of parsed JSON, which is a tree of bounded depth and so needs no nodes. It is several times faster.

/** The hashes of the first keys met, since keys repeat. */
type KeyHashes = Map<string, Int32Array>;

/** Leaves in `out` the hash of a JSON value. */
function hashJson(value: unknown, keys: KeyHashes): void {
  if (Array.isArray(value)) hashItems(value, keys);
  else if (isObject(value)) hashFields(value as Fields, keys);
  else hashStored(value);
}

function hashKey(key: string, keys: KeyHashes): void {
  const known = keys.get(key);
  if (known) {
    out[0] = known[0];
    out[1] = known[1];
    return;
  }
  hashStored(key);
  if (keys.size < 1000) keys.set(key, out.slice());
}

/** Turns the hash of a key, which is in `out`, into what its slot adds to the holder's. */
function pairWith(item: unknown, keys: KeyHashes): void {
  const keyHigh = out[0];
  const keyLow = out[1];
  if (typeof item === "number") hashNumber(item);
  else hashJson(item, keys);
  pair(keyHigh, keyLow, out[0], out[1]);
}

function hashItems(items: readonly unknown[], keys: KeyHashes): void {
  let high = 0;
  let low = 0;
  for (let at = 0; at < items.length; at++) {
    if (items[at] === undefined) continue;
    hashNumber(at);
    pairWith(items[at], keys);
    high = (high + out[0]) | 0;
    low = (low + out[1]) | 0;
  }
  mix(high, low);
  mix(out[0] ^ TAGS.array, out[1] ^ items.length);
}

function hashFields(fields: Fields, keys: KeyHashes): void {
  let high = 0;
  let low = 0;
  // Engines read a field by its place inside `for...in`, and by its name anywhere else.
  for (const key in fields) {
    const item = fields[key];
    // biome-ignore lint/suspicious/noPrototypeBuiltins: only this form costs nothing inside `for...in`.
    if (item === undefined || !Object.prototype.hasOwnProperty.call(fields, key)) continue;
    hashKey(key, keys);
    pairWith(item, keys);
    high = (high + out[0]) | 0;
    low = (low + out[1]) | 0;
  }
  mix(high, low);
  mix(out[0] ^ TAGS.object, out[1]);
}

/** One hash for each key, of its JSON and not of its state, so that a save can be checked before it is migrated. */
export function checksums({ state, parts, versions }: Fields): Fields {
  const keys: KeyHashes = new Map();
  const hashOf = (json: unknown): string => {
    hashJson(json, keys);
    return hex(out[0]) + hex(out[1]);
  };
  const rest = hashOf([parts, versions]);
  return Object.fromEntries(Object.entries(state as Fields).map(([name, json]) => [name, hashOf([json, rest])]));
}
