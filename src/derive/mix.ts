import { viewAs } from "../shared/leaves.js";

// The arithmetic of the hash, as docs/formats.md specifies it. A change here changes every stored hash.

/** The result of the last call: two 32-bit halves, high first. Returning pairs would allocate on the hottest path. */
export const out = /* @__PURE__ */ new Int32Array(2);

const float = /* @__PURE__ */ new Float64Array(1);
const halves = /* @__PURE__ */ new Int32Array(float.buffer);

/** Read as the high half of a double, each tag is a NaN, so no number starts from the same 64 bits. */
const NAN = 0x7ff80000;
const NAMES = "undefined null boolean string bigint opaque object array map set leaf member cycle".split(" ");
export const TAGS = Object.fromEntries(NAMES.map((name, index) => [name, NAN + 1 + index]));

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

export function absorbText(text: string): void {
  absorb(TAGS.string, text.length);
  const unit = (at: number): number => (at < text.length ? text.charCodeAt(at) : 0);
  for (let at = 0; at < text.length; at += 4)
    absorb(unit(at) | (unit(at + 1) << 16), unit(at + 2) | (unit(at + 3) << 16));
}

/** Folds `numbers[at]` into the given state. It is passed so, since a call would box it. */
export function mixNumber(high: number, low: number, numbers: Float64Array, at: number): void {
  // Adding 0 turns -0 into 0.
  float[0] = numbers[at] + 0;
  const isNumber = !Number.isNaN(float[0]);
  mix(high ^ (isNumber ? halves[1] : NAN), low ^ (isNumber ? halves[0] : 0));
}

export function hashNumber(value: number): void {
  float[0] = value;
  mixNumber(0, 0, float, 0);
}

/** With a greater `length`, `absorbBytes` must be given the rest. */
export function hashLeaf(tag: string, bytes: Uint8Array, length = bytes.length): void {
  mix(0, 0);
  absorb(TAGS.leaf, length);
  absorbText(tag);
  absorbBytes(tag, bytes);
}

/** `bytes` must have their buffer to themselves. Floats go by value, since engines differ in the bits of a NaN. */
export function absorbBytes(tag: string, bytes: Uint8Array): void {
  if (tag === "Date" || tag.startsWith("Float")) {
    const floats = viewAs(tag === "Date" ? "Float64Array" : tag, bytes.buffer) as Float64Array;
    for (let at = 0; at < floats.length; at++) mixNumber(out[0], out[1], floats, at);
    return;
  }
  // A last word that is not whole is filled up with zeros.
  const padded = bytes.length % 8 ? new Uint8Array((bytes.length | 7) + 1) : bytes;
  if (padded !== bytes) padded.set(bytes);
  absorbWords(new Int32Array(padded.buffer));
}

function absorbWords(words: Int32Array): void {
  for (let at = 0; at < words.length; at += 2) absorb(words[at], words[at + 1]);
}
