// Watchers: paths, selectors, their results, and stopping them.
import { baseline, define, live, raw, snapshot, Timeline, watch } from "statetrail";
import { describe, expect, test, vi } from "vitest";
import { listenersOn, range, refusal, setup } from "../support/index.js";

function calls(target, what, options?) {
  const listener = vi.fn();
  watch(target, what, listener, options);
  return listener.mock.calls;
}

describe("watch", () => {
  test("takes keys, dotted paths and array paths, and survives replacement on the way", () => {
    const { s, store } = setup({ a: { b: { n: 1 } }, "x.y": 1, map: new Map(), list: ["a", "b"] });
    const all = [
      calls(s, "a.b.n"),
      calls(store, "s.a.b.n"),
      calls(s, ["x.y"]),
      calls(s, "map.rope"),
      calls(s, "list.1"),
      calls(s.list, "length"),
    ];
    const old = s.a.b;
    s.a = { b: { n: 1 } };
    old.n = 9;
    s.a.b.n = 2;
    s.a = null;
    s["x.y"] = 2;
    s.map.set("rope", 1);
    s.list.shift();
    const deep = [
      [2, 1],
      [undefined, 2],
    ];
    expect(all).toEqual([deep, deep, [[2, 1]], [[1, undefined]], [[undefined, "b"]], [[1, 2]]]);
  });

  test("gives snapshots, so previous is really the earlier value", () => {
    const { s } = setup({ list: [{ n: 1 }] });
    const [byPath, bySelector] = [calls(s, "list"), calls(s, (state) => state.list.filter(Boolean))];
    s.list[0].n = 2;
    for (const heard of [byPath, bySelector]) expect(heard).toEqual([[[{ n: 2 }], [{ n: 1 }]]]);
    expect(byPath[0][0]).toBe(snapshot(s.list));
  });

  test("immediate and equals", () => {
    const { s } = setup({ n: 0 });
    const heard = calls(s, "n", { immediate: true, equals: (a, b) => Math.abs(a - b) < 2 });
    range(3, () => s.n++);
    expect(heard).toEqual([
      [0, undefined],
      [2, 0],
    ]);
  });

  test("a selector reruns only for what it read, and equal results do not fire", () => {
    const { s } = setup({ useA: true, a: 1, b: 1, map: new Map([["k", 1]]), keys: { x: 1 } });
    const selector = vi.fn((state) => ({
      odd: (state.useA ? state.a : state.b) % 2,
      size: state.map.size,
      keys: Object.keys(state.keys),
    }));
    const heard = calls(s, selector);
    s.b = 2;
    s.map.set("k", 2);
    s.keys.x = 2;
    expect(selector).toHaveBeenCalledTimes(1);
    s.a = 3;
    expect([selector.mock.calls.length, heard.length]).toEqual([2, 0]);
    s.useA = false;
    s.a = 4;
    expect([selector.mock.calls.length, heard.length]).toEqual([3, 1]);
  });

  test("a write runs none of the watchers elsewhere", () => {
    const { s } = setup(range(1000, () => ({ n: 0 })));
    let runs = 0;
    for (const index of range(1000)) calls(s, (list) => ++runs && list[index].n);
    s[500].n++;
    s.push({ n: 0 });
    expect(runs).toBe(1001);
  });

  test("a selector that threw tries again", () => {
    const { s } = setup({ a: { n: 1 } });
    const heard = calls(s, (state) => state.a.n);
    expect(() => (s.a = null)).toThrow(TypeError);
    s.a = { n: 2 };
    expect(heard).toEqual([[2, 1]]);
  });
});

describe("computed", () => {
  class Person {
    first = "Ada";
    last = "King";
    age = 36;
    static runs = 0;
    get fullName() {
      Person.runs++;
      return `${this.first} ${this.last}`;
    }
    get card() {
      return `${this.first}: ${this.fullName}`;
    }
    get a() {
      return this.age > 40 ? this.b : 0;
    }
    get b() {
      return this.a;
    }
    get impure() {
      return this.age++;
    }
  }
  define(Person, {
    fields: Object.fromEntries(["fullName", "card", "a", "b", "impure"].map((name) => [name, { computed: true }])),
  });

  test("is cached, notifies once without a glitch, and never for other fields", () => {
    const { s } = setup(new Person());
    Person.runs = 0;
    const [names, cards] = [calls(s, "fullName"), calls(s, "card")];
    s.age++;
    expect([s.fullName, Person.runs]).toEqual(["Ada King", 1]);
    s.first = "Eve";
    expect([names, cards, Person.runs]).toEqual([[["Eve King", "Ada King"]], [["Eve: Eve King", "Ada: Ada King"]], 2]);
  });

  test("is right inside transactions, after undo and on snapshots", () => {
    const { s, store } = setup(new Person());
    const [timeline, taken] = [new Timeline(store), snapshot(s)];
    store.transaction(() => {
      s.first = "Eve";
      expect([s.fullName, taken.fullName]).toEqual(["Eve King", "Ada King"]);
    });
    timeline.undo();
    expect([s.fullName, Object.keys(taken)]).toEqual(["Ada King", ["first", "last", "age"]]);
  });

  test("a getter that depends on itself or writes state gets a clear error, and recovers", () => {
    const { s } = setup(new Person());
    s.age = 50;
    expect(refusal("cycle", () => s.a).path).toEqual(["s", "a"]);
    refusal("cycle", () => s.b);
    expect(refusal("read-only", () => s.impure).path).toEqual(["s", "age"]);
    s.age = 30;
    expect([s.a, s.b]).toEqual([0, 0]);
  });
});

