// Binary data whose buffer can change its length, or be detached.
import { hash, raw, Timeline } from "statetrail";
import { expect, test } from "vitest";
import { refusal, setup } from "../support/index.js";

test.each([
  ["a typed array", (buffer) => new Uint8Array(buffer)],
  ["a typed array with an offset", (buffer) => new Uint16Array(buffer, 2)],
  ["a DataView", (buffer) => new DataView(buffer)],
  ["the buffer itself", (buffer) => buffer],
])("%s on a resizable buffer goes back to its old length, and forward again", (_, view) => {
  const buffer = new ArrayBuffer(4, { maxByteLength: 16 });
  new Uint8Array(buffer).set([1, 2, 3, 4]);
  const { store, s } = setup({ data: view(buffer) });
  const timeline = new Timeline(store);
  const contents = () => [[...new Uint8Array(buffer)], hash(store), hash({ s: raw(s) })];
  const before = contents();
  buffer.resize(8);
  new Uint8Array(buffer)[7] = 9;
  timeline.commit();
  const after = contents();
  timeline.seek(0);
  expect(contents()).toEqual(before);
  timeline.seek(1);
  expect(contents()).toEqual(after);
  buffer.resize(12);
  timeline.seek(1);
  expect(contents()).toEqual(after);
});

test.each([true, false])("a seek to before WebAssembly memory grew is refused, and names codec (scan: %s)", (scan) => {
  const memory = new WebAssembly.Memory({ initial: 1 });
  const { store, s } = setup({ frame: 0, heap: new Uint8Array(memory.buffer) });
  const timeline = new Timeline(store, { scan });
  memory.grow(1);
  s.heap = new Uint8Array(memory.buffer);
  s.frame = 1;
  timeline.commit();
  const before = hash(store);
  expect(refusal("untrackable", () => timeline.seek(0)).message).toContain("codec");
  expect([timeline.frame, s.frame, s.heap.length, hash(store)]).toEqual([1, 1, 131_072, before]);
});
