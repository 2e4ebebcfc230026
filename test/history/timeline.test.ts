import { hash, raw, restore, snapshot, Timeline, watch } from "statetrail";
import { expect, test } from "vitest";
import { brief, range, refusal, setup } from "../support/index.js";

function timed(initial, options?) {
  const state = setup(initial);
  return { ...state, timeline: new Timeline(state.store, options) };
}
const position = ({ first, frame, last, canUndo, canRedo }) => [first, frame, last, canUndo, canRedo];

test("commit ends a frame, even an empty one, and seek goes either way", () => {
  const { s, timeline } = timed({ n: 0 });
  expect(position(timeline)).toEqual([0, 0, 0, false, false]);
  s.n = 1;
  expect([timeline.commit(), timeline.commit()]).toEqual([1, 2]);
  s.n = 9;
  timeline.seek(0);
  expect([s.n, position(timeline), timeline.undo()]).toEqual([0, [0, 0, 2, false, true], false]);
  timeline.seek(2);
  expect([s.n, timeline.redo()]).toEqual([1, false]);
});

test("undo commits first, so redo brings the writes back; a write drops the future", () => {
  const { s, timeline } = timed({ n: 0 });
  s.n = 1;
  expect([timeline.canUndo, timeline.undo(), s.n, timeline.redo(), s.n]).toEqual([true, true, 0, true, 1]);
  timeline.undo();
  s.n = 2;
  expect(position(timeline)).toEqual([0, 0, 0, true, false]);
});

test("capacity bounds how far back it goes, and is 1,000 by default", () => {
  const [small, usual] = [timed({ n: 0 }, { capacity: 3 }), timed({})];
  range(10, () => small.timeline.commit(`${small.s.n++}`));
  range(1005, () => usual.timeline.commit());
  for (const frame of [6, 11, 7.5, Number.NaN]) refusal("out-of-range", () => small.timeline.seek(frame));
  small.timeline.seek(7);
  expect([small.s.n, usual.timeline.first]).toEqual([7, 5]);
  refusal("argument", () => timed({}, { capacity: 0 }));
});

test("going back restores the order of keys, and says so", () => {
  const keys = ["a", undefined, "c"];
  const { s, timeline, changes } = timed({
    object: { a: 1, b: 2 },
    map: new Map(keys.map((key) => [key, 1])),
    set: new Set(keys),
  });
  delete s.object.a;
  s.map.delete(undefined);
  s.set.clear();
  changes.length = 0;
  timeline.seek(0);
  expect([Object.keys(s.object), [...s.map.keys()], [...s.set]]).toEqual([["a", "b"], keys, keys]);
  expect(brief(changes).slice(-3)).toEqual(["reorder s.set", "reorder s.map", "reorder s.object"]);
  expect(changes.every((change) => change.origin === "seek")).toBe(true);
});

test("objects that were edited while out of the state come back as they were", () => {
  const { s, timeline } = timed({ live: [{ x: 1, trail: Float32Array.of(1) }] });
  const before = hash(s);
  const bullet = s.live.pop();
  timeline.commit();
  timeline.commit();
  bullet.x = bullet.trail[0] = 5;
  s.live.push(bullet);
  timeline.commit();
  timeline.seek(0);
  expect([s.live[0] === bullet, bullet.x, bullet.trail[0], hash(s)]).toEqual([true, 1, 1, before]);
  timeline.seek(3);
  expect([bullet.x, bullet.trail[0]]).toEqual([5, 5]);
});

test("commit and seek find edits inside Dates and binary data", () => {
  const { s, timeline } = timed({ date: new Date(1), bytes: new Uint8Array(4) });
  const { date, bytes } = s;
  date.setTime(2);
  bytes[1] = 2;
  timeline.commit();
  bytes[3] = 9;
  timeline.seek(0);
  expect([+date, [...bytes]]).toEqual([1, [0, 0, 0, 0]]);
  timeline.redo();
  expect([+date, [...bytes], s.bytes === bytes]).toEqual([2, [0, 2, 0, 0], true]);
});

test("replaying a frame does not change it", () => {
  const { s, timeline } = timed({});
  s.list = [];
  s.list.push({ n: 1 });
  s.list[0].n++;
  timeline.commit();
  range(3, () => timeline.undo() && timeline.redo());
  expect(s).toEqual({ list: [{ n: 2 }] });
});

test("a write while a seek is announced is refused, and the seek stands", () => {
  const { s, timeline } = timed({ n: 0, echo: 0 });
  watch(s, "n", () => s.echo++);
  s.n++;
  refusal("replaying", () => timeline.undo());
  expect([s, timeline.frame]).toEqual([{ n: 0, echo: 0 }, 0]);
  expect(++s.echo).toBe(1);
});

test("it cannot run inside a transaction, or after dispose", () => {
  const { s, store, timeline } = timed({ n: 0 });
  refusal("busy", () => store.transaction(() => timeline.commit()));
  timeline.dispose();
  s.n++;
  expect([timeline.canUndo, refusal("argument", () => timeline.seek(0)).message]).toEqual([
    false,
    expect.stringContaining("disposed"),
  ]);
});

test("an integer key does not disturb the order that is restored around it", () => {
  const { s, timeline } = timed({ a: 1, b: 2, c: 3 });
  s[1] = 0;
  const taken = snapshot(s);
  delete s.a;
  restore(s, taken);
  timeline.seek(0);
  expect(Object.keys(s)).toEqual(["a", "b", "c"]);
});

test("commit scans Dates and binary data, and no other value", () => {
  const original = { n: 0, bytes: new Uint8Array(1) };
  const { timeline, changes } = timed(original);
  original.n = original.bytes[0] = 1;
  timeline.commit();
  expect(brief(changes)).toEqual(["set s.bytes"]);
});

test("a seek bypasses validators", () => {
  let isOpen = true;
  const { s, store } = setup({ n: 0 }, { fields: { n: { validate: () => isOpen } } });
  const timeline = new Timeline(store);
  s.n = 1;
  isOpen = false;
  expect([timeline.undo(), s.n, timeline.redo(), s.n]).toEqual([true, 0, true, 1]);
});

test("one timeline undoes another's undo with the keys in their order", () => {
  const { s, store, timeline } = timed(new Map(["a", "b", "c"].map((key) => [key, 1])));
  const other = new Timeline(store);
  s.delete("a");
  timeline.undo();
  other.commit();
  for (const frame of [0, 1, 0]) expect(other.seek(frame) ?? [...s.keys()]).toEqual(["a", "b", "c"]);
  s.delete("a");
  other.undo();
  s.delete("a");
  timeline.undo();
  timeline.redo();
  other.seek(0);
  expect([...s.keys()]).toEqual(["a", "b", "c"]);
});

test("a view whose buffer was transferred is empty", () => {
  const { s, timeline, changes } = timed({ view: new DataView(new ArrayBuffer(8)) });
  structuredClone(s.view.buffer, { transfer: [s.view.buffer] });
  timeline.commit();
  expect(brief(changes)).toEqual(["set s.view"]);
});

test("one timeline undoes another's undo of a reorder", () => {
  const { s, store, timeline } = timed({ a: 1, b: 2, c: 3, d: 4 });
  const other = new Timeline(store, { scan: true });
  const { a } = s;
  delete raw(s).a;
  raw(s).a = a;
  other.commit();
  timeline.commit();
  delete s.b;
  other.commit();
  timeline.commit();
  other.seek(0);
  timeline.undo();
  expect(Object.keys(s)).toEqual(["c", "d", "a"]);
  timeline.undo();
  expect(Object.keys(s)).toEqual(["b", "c", "d", "a"]);
});
