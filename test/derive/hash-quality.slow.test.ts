import { hash } from "statetrail";
import { expect, test } from "vitest";
import { range, setup } from "../support/index.js";

test("a million near-identical states have a million hashes", () => {
  const { s, store } = setup({ pos: { x: 0, y: 0 }, hp: 0 });
  store.clear();
  const hashes = new BigUint64Array(1_000_000);
  for (let n = 0; n < hashes.length; n++) {
    s.pos.x = n % 100;
    s.pos.y = Math.floor(n / 100) % 100;
    s.hp = Math.floor(n / 10_000);
    hashes[n] = BigInt(`0x${hash(s)}`);
  }
  expect(hashes.sort().filter((value, index) => value === hashes[index - 1]).length).toBe(0);
});

test.each([
  ["a number", (bytes) => ({ x: new DataView(bytes.buffer).getFloat64(0) })],
  ["a text", (bytes) => [String.fromCharCode(...new Uint16Array(bytes.buffer))]],
  ["a key", (bytes) => new Map([[String.fromCharCode(...bytes), 1]])],
  ["bytes", (bytes) => bytes],
])("one flipped bit of %s flips each output bit about half of the time", (_, make) => {
  const SAMPLES = 400;
  const flips = range(64, () => new Array(64).fill(0));
  for (let sample = 0; sample < SAMPLES; sample++) {
    // Small, regular inputs are the hard case. No flip of these makes a NaN, and all NaNs hash alike.
    const bytes = Uint8Array.of(0x40, 0x10, sample >> 8, sample & 255, 0, 0, 0, 0);
    const before = BigInt(`0x${hash(make(bytes))}`);
    for (let bit = 0; bit < 64; bit++) {
      const changed = before ^ BigInt(`0x${hash(make(bytes.with(bit >> 3, bytes[bit >> 3] ^ (1 << (bit & 7)))))}`);
      for (let out = 0; out < 64; out++) flips[bit][out] += Number((changed >> BigInt(out)) & 1n) / SAMPLES;
    }
  }
  const rates = flips.flat();
  expect(rates.reduce((sum, rate) => sum + rate) / rates.length).toBeCloseTo(0.5, 2);
  // A fair coin stays within 0.16 of a half on this many throws, also where flips pair the samples up.
  expect(Math.max(...rates.map((rate) => Math.abs(rate - 0.5)))).toBeLessThan(0.16);
});
