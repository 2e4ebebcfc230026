// What an undo stack keeps, and what it lets go of.
import { Container, token, undoStack } from "statetrail";
import { expect, test } from "vitest";
import { range } from "../../support/index.js";
import { collect } from "../../support/memory.js";

function create(initial) {
  const store = new Container();
  return { store, s: store.get(token("s", () => initial)) };
}

async function memory() {
  const heap = await collect();
  return heap + process.memoryUsage().arrayBuffers;
}

/** A new text of 100 kB that shares no memory with the last. */
const textOf = (n) => Buffer.from(`${n}`.padEnd(100_000, "x")).toString("latin1");

test.each([
  ["a field", false, (s, text) => Object.assign(s, { text })],
  ["an item", false, (s, text) => Object.assign(s.lines, { 1: text })],
  ["an item, by splice", true, (s, text) => s.lines.splice(1, 1, text)],
  ["an entry that is deleted and set", true, (s, text) => s.map.delete("k") && s.map.set("k", text)],
])("typing 1,000 letters into 100 kB in %s keeps two texts, and not 100 MB", async (_, needsGroup, write) => {
  const { s, store } = create({ text: textOf(0), lines: ["", textOf(0)], map: new Map([["k", textOf(0)]]) });
  using history = undoStack(store, { coalesce: 60_000 });
  const original = JSON.stringify([s.text, s.lines, [...s.map]]);
  const before = await memory();
  const group = needsGroup ? history.begin() : undefined;
  for (let n = 1; n <= 1000; n++) {
    write(s, textOf(n));
    await new Promise(setImmediate);
  }
  group?.end();
  expect((await memory()) - before).toBeLessThan(1.5e6);
  expect([history.undo(), history.canUndo]).toEqual([true, false]);
  expect(JSON.stringify([s.text, s.lines, [...s.map]]) === original).toBe(true);
});

test("painting one region 100 times in a step keeps that region twice", async () => {
  const { s, store } = create({ pixels: new Uint8Array(200_000) });
  using history = undoStack(store);
  const before = await memory();
  const stroke = history.begin();
  for (let n = 1; n <= 100; n++) s.pixels = s.pixels.fill(n, 0, 100_000);
  stroke.end();
  expect((await memory()) - before).toBeLessThan(1.5e6);
  expect([history.undo(), s.pixels[0]]).toEqual([true, 0]);
});

test("a stack on 100,000 rows keeps no copy of them, with or without ignored writes", async () => {
  const { s, store } = create({ rows: range(100_000, (n) => ({ n })) });
  // The arrays grow once, which is no cost of the stack's.
  s.rows.push({ n: 0 });
  const before = await memory();
  using history = undoStack(store);
  for (let n = 0; n < 20; n++) {
    s.rows[n * 1000].n = -1;
    s.rows.splice(n * 2000, 1);
    history.mark();
    history.ignore(() => s.rows.push({ n }));
  }
  expect((await memory()) - before).toBeLessThan(0.7e6);
  expect(history.undo()).toBe(true);
});

test("an endless stream of ignored writes and of steps past the capacity costs nothing lasting", async () => {
  const { s, store } = create({ feed: [], byId: new Map(), mine: [] });
  using history = undoStack(store, { capacity: 10 });
  async function stream(from) {
    for (let n = from; n < from + 10_000; n++) {
      if (n % 10 === 0) {
        s.byId.set("mine", n);
        s.feed.push({ n });
        history.mark();
      }
      history.ignore(() => {
        s.feed.push({ n });
        s.feed.splice(0, s.feed.length - 50);
        s.byId.set(n, n).delete(n - 1);
      });
    }
    return memory();
  }
  const before = await stream(0);
  expect((await stream(10_000)) - before).toBeLessThan(0.5e6);
});

test.each(["clear", "dispose", "capacity"])("a removed row is let go of after %s", async (way) => {
  const { s, store } = create({ n: 0, rows: range(3, () => ({})) });
  const history = undoStack(store, { capacity: 1 });
  const row = new WeakRef(s.rows.pop());
  history.mark();
  history.ignore(() => s.rows.unshift({}));
  await collect();
  expect(row.deref()).toBeDefined();
  if (way === "capacity") {
    s.n++;
    history.mark();
  } else history[way]();
  await collect();
  expect([row.deref(), history.canUndo]).toEqual([undefined, way === "capacity"]);
});
