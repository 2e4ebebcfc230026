// The arithmetic of the hash, as docs/formats.md specifies it. A change here changes every stored hash.

import { viewAs } from "../../shared/leaves.js";

/** The result of the last call: two 32-bit halves, high first. Returning pairs would allocate on the hottest path. */
export const out = new Int32Array(2);

/** Scratch space that shows a double as its two halves. */
const float = new Float64Array(1);
const floatHalves = new Int32Array(float.buffer);

/** The high half of NaN. Each tag is a NaN too when read as a double, so no number starts from the same 64 bits. */
const NAN = 0x7ff80000;

export const TAGS = {
  undefined: NAN + 1,
  null: NAN + 2,
  boolean: NAN + 3,
  string: NAN + 4,
  bigint: NAN + 5,
  opaque: NAN + 6,
  object: NAN + 7,
  array: NAN + 8,
  map: NAN + 9,
  set: NAN + 10,
  leaf: NAN + 11,
  member: NAN + 12,
  cycle: NAN + 13,
} as const;

export function setOut(high: number, low: number): void {
  out[0] = high;
  out[1] = low;
}

/** Copies `out` to two places of `halves`. */
export function storeOut(halves: Int32Array, at: number): void {
  halves[at] = out[0];
  halves[at + 1] = out[1];
}

/** A permutation of 64 bits in which each input bit reaches each output bit. */
export function mix(high: number, low: number): void {
  let a = (high + 0x9e3779b9) | 0;
  a = Math.imul(a ^ (a >>> 16), 0x85ebca6b);
  let b = (low + (a ^ (a >>> 15))) | 0;
  b = Math.imul(b ^ (b >>> 16), 0xc2b2ae35);
  a = (a + (b ^ (b >>> 13))) | 0;
  a = Math.imul(a ^ (a >>> 16), 0x7feb352d);
  b = (b + (a ^ (a >>> 15))) | 0;
  b = Math.imul(b ^ (b >>> 16), 0x846ca68b);
  out[0] = a + (b ^ (b >>> 15));
  out[1] = b ^ (b >>> 16);
}

/** Folds 64 more bits into `out`. */
export function absorb(high: number, low: number): void {
  mix(out[0] ^ high, out[1] ^ low);
}

/** Combines a key's hash with a value's. Swapping the two gives another result. */
export function pair(keyHigh: number, keyLow: number, high: number, low: number): void {
  mix((high + Math.imul(keyLow, 0x2c1b3c6d)) | 0, (low + Math.imul(keyHigh, 0x297a2d39)) | 0);
}

/** Two UTF-16 code units as one word. Past the end of the text they are zero. */
function wordAt(text: string, at: number): number {
  const first = at < text.length ? text.charCodeAt(at) : 0;
  const second = at + 1 < text.length ? text.charCodeAt(at + 1) : 0;
  return first | (second << 16);
}

export function absorbText(text: string): void {
  absorb(TAGS.string, text.length);
  for (let at = 0; at < text.length; at += 4) absorb(wordAt(text, at), wordAt(text, at + 2));
}

/** Folds `numbers[at]` into the given state. The number is passed by its place, since a call would box it. */
export function mixNumber(high: number, low: number, numbers: Float64Array, at: number): void {
  // Adding 0 turns -0 into 0.
  float[0] = numbers[at] + 0;
  // Engines differ in the bits of a NaN.
  if (Number.isNaN(float[0])) mix(high ^ NAN, low);
  else mix(high ^ floatHalves[1], low ^ floatHalves[0]);
}

export function hashNumber(value: number): void {
  float[0] = value;
  mixNumber(0, 0, float, 0);
}

/** Hashes a Date or binary data of the built-in type `tag`. With a greater `length`, `absorbBytes` must be given the rest. */
export function hashLeaf(tag: string, bytes: Uint8Array, length = bytes.length): void {
  mix(0, 0);
  absorb(TAGS.leaf, length);
  absorbText(tag);
  absorbBytes(tag, bytes);
}

/** The bytes, filled up with zeros to a whole number of 64-bit words. */
function padToWords(bytes: Uint8Array): Uint8Array {
  if (bytes.length % 8 === 0) return bytes;
  const padded = new Uint8Array(8 * Math.ceil(bytes.length / 8));
  padded.set(bytes);
  return padded;
}

function absorbWords(words: Int32Array): void {
  for (let at = 0; at < words.length; at += 2) absorb(words[at], words[at + 1]);
}

/** `bytes` must have their buffer to themselves. Floats go by value, so that all NaNs hash alike. */
export function absorbBytes(tag: string, bytes: Uint8Array): void {
  if (tag === "Date" || tag.startsWith("Float")) {
    const floats = viewAs(tag === "Date" ? "Float64Array" : tag, bytes.buffer) as Float64Array;
    for (let at = 0; at < floats.length; at++) mixNumber(out[0], out[1], floats, at);
  } else absorbWords(new Int32Array(padToWords(bytes).buffer));
}
