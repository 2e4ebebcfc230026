// What a step is, and how the stack gets along with the rest of the library.
import {
  Audit,
  Container,
  define,
  freeze,
  isFrozen,
  raw,
  subscribe,
  Timeline,
  Tracked,
  token,
  undoStack,
  watch,
} from "statetrail";
import { describe, expect, test, vi } from "vitest";
import { brief, refusal, setup } from "../../support/index.js";
import { open, wait } from "./support.js";

describe("a drag", () => {
  test.each([
    ["diagonally first", "1,1 2,1 2,2"],
    ["straight across first", "1,0 1,1 2,1"],
    ["straight down first", "0,1 1,1 1,2 2,2"],
  ])("that goes %s is one step", async (_, path) => {
    const { s, unwind } = open({ x: 0, y: 0 });
    for (const point of path.split(" ")) {
      [s.x, s.y] = point.split(",").map(Number);
      await wait(16);
    }
    expect(unwind(() => `${s.x},${s.y}`)).toEqual(["0,0"]);
  });

  test("of several objects, in transactions, over texts and array items, is one step", async () => {
    const { s, store, unwind } = open({ a: [0, 0], b: { left: "0", top: "0" } });
    for (const [x, y] of ["10", "11", "21"]) {
      store.transaction(() => {
        Object.assign(s.a, [Number(x), Number(y)]);
        Object.assign(s.b, { left: x, top: y });
      });
      await wait(16);
    }
    expect(unwind(() => JSON.stringify(s))).toEqual(['{"a":[0,0],"b":{"left":"0","top":"0"}}']);
  });

  test("an idle assignment in an earlier task joins nothing", async () => {
    const { s, unwind } = open({ x: 0, y: 0 });
    for (const write of [{ y: 0 }, { x: 1 }, { y: 1 }]) {
      Object.assign(s, write);
      await wait(16);
    }
    expect(unwind(() => `${s.x},${s.y}`)).toEqual(["1,0", "0,0"]);
  });
});

describe.each([
  ["a typed array", () => new Uint8Array(3000), (data) => data.fill(1, 2000, 2001), (data) => data[2000]],
  ["a Date", () => new Date(0), (date) => date.setTime(1), Number],
  ["a DataView", () => new DataView(new ArrayBuffer(8)), (view) => view.setInt16(2, 1), (view) => view.getInt16(2)],
  ["an instance with a codec", createCounter, (counter) => counter.add(), (counter) => counter.count],
])("an edit inside %s", (_, create, edit, read) => {
  async function start() {
    const state = open({ name: "", data: create() });
    state.s.name = "Ada";
    await wait();
    return { ...state, look: () => `${state.s.name} ${read(state.s.data)}` };
  }

  test("is a step of its own, which undo takes back and redo makes again", async () => {
    const { s, history, look } = await start();
    edit(s.data);
    expect([history.undo(), look(), history.redo(), look()]).toEqual([true, "Ada 0", true, "Ada 1"]);
  });

  test("is ended by mark, and is not lost to a redo", async () => {
    const { s, history, look, unwind } = await start();
    history.undo();
    edit(s.data);
    expect([history.redo(), look()]).toEqual([false, " 1"]);
    s.name = "Bo";
    expect(unwind(look)).toEqual([" 1", " 0"]);
  });

  test("belongs to the group that it was made in", async () => {
    const { s, history, look } = await start();
    const group = history.begin();
    edit(s.data);
    group.cancel();
    expect(look()).toBe("Ada 0");
  });

  test("belongs to the side of ignore that made it", async () => {
    const mine = await start();
    edit(mine.s.data);
    mine.history.ignore(() => {});
    const theirs = await start();
    theirs.history.ignore(() => edit(theirs.s.data));
    expect([mine.unwind(mine.look), theirs.unwind(theirs.look)]).toEqual([["Ada 0", " 0"], [" 1"]]);
  });
});

function createCounter() {
  class Counter {
    #count = 0;
    get count() {
      return this.#count;
    }
    add(count = 1) {
      this.#count += count;
    }
  }
  const restore = (counter, count) => counter.add(count - counter.count);
  const decode = (count) => {
    const counter = new Counter();
    counter.add(count);
    return counter;
  };
  define(Counter, { codec: { encode: (counter) => counter.count, decode, restore } });
  return new Counter();
}

test("binary data that was resized gets its length and its bytes back", () => {
  const { s, history, step } = open({ data: new Uint8Array(new ArrayBuffer(2000, { maxByteLength: 4000 })).fill(7) });
  step(() => s.data.buffer.resize(10));
  step(() => {
    s.data.buffer.resize(3000);
    s.data[2500] = 1;
  });
  const look = () => `${s.data.length} ${s.data[1999]} ${s.data[2500]}`;
  const seen = [history.undo, history.undo, history.redo, history.redo].map((move) => move() && look());
  expect(seen).toEqual(["10 undefined undefined", "2000 7 undefined", "10 undefined undefined", "3000 0 1"]);
});

test("undo reports each field once, with the origin seek, and its listeners may write only volatile fields", () => {
  const { s, history, step, changes } = open({ n: 0, picked: 1 }, {}, { fields: { picked: { volatile: true } } });
  step(() => {
    for (let n = 1; n <= 100; n++) s.n = n;
  });
  changes.length = 0;
  const stop = watch(s, "n", () => {
    s.picked = 0;
    history.mark();
    refusal("replaying", () => s.n++);
    refusal("replaying", history.redo);
  });
  history.undo();
  stop();
  expect(changes.map(({ key, previous, value, origin }) => [key, previous, value, origin])).toEqual([
    ["n", 100, 0, "seek"],
    ["picked", 1, 0, "write"],
  ]);
  expect(history.canRedo).toBe(true);
});

