import fc from "fast-check";
import { hash, raw, Timeline } from "statetrail";
import { hash as releasedHash } from "statetrail-1";
import { expect, test } from "vitest";
import { BLOCK } from "../../src/derive/hash/bytes.js";
import { runs, setup } from "../support/index.js";

// A timeline switches on the hash that goes on from the first changed block, and that remembers recent contents.

const place = fc.oneof(fc.nat(), fc.constantFrom(0, BLOCK - 1, BLOCK, 2 * BLOCK - 1, 2 * BLOCK, -1));
const step = fc.oneof(
  { weight: 4, arbitrary: fc.tuple(fc.constant("write"), place, fc.constantFrom(0, 1, 200, -0, Number.NaN)) },
  { weight: 3, arbitrary: fc.tuple(fc.constantFrom("commit", "hash")) },
  fc.tuple(fc.constantFrom("fill", "swap", "seek", "fail"), place),
);

test.each([
  [Uint8Array, 2 * BLOCK + 3],
  [Uint8Array, BLOCK + 1],
  [Int16Array, BLOCK],
  [Float32Array, BLOCK / 2 + 1],
  [Float64Array, BLOCK / 4 + 1],
])("%o of %i items hashes as released, through writes, seeks and failed transactions", (Type, length) => {
  const check = (steps) => {
    const { s, store } = setup({ data: new Type(length) });
    const timeline = new Timeline(store, { scan: true });
    const { data } = raw(s);
    const compare = () => {
      store.check();
      expect(hash(s)).toBe(releasedHash({ data }));
    };
    compare();
    for (const [action, where = 0, value] of steps) {
      const at = (where + length) % length;
      if (action === "write") data[at] = value;
      else if (action === "fill") data.fill(7, at);
      else if (action === "swap") [data[0], data[at]] = [data[at], data[0]];
      else if (action === "commit") timeline.commit();
      else if (action === "seek") timeline.seek(at % (timeline.last + 1));
      else if (action === "hash") compare();
      else {
        const fail = () => {
          data[at] = 99;
          compare();
          throw new Error("taken back");
        };
        expect(() => store.transaction(fail)).toThrow("taken back");
      }
    }
    compare();
  };
  fc.assert(fc.property(fc.array(step, { maxLength: 25, size: "max" }), check), runs(25));
});

test("content that comes back after a large change, or after many others, has its old hash", () => {
  const { s, store } = setup({ data: new Uint8Array(3 * BLOCK) });
  const timeline = new Timeline(store);
  const seen = [hash(s)];
  for (let frame = 1; frame < 100; frame++) {
    if (frame === 20) s.data.fill(1);
    else s.data[(frame * 7919) % s.data.length]++;
    seen[timeline.commit()] = hash(s);
  }
  expect(new Set(seen).size).toBe(100);
  for (const frame of [98, 21, 20, 19, 0, 99, 50]) {
    timeline.seek(frame);
    expect([hash(s), releasedHash({ data: s.data })]).toEqual([seen[frame], seen[frame]]);
  }
});

test("large data that changes its length is hashed afresh", () => {
  const { s, store } = setup({ data: new Uint8Array(new ArrayBuffer(2 * BLOCK, { maxByteLength: 4 * BLOCK })) });
  const timeline = new Timeline(store);
  for (const length of [2 * BLOCK, 3 * BLOCK, 8, 2 * BLOCK]) {
    s.data.buffer.resize(length);
    s.data[5]++;
    timeline.commit();
    expect(hash(s)).toBe(releasedHash({ data: s.data.slice() }));
  }
});
