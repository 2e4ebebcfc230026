// What the garbage collector must be able to take, and what it must not.
import { setTimeout } from "node:timers/promises";
import { Audit, Container, hash, revision, snapshot, subscribe, Timeline, token, watch } from "statetrail";
import { describe, expect, test } from "vitest";
import { range, setup } from "../support/index.js";
import { collect } from "../support/memory.js";

/** `act` runs in a function of its own, so that no variable of the test holds what it returns. */
async function isCollected(act) {
  const ref = (() => new WeakRef(act()))();
  // V8's background compiler holds the closures that it works on, for longer on a busy machine.
  for (let attempt = 0; attempt < 20; attempt++) {
    await collect();
    if (!ref.deref()) return true;
    await setTimeout(25);
  }
  return false;
}

const derive = (target) => [hash(target), snapshot(target), revision(target)];

describe.each([2, 50])("beside %i items that share an object", (size) => {
  const make = (shared = {}) =>
    setup({ shared, list: range(size, () => ({ shared })), map: new Map(range(size, (key) => [key, { shared }])) });
  // Made out here, so that the closure of `make` in a key holds nothing of a test.
  const Empty = token("s", () => ({}));

  test("the control: what is in the state is kept", async () => {
    const { s } = make();
    const add = (item = {}) => s.list.push(item) && item;
    expect([await isCollected(add), s.list.length]).toEqual([false, size + 1]);
  });

  test.each([
    ["an item", (s, item) => s.list.push(item), (s) => s.list.pop()],
    ["a Map key", (s, item) => s.map.set(item, 1), (s, item) => s.map.delete(item)],
    ["a cycle", (s, item) => s.list.push(Object.assign(item, { self: [item], owner: s })), (s) => s.list.pop()],
    ["a replaced list", (s, item) => s.list.push(item), (s) => (s.list = s.list.slice(0, -1))],
  ])("a removed object is collected: %s", async (_, add, remove) => {
    const { s, changes } = make();
    const act = (item = { shared: s.shared }) => {
      add(s, item);
      derive(s);
      remove(s, item);
      changes.length = 0;
      return item;
    };
    expect([await isCollected(act), s.list.length]).toEqual([true, size]);
  });

  test("a dropped container and its state are collected", async () => {
    const { s } = make();
    for (const pick of [(store) => store, (_, state) => state]) {
      const act = (store = new Container(), state = { shared: s.shared }) => {
        store.set(Empty, state).shared.n = store.on("change", () => store) && 1;
        return derive(store) && pick(store, state);
      };
      expect(await isCollected(act)).toBe(true);
    }
    expect(++s.shared.n).toBe(2);
  });

  test("a cleared container is collected, though its state is kept", async () => {
    const kept = { list: range(size, () => ({})) };
    const act = (store = new Container()) => {
      derive(store.set(Empty, kept));
      store.clear();
      return store;
    };
    expect([await isCollected(act), kept.list.length]).toEqual([true, size]);
  });

  test("an unsubscribed listener is collected", async () => {
    const { s, store } = make();
    range(3, () => subscribe(s, () => {}));
    for (const listen of [(f) => store.on("change", f), (f) => subscribe(s, f), (f) => watch(s, "shared", f)]) {
      const act = (listener = () => {}) => {
        const stop = listen(listener);
        s.shared.n = Math.random();
        return stop() ?? listener;
      };
      expect(await isCollected(act)).toBe(true);
    }
  });

  test("a frame past capacity is collected", async () => {
    const store = new Container();
    const s = store.set(Empty, { shared: {}, list: range(size) });
    const timeline = new Timeline(store, { capacity: 2 });
    new Audit(timeline, { capacity: 2, write() {} });
    const act = (item = { shared: s.shared, born: new Date() }) => {
      s.list.push(item);
      s.list.pop();
      range(4, (n) => Object.assign(s, { n }) && timeline.commit());
      return item;
    };
    expect([await isCollected(act), timeline.first]).toEqual([true, 2]);
  });
});