test("undo passes the field rules, and takes a freeze back", () => {
  const { s, history, step } = open({ id: undefined }, {}, { fields: { id: { once: true } } });
  step(() => {
    s.id = "a";
    freeze(s);
  });
  expect([history.undo(), s.id, isFrozen(s)]).toEqual([true, undefined, false]);
  expect([history.redo(), s.id, isFrozen(s)]).toEqual([true, "a", true]);
});

test("an undo that fails halfway changes neither the state nor the history", () => {
  const { s, history, step, changes } = open({ first: { n: 0 }, list: [1] });
  step(() => {
    s.first.n = 1;
    s.list.push(2);
  });
  history.ignore(() => s.list.unshift(0));
  changes.length = 0;
  Object.defineProperty(raw(s.first), "n", { writable: false });
  expect(history.undo).toThrow(TypeError);
  expect([JSON.stringify(s), changes, history.canRedo]).toEqual(['{"first":{"n":1},"list":[0,1,2]}', [], false]);
  Object.defineProperty(raw(s.first), "n", { writable: true });
  expect([history.undo(), JSON.stringify(s)]).toEqual([true, '{"first":{"n":0},"list":[0,1]}']);
});

test("a listener's error comes after the undo has happened", () => {
  const { s, history, step } = open({ n: 0 });
  step(() => s.n++);
  const stop = subscribe(s, () => {
    throw new Error("listener");
  });
  expect(history.undo).toThrow("listener");
  stop();
  expect([s.n, history.canUndo, history.redo(), s.n]).toEqual([0, false, true, 1]);
});

test("to a timeline and its audit, an undo is one more write, and their seek is a step", () => {
  const { s, store, history, step } = open({ n: 0 });
  const timeline = new Timeline(store);
  const audit = new Audit(timeline);
  step(() => s.n++);
  timeline.commit();
  history.undo();
  timeline.commit();
  expect(audit.query().map(({ value, origin }) => `${value} ${origin}`)).toEqual(["1 write", "0 seek"]);
  timeline.seek(1);
  expect([s.n, history.undo(), s.n]).toEqual([1, true, 0]);
});

test("a raw write is part of the step in which check finds it", () => {
  const { s, store, history, changes } = open({ a: 0, b: 0 });
  s.a = 1;
  raw(s).b = 1;
  store.check();
  changes.length = 0;
  history.undo();
  expect([brief(changes), raw(s)]).toEqual([["set s.b", "set s.a"], { a: 0, b: 0 }]);
});

test("in a transaction, undo is refused, mark waits, and clear takes the transaction's writes too", async () => {
  const { s, store, history, step, unwind } = open({ a: 0, b: 0 });
  store.transaction(() => {
    s.a = 1;
    history.mark();
    s.b = 1;
  });
  store.transaction(() => refusal("busy", history.undo));
  expect(unwind(() => s.a + s.b)).toEqual([0]);
  step(() => s.a++);
  store.transaction(() => {
    history.clear();
    s.b++;
  });
  await wait();
  expect([history.undo(), s.a, s.b]).toEqual([false, 1, 1]);
});

test("bad arguments are refused", () => {
  const { s, store, history } = open({ n: 0 });
  for (const options of [{ capacity: 0 }, { capacity: 1.5 }, { coalesce: -1 }, { coalesce: "5" }]) {
    refusal("argument", () => undoStack(store, options));
  }
  refusal("argument", () => undoStack({}));
  expect(refusal("argument", () => undoStack(new (class extends Tracked {})())).message).toMatch(
    /into the state first/,
  );
  refusal("argument", () => history.begin({ type: "pointerdown" }));
  refusal("argument", () => history.ignore());
  refusal("async", () => history.ignore(async () => s.n++));
  store.transaction(() => refusal("busy", () => undoStack(store)));
  expect([s.n, history.canUndo]).toEqual([0, false]);
});

test("it works with using, takes undefined for its options, and warns once when it is used after that", () => {
  const { s, store } = setup({ n: 0 });
  const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
  let disposed: ReturnType<typeof undoStack>;
  {
    using history = undoStack(store, { capacity: undefined, coalesce: undefined });
    s.n++;
    disposed = history;
    expect(history.canUndo).toBe(true);
  }
  disposed.mark();
  expect([disposed.canUndo, disposed.ignore(() => 5), vi.getTimerCount(), warn.mock.calls]).toEqual([false, 5, 0, []]);
  disposed.begin().cancel();
  expect([disposed.undo(), s.n, warn.mock.calls]).toEqual([false, 1, [[expect.stringMatching(/was disposed/)]]]);
  warn.mockRestore();
});

test("a key of the container comes back with its object, and one that get made stays", () => {
  const store = new Container();
  const [first, second] = ["first", "second"].map((name) => token(name, () => ({ n: 0 })));
  const kept = store.get(first);
  const history = undoStack(store);
  store.delete(first);
  store.get(second);
  expect([history.undo(), store.get(first) === kept, store.has(second), history.canUndo]).toEqual([
    true,
    true,
    true,
    false,
  ]);
});