describe("baseline", () => {
  test("is dirty by content, lists changes, accepts and reverts", () => {
    const { s } = setup({ name: "Ada", bag: new Map([["rope", 1]]), list: [1] });
    const form = baseline(s);
    const dirty = calls(s, () => form.dirty);
    s.name = "Adam";
    s.name = "Ada";
    s.bag.set("rope", 2);
    s.list.push(2);
    expect(form.changes()).toEqual([
      { path: ["bag", "rope"], previous: 1, value: 2 },
      { path: ["list", 1], previous: undefined, value: 2 },
    ]);
    form.accept();
    s.list.pop();
    form.revert();
    expect([s.list, form.dirty, form.changes()]).toEqual([[1, 2], false, []]);
    expect(dirty.map(([value]) => value)).toEqual([true, false, true, false, true, false]);
  });

  test("confirms equal hashes", () => {
    const { s } = setup({ callback: () => 1 });
    const form = baseline(s);
    s.callback = () => 2;
    expect([form.dirty, form.changes()[0].path]).toEqual([true, ["callback"]]);
  });
});

test("a watcher hears of an object key that was not tracked when it asked", () => {
  const [{ s }, item] = [setup({ set: new Set() }), {}];
  const heard = calls(s, (state) => state.set.has(item));
  s.set.add(item);
  expect(heard).toEqual([[true, false]]);
});

test("a computed getter follows a transient back-reference, and a raw write that is put back", () => {
  const fields = { owner: { transient: true }, n: { validate: (n) => n > 0 }, label: { computed: true } };
  const { s, store } = setup(
    {
      n: 1,
      a: { name: "a" },
      b: { name: "b" },
      owner: null,
      get label() {
        return `${this.owner?.name}${this.n}`;
      },
    },
    { fields },
  );
  s.owner = s.a;
  const heard = calls(s, "label");
  s.owner = s.b;
  s.b.name = "B";
  expect(heard.map(([label]) => label)).toEqual(["b1", "B1"]);
  s.a.name = "A";
  s.n++;
  raw(s).n = -1;
  s.a.name = "a";
  expect(s.label).toBe("B-1");
  refusal("invalid", () => store.check());
  expect(s.label).toBe("B2");
});

test("a watcher hears nothing of a rollback that spans two containers", () => {
  const shared = { n: 0 };
  const [a, b] = [setup({ shared }), setup({ shared })];
  const heard = calls(a.s, "shared.n");
  expect(() => a.store.transaction(() => b.store.transaction(() => b.s.shared.n++).no.such)).toThrow(TypeError);
  expect([heard, b.changes, shared.n]).toEqual([[], [], 0]);
});

test("a selector's result may be a long chain of Sets", () => {
  const end = { n: 0 };
  const { s } = setup({ end, top: range(5000).reduce((inner) => new Set([inner]), end) });
  const heard = calls(s, (state) => state.top);
  s.end.n++;
  expect(heard.length).toBe(1);
});

test("a rollback in cyclic state is silent, and hides no later change", () => {
  const { s, store } = setup({ a: [], b: [] });
  s.self = s;
  const heard = calls(s, []);
  expect(() => store.transaction(() => s.a.push(1).no.such)).toThrow(TypeError);
  expect(heard.length).toBe(0);
  s.a = s.b;
  expect(heard.length).toBe(1);
});

test("a Set with opaque members can be compared", () => {
  const [first, second] = [/a/, /b/];
  const { s } = setup({ all: new Set([first, { first }]) });
  const sizes = [];
  watch(
    s,
    ({ all }) => all,
    (all) => sizes.push(all.size),
  );
  s.all = new Set([first, { first }]);
  s.all = new Set([second, { first }]);
  expect(sizes).toEqual([2]);
});

