// Costs are counted here, in bytes and in calls. Times are in benchmarks/.
import { Audit, Container, hash, Replica, raw, snapshot, subscribe, Timeline, token } from "statetrail";
import { describe, expect, test } from "vitest";
import { targetNode } from "../../src/engine/graph/identity.js";
import { brief, range, refusal, setup } from "../support/index.js";
import { measure } from "../support/memory.js";

/** How often `run` calls a built-in method. */
function countCalls(owner, name, run) {
  const method = owner[name];
  let count = 0;
  owner[name] = function (...args) {
    count++;
    return method.apply(this, args);
  };
  try {
    run();
  } finally {
    owner[name] = method;
  }
  return count;
}

describe("binary data", () => {
  test("the log holds only the changed runs, and a replica hears one change", () => {
    const { s, store, key } = setup({ map: new Uint8Array(2 ** 20) });
    const [timeline, copy, lines, heard] = [new Timeline(store), new Container(), [], []];
    const replica = new Replica(copy, { types: [key] });
    const audit = new Audit(timeline, { write: (line) => lines.push(line) && replica.apply(line) });
    copy.on("change", (change) => heard.push(change));
    s.map[0] = s.map[2 ** 20 - 1] = 7;
    timeline.commit();
    s.map[5] = 1;
    timeline.commit();
    timeline.seek(1);
    expect(lines.slice(1).map((line) => line.length < 400)).toEqual([true, true, true]);
    expect([brief(heard).length, hash(copy), copy.get(key).map.at(-1)]).toEqual([3, hash(store), 7]);
    const sides = audit.query({ superseded: true }).flatMap(({ previous, value }) => [previous, value]);
    expect(sides.map((map) => [map[0], map[5], map.at(-1)].join())).toEqual(["0,0,0", "7,0,7", "7,0,7", "7,1,7"]);
  });

  test("a timeline and an audit keep only the changed runs", () => {
    const [bytes] = measure(`
      const store = new Container(), { map } = store.get(token("s", () => ({ map: new Uint8Array(2 ** 20) })));
      const timeline = new Timeline(store), audit = new Audit(timeline);
      const frames = (count) => { for (let n = 0; n < count; n++) map[0]++, map[2 ** 20 - 1]++, timeline.commit(); };
      frames(10); const before = used(); frames(200);
      console.log((used() - before) / 200, audit.query({ to: 0 }).length);`);
    expect(bytes).toBeLessThan(4000);
  });

  test("every changed byte is found, at any alignment", () => {
    for (const [offset, length] of [
      [0, 67],
      [1, 200],
      [4, 203],
      [8, 256],
    ]) {
      const { s, store } = setup({ bytes: new Uint8Array(new ArrayBuffer(300), offset, length) });
      const timeline = new Timeline(store);
      for (let at = 0; at < length; at++) {
        s.bytes[at] = s.bytes[length - 1 - at] = at + 1;
        timeline.commit();
        expect(hash(s)).toBe(hash(raw(s)));
      }
      timeline.seek(0);
      expect(Math.max(...s.bytes)).toBe(0);
    }
  });
});

test("a frame's history takes about 20 bytes for each changed number", () => {
  const [bytes] = measure(`
    const store = new Container(), s = store.get(token("s", () => Array.from({ length: 5000 }, () => ({ x: 0.5, y: 0.5 }))));
    const timeline = new Timeline(store, { scan: true });
    const frames = (count) => { for (let n = 0; n < count; n++) { for (const e of raw(s)) e.x++, e.y++; timeline.commit(); } };
    frames(20); const before = used(); frames(100);
    console.log((used() - before) / 100 / 10_000, timeline.frame);`);
  expect(bytes).toBeLessThan(24);
});

test("what a cleared container held belongs to the next one alone", async () => {
  const { Body, Sphere, Plane, Vec3, World } = await import("cannon-es");
  const play = () => {
    const store = new Container();
    const world = store.get(token("world", () => new World()));
    raw(world).gravity.set(0, 0, -10);
    raw(world).addBody(new Body({ mass: 0, shape: new Plane() }));
    for (let n = 0; n < 5; n++)
      raw(world).addBody(new Body({ mass: 1, shape: new Sphere(1), position: new Vec3(3 * n, 0, 1) }));
    const timeline = new Timeline(store, { scan: true });
    range(20, () => timeline.commit(raw(world).step(1 / 60)));
    const isAlone = world.bodies.every((body) => targetNode(body).home.stores.length === 1);
    timeline.dispose();
    store.clear();
    return [isAlone, world.contacts.length];
  };
  expect([play(), play(), play()]).toEqual(range(3, () => [true, 5]));
});

