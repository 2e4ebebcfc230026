// The checksums of a save. Each equals `hash` of some parsed JSON. That is a tree of bounded depth, so it can be hashed
// by plain recursion and without nodes, which is several times faster. As in the hash, results are left in `out`.
import { hashStored, hex } from "../../derive/hash/hash.js";
import { hashNumber, mix, out, pair, TAGS } from "../../derive/hash/mix.js";
import { errorAt } from "../../shared/errors.js";
import { type Fields, isObject } from "../../shared/kinds.js";
import { isRecord } from "../encoding/text.js";

/** The checksum of each key, by its name. */
export type Checksums = Record<string, string>;

/** The hashes of the first keys that were met. Most objects repeat the keys of others. */
type KeyHashes = Map<string, Int32Array>;
const MAX_KEY_HASHES = 1000;

function hashJson(json: unknown, keyHashes: KeyHashes): void {
  if (Array.isArray(json)) hashItems(json, keyHashes);
  else if (isObject(json)) hashFields(json as Fields, keyHashes);
  else hashStored(json);
}

function hashKey(key: string, keyHashes: KeyHashes): void {
  const cached = keyHashes.get(key);
  if (cached) {
    out[0] = cached[0];
    out[1] = cached[1];
    return;
  }
  hashStored(key);
  if (keyHashes.size < MAX_KEY_HASHES) keyHashes.set(key, out.slice());
}

/** Turns the hash of a key, which is in `out`, into the term that its slot adds to the parent's sum. */
function hashSlot(value: unknown, keyHashes: KeyHashes): void {
  const keyHigh = out[0];
  const keyLow = out[1];
  if (typeof value === "number") hashNumber(value);
  else hashJson(value, keyHashes);
  pair(keyHigh, keyLow, out[0], out[1]);
}

function hashItems(items: readonly unknown[], keyHashes: KeyHashes): void {
  let high = 0;
  let low = 0;
  for (let index = 0; index < items.length; index++) {
    if (items[index] === undefined) continue;
    hashNumber(index);
    hashSlot(items[index], keyHashes);
    high = (high + out[0]) | 0;
    low = (low + out[1]) | 0;
  }
  mix(high, low);
  mix(out[0] ^ TAGS.array, out[1] ^ items.length);
}

function hashFields(fields: Fields, keyHashes: KeyHashes): void {
  let high = 0;
  let low = 0;
  // Engines read a field by its position inside `for...in`, and by its name anywhere else.
  for (const key in fields) {
    const value = fields[key];
    // biome-ignore lint/suspicious/noPrototypeBuiltins: only this form costs nothing inside `for...in`.
    if (value === undefined || !Object.prototype.hasOwnProperty.call(fields, key)) continue;
    hashKey(key, keyHashes);
    hashSlot(value, keyHashes);
    high = (high + out[0]) | 0;
    low = (low + out[1]) | 0;
  }
  mix(high, low);
  mix(out[0] ^ TAGS.object, out[1]);
}

/** One checksum for each key. It covers the JSON and not the state, so a save can be checked whatever its migrations do. */
export function checksumsOf({ state, parts, versions }: Fields): Checksums {
  if (!isRecord(state)) return {};
  const keyHashes: KeyHashes = new Map();
  const digest = (json: unknown): string => {
    hashJson(json, keyHashes);
    return hex(out[0]) + hex(out[1]);
  };
  const common = digest([parts, versions]);
  return Object.fromEntries(Object.entries(state).map(([name, json]) => [name, digest([json, common])]));
}

/** Refuses a save whose `stated` checksums are wrong. One that states none is accepted, so that it can be edited. */
export function verifyChecksums(stated: unknown, actual: Checksums): void {
  if (stated === undefined) return;
  const claimed = isRecord(stated) ? stated : {};
  const name = Object.keys({ ...actual, ...claimed }).find((each) => actual[each] !== claimed[each]);
  if (name === undefined) return;
  const rest = 'was edited or damaged after saving. If you edited it, delete the "checksums" field.';
  throw errorAt("malformed", [name], rest);
}