describe("a watcher that is stopped", () => {
  test.each(["selector", "equals", "getter", "an earlier watcher"])("by its %s is not called again", (place) => {
    let stop = () => {};
    const stopIn = (here) => here === place && stop();
    const state = {
      n: 0,
      later: 0,
      get double() {
        stopIn("getter");
        return this.n * 2;
      },
    };
    const { s } = setup(state, { fields: { double: { computed: true } } });
    const stopEarlier = watch(s, "n", () => stopIn("an earlier watcher"));
    function select() {
      stopIn("selector");
      return s.double + s.later;
    }
    function equals(a, b) {
      stopIn("equals");
      return a === b;
    }
    const listener = vi.fn();
    stop = watch(s, select, listener, { equals });
    s.n++;
    stopEarlier();
    s.later++;
    expect([listener.mock.calls, listenersOn(s)]).toEqual([[], 0]);
  });
});

describe("a selector's result that looks the same", () => {
  const createRows = () => setup({ at: 0, rows: range(2, () => ({ text: "" })) });
  /** Each selector, and the way from its result to the row. */
  const SELECTORS = {
    "the row": [(s) => s.rows[s.at], (shown) => shown],
    "a new object with the row": [(s) => ({ row: s.rows[s.at] }), (shown) => shown.row],
    "a new list with the row": [(s) => s.rows.slice(s.at, s.at + 1), (shown) => shown[0]],
  };
  const MOVES = {
    "the index moves": (s) => s.at++,
    "the rows swap": (s) => s.rows.reverse(),
    "the row is removed": (s) => s.rows.shift(),
    "the rows are fetched again": (s) => (s.rows = range(2, () => ({ text: "" }))),
  };

  describe.each(Object.keys(SELECTORS))("and has %s", (kind) => {
    test.each(Object.keys(MOVES))("leads to the new row when %s", (move) => {
      const [select, rowIn] = SELECTORS[kind];
      const { s } = createRows();
      let shown = null;
      watch(s, select, (value) => (shown = value), { immediate: true });
      MOVES[move](s);
      live(rowIn(shown)).text = "x";
      expect(s.rows[s.at].text).toBe("x");
    });
  });

  test("leads to the new list when it moves between two equal lists", () => {
    const { s } = setup({ at: 0, lists: [[], []] });
    const heard = calls(s, (state) => state.lists[state.at]);
    s.at++;
    expect(live(heard[0][0])).toBe(s.lists[1]);
  });

  test("is no change while it has the same objects, or is a copy of a collection or a Date", () => {
    const { s } = setup({ n: 0, rows: [{ text: "" }], date: new Date(0) });
    const heard = [
      calls(s, (state) => ({ isSmall: state.n < 5, rows: [...state.rows], date: state.date })),
      calls(s, (state) => state.rows),
    ];
    s.n++;
    s.rows = [...s.rows];
    s.date = new Date(0);
    expect(heard).toEqual([[], []]);
  });

  test("is no change if equals says so", () => {
    const { s } = createRows();
    const heard = calls(s, (state) => state.rows[state.at], { equals: (a, b) => a.text === b.text });
    s.at++;
    expect(heard).toEqual([]);
  });
});

test("watchers that keep writing a transient field end in the error of a loop", () => {
  const { s } = setup({ ticks: 0 }, { fields: { ticks: { transient: true } } });
  watch(s, "ticks", () => s.ticks++);
  refusal("loop", () => s.ticks++);
});

test("watchers run once each, in the order of marking, after nested transactions and listeners' transactions", () => {
  const { s, store } = setup({ a: 0, b: 0, c: 0 });
  const order = [];
  watch(s, "a", () => store.transaction(() => s.b++ + s.c++));
  for (const key of ["c", "b", "a"]) watch(s, key, (value) => order.push(`${key}${value}`));
  store.transaction(() => {
    s.a++;
    range(3, () => store.transaction(() => s.b++ + s.a++));
  });
  expect(order).toEqual(["a4", "b4", "c1"]);
});

test("any number of keys of one object can be watched and let go, in any order", () => {
  const keys = [...range(12, (at) => `k${at}`), 0, Number.NaN, undefined];
  const { s } = setup(new Map());
  const heard = [];
  const stops = keys.map((key) =>
    watch(
      s,
      (map) => map.has(key),
      () => heard.push(key),
    ),
  );
  const stopped = [7, 0, 3, 10, 12];
  for (const at of stopped) stops[at]();
  for (const key of keys) s.set(key, 1);
  for (const stop of stops) stop();
  expect([heard, listenersOn(s)]).toEqual([keys.filter((_, at) => !stopped.includes(at)), 0]);
});

test("any number of writes to a transient field is no loop", () => {
  const { s } = setup({ ticks: 0 }, { fields: { ticks: { transient: true } } });
  for (let count = 0; count < 260_000; count++) s.ticks++;
  expect(s.ticks).toBe(260_000);
});
