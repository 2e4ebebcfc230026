import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { Audit, Container, compareLogs, hash, Replica, raw, StateError, Timeline, token } from "statetrail";
import { expect, test } from "vitest";
import { HEADER, seal } from "../../src/audit/log/frame.js";
import { initial, operate, picture, Unit } from "../model/world.js";
import { range, refusal, runs, setup } from "../support/index.js";
import { node, root } from "../support/process.js";

const Key = token("s", () => ({ ...initial(), x: 0.5, bytes: new Uint8Array(4) }));
const source = new Container([Key]);
const records = [];
const timeline = new Timeline(source);
new Audit(timeline, { format: "binary", write: (record) => records.push(record) });
for (const frame of range(3)) {
  const s = source.get(Key);
  s.x += 0.1;
  s.list[2]++;
  source.transaction(() => s.unit.hp++, "heal");
  s.bytes[frame]++;
  for (const n of range(4))
    operate(s, [], { at: 3 * n + frame, op: 1 + 7 * n + frame, i: n, j: frame, v: 16 * n + frame });
  timeline.commit(`frame ${frame}`);
}
timeline.undo();

function replay(count) {
  const store = new Container([Key]);
  const replica = new Replica(store, { types: [Unit] });
  for (const record of records.slice(0, count)) replica.apply(record);
  return { store, replica };
}

test("records apply one by one, or end to end as in a file", () => {
  const { store, replica } = replay(0);
  replica.apply(Buffer.concat(records));
  expect([hash(store), hash(replay(5).store), replica.frame]).toEqual([hash(source), hash(source), 2]);
  expect(compareLogs(records, Buffer.concat(records))).toBeUndefined();
});

test("numbers are exact, causes are kept, and a moved float takes under ten bytes", () => {
  const numbers = [0.1, -0, Number.NaN, -Infinity, 2 ** 53, -(2 ** 31), 5e-324, 7];
  const create = () => ({ list: numbers.map(() => 1), movers: range(1000, (id) => ({ id, x: 0, y: 0 })) });
  const [{ s, store }, copy] = [setup(create()), setup(create())];
  const [frames, replica, sizes] = [new Timeline(store), new Replica(copy.store), []];
  new Audit(frames, { format: "binary", write: (record) => sizes.push(record.length) && replica.apply(record) });
  store.transaction(() => Object.assign(s.list, numbers), "fill \ud800");
  frames.commit();
  expect([raw(copy.s).list, copy.changes.at(-1).cause]).toEqual([numbers, "fill \ud800"]);
  for (const mover of s.movers) Object.assign(mover, { x: 0.1, y: 0.2 });
  frames.commit();
  expect(sizes[2]).toBeLessThan(20_000);
});

test("each flipped bit and each cut is refused", () => {
  const { store, replica } = replay(1);
  const [record, before] = [records[1], hash(store)];
  for (const at of record.keys()) {
    const flipped = record.map((byte, index) => (index === at ? byte ^ (1 << (at % 8)) : byte));
    for (const bad of at ? [flipped, record.subarray(0, at)] : [flipped])
      refusal("malformed", () => replica.apply(bad));
  }
  expect(hash(store)).toBe(before);
});

test("a damaged body under a sound checksum applies whole or not at all", () => {
  const natural = fc.noBias(fc.nat(9999));
  const damages = fc.array(fc.tuple(natural, natural, natural), { minLength: 1, maxLength: 3 });
  const property = fc.property(fc.nat(4), damages, (index, steps) => {
    const bytes = [...records[index]];
    for (const [how, where, what] of steps) {
      const at = HEADER + (where % (bytes.length - HEADER || 1));
      const added = [[], [what & 255], [what & 7], [255, 255, 255, 255, what & 127], bytes.slice(-1 - (what % 20))][
        how % 5
      ];
      bytes.splice(at, (how >> 3) % 3, ...added);
    }
    const { store, replica } = replay(index);
    const before = [picture(store.get(Key)), hash(store), 0];
    let heard = 0;
    // Without a listener, numbers take a shorter way.
    if (steps.length % 2) store.on("change", () => heard++);
    try {
      replica.apply(seal(Uint8Array.from(bytes)));
    } catch (error) {
      if (!(error instanceof StateError)) throw error;
      expect([picture(store.get(Key)), hash(store), heard]).toEqual(before);
      for (const record of records.slice(index)) replica.apply(record);
      expect(hash(store)).toBe(hash(source));
    }
    expect([store.check(), hash(store.get(Key))]).toEqual([[], hash(raw(store.get(Key)))]);
  });
  fc.assert(property, runs(200, { slow: 1500 }));
});

test("a later version is named, and a claimed length allocates nothing", () => {
  const header = (edit) => {
    const bytes = Buffer.from(records[1]);
    edit(bytes);
    // The check of the header is the low half of its CRC-32.
    let crc = -1;
    for (const byte of bytes.subarray(0, 12))
      crc = range(8).reduce((sum) => (sum >>> 1) ^ (sum & 1 ? 0xedb88320 : 0), crc ^ byte);
    bytes.writeUint16LE(~crc & 0xffff, 12);
    return bytes;
  };
  refusal("version", () => replay(1).replica.apply(header((bytes) => bytes.writeUint8(2, 3))));
  refusal("limit", () => replay(1).replica.apply(header((bytes) => bytes.writeUint32LE(2 ** 32 - 1, 4))));
  const script = `
    import { readFileSync } from "node:fs";
    import { compareLogs } from "statetrail";
    const log = readFileSync(0);
    compareLogs(log, log);
    console.log(process.memoryUsage().arrayBuffers < 2 ** 22);`;
  const input = Buffer.concat([records[0], header((bytes) => bytes.writeUint32LE(2 ** 28 - 1, 4))]);
  expect(node(["--input-type=module", "-e", script], { input }).stdout).toBe("true\n");
});

test("the example in docs/binary-log.md is what a writer makes", () => {
  const [, example] = readFileSync(join(root, "docs/binary-log.md"), "utf8").match(/```text\n(.*?)```/s);
  const bytes = example.match(/\b[\dA-F]{2}\b/g).join("");
  const { s, store } = setup({ x: 0, inner: { x: 0 } });
  const frames = new Timeline(store);
  const written = [];
  new Audit(frames, { format: "binary", write: (record) => written.push(record) });
  s.x = 5;
  s.inner.x = -1;
  frames.commit();
  // The type, seq, frame, hash and a 0 for no other fields come before the codes.
  expect(Buffer.from(written[1].subarray(HEADER + 12))).toEqual(Buffer.from(bytes, "hex"));
});
