import { tagOf } from "../kinds.js";
import { createLeaf } from "../leaves.js";

// The arithmetic of the hash, as docs/formats.md specifies it. A change here changes every stored hash.

/** The result of the last call: two 32-bit halves, high first. Returning pairs would allocate on the hottest path. */
export const out = /* @__PURE__ */ new Int32Array(2);

const bits = /* @__PURE__ */ new DataView(/* @__PURE__ */ new ArrayBuffer(8));

/** Read as the high half of a double, each tag is a NaN, so no number starts from the same 64 bits. */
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
};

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

/** Combines the key hash that is given with the value hash in `out`. Swapping the two gives another result. */
export function pair(keyHigh: number, keyLow: number): void {
  mix(out[0] + Math.imul(keyLow, 0x2c1b3c6d), out[1] + Math.imul(keyHigh, 0x297a2d39));
}

export function absorbText(text: string): void {
  absorb(TAGS.string, text.length);
  for (let at = 0; at < text.length; at += 4) {
    const unit = (offset: number): number => (at + offset < text.length ? text.charCodeAt(at + offset) : 0);
    absorb(unit(0) | (unit(1) << 16), unit(2) | (unit(3) << 16));
  }
}

export function absorbNumber(value: number): void {
  if (Number.isNaN(value)) absorb(NAN, 0);
  else {
    // Adding 0 turns -0 into 0.
    bits.setFloat64(0, value + 0);
    absorb(bits.getInt32(0), bits.getInt32(4));
  }
}

/** Floats go by value, since engines differ in the bits of a NaN. */
export function absorbLeaf(leaf: object, bytes: Uint8Array): void {
  const tag = tagOf(leaf);
  absorb(TAGS.leaf, bytes.length);
  absorbText(tag);
  if (tag === "Date") absorbNumber(+createLeaf(tag, bytes));
  else if (tag.startsWith("Float")) for (const value of createLeaf(tag, bytes) as Float64Array) absorbNumber(value);
  else {
    const word = (at: number): number =>
      bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
    for (let at = 0; at < bytes.length; at += 8) absorb(word(at), word(at + 4));
  }
}
