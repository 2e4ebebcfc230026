// A write either happens whole and is heard of, or leaves no trace, whatever its value is and whoever throws.
import {
  Audit,
  Container,
  compareLogs,
  define,
  hash,
  Replica,
  raw,
  revision,
  snapshot,
  Timeline,
  token,
  watch,
} from "statetrail";
import { afterEach, describe, expect, test, vi } from "vitest";
import { brief, setup } from "../support/index.js";

afterEach(() => vi.restoreAllMocks());

function withLog(initial) {
  const key = token("s", () => initial);
  const store = new Container([key]);
  const timeline = new Timeline(store);
  const lines = [];
  const audit = new Audit(timeline, { write: (line) => lines.push(line) });
  return { store, key, s: store.get(key), timeline, audit, lines };
}

function replay(key, lines) {
  const copy = new Container();
  const replica = new Replica(copy, { types: [key] });
  for (const line of lines) replica.apply(line);
  return copy;
}

describe.each([
  ["a number", 2, 1],
  ["a text", "b", "a"],
])("%s that the original refuses", (_, value, initial) => {
  test.each([
    ["is frozen", (original) => Object.freeze(original)],
    ["has a read-only field", (original) => Object.defineProperty(original, "field", { writable: false })],
  ])("leaves no trace if the original %s", (_, lock) => {
    for (const isHeard of [true, false]) {
      const { store, key, s, timeline, audit, lines } = withLog({ inner: { field: initial } });
      const heard = [];
      if (isHeard) store.on("change", (change) => heard.push(change));
      lock(raw(s).inner);
      const before = [hash(store), revision(store)];
      expect(() => {
        s.inner.field = value;
      }).toThrow(TypeError);
      timeline.commit();
      expect([heard, audit.query(), s.inner.field]).toEqual([[], [], initial]);
      expect([hash(store), revision(store)]).toEqual(before);
      expect(hash(replay(key, lines))).toBe(hash(store));
    }
  });
});

test("a seek that meets a frozen original changes nothing, and can be tried again from there", () => {
  const { store, s } = setup({ free: { x: 0 }, locked: { x: 0 } });
  const timeline = new Timeline(store);
  s.locked.x = 1;
  timeline.commit();
  for (const x of [1, 2, 3]) {
    s.free.x = x;
    timeline.commit();
  }
  Object.freeze(raw(s).locked);
  expect(() => timeline.seek(0)).toThrow(TypeError);
  expect([timeline.frame, snapshot(s), raw(s).free.x]).toEqual([4, { free: { x: 3 }, locked: { x: 1 } }, 3]);
  expect([3, 2, 1, 4].map((frame) => timeline.seek(frame) ?? s.free.x)).toEqual([2, 1, 0, 3]);
});

test("a scan reports a changed field, and then a deleted one", () => {
  const { store, s } = setup({ n: 1, gone: true });
  raw(s).n = 2;
  delete raw(s).gone;
  expect(brief(store.check())).toEqual(["set s.n", "delete s.gone"]);
});

test("after a codec has thrown during a hash, the corrected value is hashed and shown", () => {
  class Money {
    constructor(readonly cents) {}
  }
  function encode({ cents }) {
    if (Number.isNaN(cents)) throw new Error("not an amount");
    return cents;
  }
  define(Money, { codec: { encode, decode: (cents) => new Money(cents) } });
  const { s } = setup({ cart: { lines: [{ price: new Money(1) }] } });
  hash(s);
  s.cart.lines[0].price = new Money(Number.NaN);
  expect(() => hash(s)).toThrow("not an amount");
  s.cart.lines[0].price = new Money(5);
  expect(hash(s)).toBe(hash({ cart: { lines: [{ price: new Money(5) }] } }));
  expect(snapshot(s).cart.lines[0].price.cents).toBe(5);
});

test("deferred work goes on after the console has thrown", async () => {
  vi.spyOn(console, "error").mockImplementation(() => {
    throw new Error("fail on console");
  });
  const first = setup({ list: [] });
  const item = { x: 0 };
  first.s.list.push(item);
  first.store.on("change", () => {
    throw new Error("listener");
  });
  item.x = 1;
  await Promise.resolve();
  expect(console.error).toHaveBeenCalledOnce();

  const { s, changes } = setup({ list: [] });
  const other = { x: 0 };
  s.list.push(other);
  other.x = 1;
  await Promise.resolve();
  expect(brief(changes)).toEqual(["splice s.list", "set s.list.0.x"]);
});

test("a watcher of one container can compare logs, replay one, and undo and redo in another", () => {
  const { key, s, timeline, lines } = withLog({ n: 0 });
  for (const n of [1, 2]) {
    s.n = n;
    timeline.commit();
  }
  const log = [...lines];
  const results = [];
  const trigger = setup({ go: false }).s;
  watch(trigger, "go", () => {
    results.push(compareLogs(log.join("\n"), log.join("\n"), { types: [key] }), replay(key, log).get(key).n);
    results.push(timeline.undo() && s.n, timeline.redo() && s.n);
  });
  trigger.go = true;
  expect(results).toEqual([undefined, 2, 1, 2]);
});

test.each([
  ["a field", (text) => ({ n: 0, text })],
  ["an item", (text) => ({ n: 0, list: [0, text] })],
  [
    "an entry",
    (text) => ({
      n: 0,
      map: new Map([
        ["n", 0],
        ["text", text],
      ]),
    }),
  ],
])("a long text in %s is not hashed again when the value beside it changes", (_, create) => {
  const text = "long ".repeat(200_000);
  const { s } = setup(create(text));
  hash(s);
  s.n++;
  if (s.list) s.list[0]++;
  s.map?.set("n", 1);
  const { charCodeAt } = String.prototype;
  let unitsRead = 0;
  String.prototype.charCodeAt = function (at) {
    unitsRead++;
    return charCodeAt.call(this, at);
  };
  let result: string;
  try {
    result = hash(s);
  } finally {
    String.prototype.charCodeAt = charCodeAt;
  }
  expect(unitsRead).toBeLessThan(100);
  expect(result).toBe(hash(structuredClone(raw(s))));
});
