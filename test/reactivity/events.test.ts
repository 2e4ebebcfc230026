import { hash, revision, snapshot, subscribe, watch } from "statetrail";
import { describe, expect, test, vi } from "vitest";
import { brief, range, refusal, setup } from "../support/index.js";

const fail = () => {
  throw new Error("boom");
};

describe("changes", () => {
  test("one write is one change, delivered before it returns", () => {
    const { s, changes } = setup({ n: Number.NaN, zero: 0 });
    s.n = Number.NaN;
    s.zero = -0;
    s.item = {};
    const { item } = s;
    delete s.item;
    delete s.item;
    const common = (key) => ({ target: s, key, path: ["s", key], cause: undefined, origin: "write" });
    expect(changes).toStrictEqual([
      { ...common("zero"), type: "set", previous: 0, value: -0 },
      { ...common("item"), type: "add", value: item },
      { ...common("item"), type: "delete", previous: item },
    ]);
    expect(changes[1].value).toBe(item);
  });

  test("subscribe hears what is at or under its target, once", () => {
    const { s, store } = setup({ a: { inner: { n: 0 } }, b: 0 });
    s.a.inner.up = s.a;
    const [part, whole] = [[], []];
    subscribe(s.a, (change) => part.push(change));
    subscribe(store, (change) => whole.push(change));
    s.a.inner.n++;
    s.b++;
    expect([brief(part), brief(whole)]).toEqual([["set s.a.inner.n"], ["set s.a.inner.n", "set s.b"]]);
  });

  const ways = {
    on: ({ store }, listener) => store.on("change", listener),
    subscribe: ({ s }, listener) => subscribe(s, listener),
    watch: ({ s }, listener) => watch(s, "n", listener),
  };

  describe.each(Object.entries(ways))("through %s", (_, listen) => {
    test("no listener is called after it has left, even in the middle of a delivery", () => {
      const state = setup({ n: 0 });
      const late = vi.fn();
      listen(state, () => stop());
      const stop = listen(state, late);
      state.s.n++;
      state.s.n++;
      expect(late).not.toHaveBeenCalled();
    });

    test("a throwing listener stops no other; the writer or the error listeners get its error", () => {
      const state = setup({ n: 0 });
      const [other, onError] = [vi.fn(), vi.fn()];
      listen(state, fail);
      listen(state, other);
      expect(() => state.s.n++).toThrow("boom");
      state.store.on("error", onError);
      state.s.n++;
      expect([state.s.n, other.mock.calls.length, onError.mock.calls]).toEqual([2, 2, [[new Error("boom")]]]);
    });

    test.each([1, 2])("a loop with %i writes a turn throws, and all recovers", (writes) => {
      const state = setup({ n: 0 });
      const stop = listen(state, () => range(writes, () => state.s.n++));
      refusal("loop", () => state.s.n++);
      stop();
      state.s.n++;
      expect(state.changes.length).toBe(state.s.n);
    });
  });

  test("off removes a listener", () => {
    const { s, store } = setup({ n: 0 });
    store.on("change", fail);
    store.off("change", fail);
    expect(++s.n).toBe(1);
  });

  test("a listener's write applies at once, and all listeners see one order", () => {
    const { s, store, changes } = setup({ a: 0, b: 0 });
    const seen = [];
    subscribe(s, (change) => change.key === "a" && seen.push(++s.b && s.b));
    store.on("change", (change) => seen.push(change.key));
    s.a++;
    expect([seen, brief(changes)]).toEqual([
      [1, "a", "b"],
      ["set s.a", "set s.b"],
    ]);
  });
});

describe("transactions", () => {
  test("return the result, hold events, carry the cause, and fire watchers once", () => {
    const { s, store, changes } = setup({ n: 0 });
    const watcher = vi.fn();
    watch(s, "n", watcher);
    expect(store.transaction(() => [s.n++, s.n++, changes.length], "heal")).toEqual([0, 1, 0]);
    expect([changes.map((change) => change.cause), watcher.mock.calls]).toEqual([["heal", "heal"], [[2, 0]]]);
  });

  test("a throw leaves no trace, and notifications go on afterwards", () => {
    const { s, store, changes } = setup({
      map: new Map([
        ["a", 1],
        ["b", 2],
      ]),
      list: [1],
    });
    const watcher = vi.fn();
    watch(s, "map", watcher);
    const [taken, before] = [snapshot(s), [revision(s), hash(s)]];
    expect(() => store.transaction(() => fail(s.map.delete("a"), s.list.push(2), snapshot(s)))).toThrow("boom");
    expect([revision(s), hash(s)]).toEqual(before);
    expect(snapshot(s)).toBe(taken);
    expect([[...s.map.keys()], changes, watcher.mock.calls]).toEqual([["a", "b"], [], []]);
    s.map.set("c", 3);
    expect([changes.length, watcher.mock.calls.length]).toEqual([1, 1]);
  });

  test("a revision that was read inside a failed transaction does not go back", () => {
    const { s, store } = setup({ n: 0 });
    let inside = 0;
    expect(() =>
      store.transaction(() => {
        s.n++;
        inside = revision(s);
        fail();
      }),
    ).toThrow();
    expect(revision(s)).toBeGreaterThan(inside);
  });

  test("nest as savepoints, and leave other containers alone", () => {
    const [{ s, store, changes }, other] = [setup({ a: 0, b: 0, c: 0 }), setup({ n: 0 })];
    store.transaction(() => {
      s.a++;
      expect(() => store.transaction(() => fail(s.b++, other.s.n++))).toThrow("boom");
      store.transaction(() => s.c++);
      expect(other.changes.length).toBe(1);
    }, "outer");
    expect([s, other.s]).toEqual([{ a: 1, b: 0, c: 1 }, { n: 1 }]);
    expect(changes).toMatchObject([{ key: "a" }, { key: "c", cause: "outer" }]);
  });

  test("a promise is refused", () => {
    const { s, store } = setup({ n: 0 });
    refusal("async", () => store.transaction(async () => s.n++));
    refusal("async", () => store.transaction(() => Promise.resolve(s.n++)));
    expect(s.n).toBe(0);
  });
});