test.each([
  ["the cycle", (s) => s.world],
  ["a part of the cycle", (s) => s.world.player],
  ["the list in the cycle", (s) => s.world.units],
])("spawning with back-references is linear, with subscribers on %s and on another part", (_, pick) => {
  const work = (count) => {
    const world = { tick: 0, units: [] };
    world.player = { world };
    const { s } = setup({ world, menu: { open: [] } });
    const heard = [0, 0];
    subscribe(pick(s), () => heard[0]++);
    subscribe(s.menu, () => heard[1]++);
    const spawn = () => {
      for (let n = 0; n < count; n++) {
        s.world.units.push({ world: s.world });
        if (n % 3 === 2) s.world.units.shift();
        s.world.tick++;
        s.menu.last = s.menu.open;
        s.menu.open = [];
      }
    };
    let calls = 0;
    const added = countCalls(Set.prototype, "add", () => {
      calls = countCalls(WeakMap.prototype, "has", spawn);
    });
    expect(heard).toEqual([2 * count + Math.floor(count / 3), 2 * count]);
    return calls + added;
  };
  expect(work(4000) / work(1000)).toBeLessThan(6);
});

test("a subscriber stops hearing a large cycle that it no longer reaches, and hears it again", () => {
  const world = { tick: 0 };
  world.units = range(100, () => ({ world }));
  const { s } = setup({ world, camera: { follows: null } });
  const [heard, all] = [[], []];
  subscribe(s.camera, (change) => heard.push(change.value));
  subscribe(s.world, (change) => all.push(change.value));
  for (const follows of [s.world.units[3], null, s.world.units[50]]) {
    s.camera.follows = follows;
    s.world.tick++;
  }
  expect([heard.filter((value) => typeof value === "number"), all]).toEqual([
    [1, 3],
    [1, 2, 3],
  ]);
});

test("an array that would be mostly empty and huge is refused, however it comes", () => {
  const { s, store, changes } = setup({ list: [1] });
  const huge = () => Object.assign([], { 100000000: 1 });
  for (const write of [
    () => Object.assign(s.list, { 100000000: 1 }),
    () => Object.assign(s.list, { length: 1e9 }),
    () => Object.assign(s, { list: huge() }),
    () => Object.assign(raw(s).list, huge()) && store.check(),
  ]) {
    expect(refusal("limit", write).path).toEqual(["s", "list"]);
  }
  expect([raw(s), changes]).toEqual([{ list: [1] }, []]);
  s.list[1e6] = 2;
  expect([s.list.length, 5 in s.list]).toEqual([1e6 + 1, false]);
});

test("the constructor of an Array subclass is not run behind the user's back", () => {
  class Hand extends Array {
    constructor(owner) {
      super();
      this.owner = owner.toUpperCase();
    }
  }
  const hand = new Hand("ada");
  hand.push(1, 2, 3, 4, 5);
  const { s, store } = setup({ hand });
  const timeline = new Timeline(store, { scan: true });
  const edits = [
    () => Object.assign(s.hand, { length: 4 }),
    () => s.hand.pop(),
    () => s.hand.unshift(7, 8),
    () => s.hand.shift(),
    () => hand.copyWithin(1, 2).pop(),
    () => s.hand.reverse(),
  ];
  const pictures = [[...hand], ...edits.map((edit) => timeline.commit(void edit()) && [...hand])];
  for (const frame of [0, 6, 3, 5, 1]) {
    timeline.seek(frame);
    expect([[...hand], [...snapshot(s).hand]]).toEqual([pictures[frame], pictures[frame]]);
  }
  expect(pictures.at(-1)).toEqual([3, 2, 8]);
});

test.each([
  ["a Map", (items) => new Map(items.map((item) => [item.id, item])), (all, item) => all.set(item.id, item)],
  ["a Map with object keys", (items) => new Map(items.map((item) => [item, 1])), (all, item) => all.set(item, 1)],
  ["a Set", (items) => new Set(items), (all, item) => all.add(item)],
])("the snapshot of %s after a few changes visits no other entry", (_, collect, add) => {
  const items = range(1000, (id) => ({ id }));
  const { s } = setup({ all: collect(items) });
  snapshot(s);
  let visits = 0;
  for (const item of items.slice(10)) {
    const { snapshot: taken } = targetNode(item);
    Object.defineProperty(targetNode(item), "snapshot", { get: () => ++visits && taken });
  }
  const first = [...s.all.keys()][0];
  s.all.delete(first);
  add(s.all, { id: 1000 });
  add(s.all, items[0]);
  [...s.all].flat().find((item) => item.id === 5).seen = true;
  expect([[...snapshot(s).all], visits]).toEqual([[...raw(s).all], 0]);
});
