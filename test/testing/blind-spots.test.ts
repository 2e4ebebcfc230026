import { addComponent, addEntity, createWorld } from "bitecs";
import { EventEmitter } from "eventemitter3";
import { Container, catalog, define, hash, load, raw, save, Timeline, token } from "statetrail";
import { blindSpots } from "statetrail/testing";
import { describe, expect, test } from "vitest";
import { chain, lastOf, range, refusal, setup } from "../support/index.js";

/** The paths, printed as the manual shows. */
const pathsIn = (state) => blindSpots(setup(state).store).map(({ path }) => path.join("."));

describe("each class and field is listed once", () => {
  test("a function in every instance, wherever the instances are", () => {
    class Unit {
      onHit = () => {};
      onDie = () => {};
      listeners = [() => {}, () => {}];
    }
    define(Unit, { name: "unit" });
    expect(pathsIn({ army: range(100, () => new Unit()), hero: new Unit() })).toEqual([
      "s.hero.onHit",
      "s.hero.onDie",
      "s.hero.listeners.0",
    ]);
  });

  test("also if only a later instance has it", () => {
    const units = range(5, (id) => ({ id, onHit: id < 3 ? null : () => {} }));
    expect(pathsIn({ units })).toEqual(["s.units.3.onHit"]);
  });

  test("plain objects with the same keys count as one class, and those with other keys do not", () => {
    const byId = Object.fromEntries(range(50, (id) => [`u${id}`, { id, act() {} }]));
    expect(pathsIn({ byId, door: { isOpen: false, act() {} } })).toEqual(["s.door.act", "s.byId.u0.act"]);
  });

  test("views of one buffer, symbol keys and what a shallow freeze hides", () => {
    const buffer = new ArrayBuffer(80);
    const make = (index) => ({
      view: new Uint8Array(buffer, 8 * index, 8),
      [Symbol("id")]: index,
      config: Object.freeze({ limits: {} }),
    });
    expect(pathsIn({ all: range(10, make) }).sort()).toEqual([
      "s.all.0.Symbol(id)",
      "s.all.0.config.limits",
      "s.all.1.view",
    ]);
  });

  test("a field with two kinds of problem has a line for each", () => {
    expect(pathsIn({ all: [() => {}, () => {}, Symbol(), Symbol()] })).toEqual(["s.all.0", "s.all.2"]);
  });
});

test("what loses data comes before what only needs a name", () => {
  class Orc {
    bag = { roll: () => 4 };
  }
  expect(pathsIn({ orc: new Orc() })).toEqual(["s.orc.bag.roll", "s.orc"]);
});

test("a problem at the end of a very long chain is found", () => {
  const head = chain(20_000);
  lastOf(head).next = () => {};
  expect(blindSpots(setup(head).store).map(({ path }) => path.length)).toEqual([20_001]);
});

describe("each path can be joined", () => {
  test("in a bitecs world, which keeps its entities under a symbol", () => {
    const world = createWorld({ Position: { x: [], y: [] } });
    addComponent(world, addEntity(world), world.Position);
    expect(pathsIn({ world })).toEqual(["s.world.Symbol(bitecs_internal)"]);
  });

  test("through symbols and objects that are keys or members", () => {
    const bare = (fields) => Object.assign(Object.create(null), fields);
    const state = {
      members: new Set([1, bare({ a() {} })]),
      byObject: new Map([[bare({ b() {} }), 1]]),
      bySymbol: new Map([[Symbol("k"), { c() {} }]]),
    };
    expect(pathsIn(state)).toEqual([
      "s.bySymbol.Symbol(k)",
      "s.members.1.a",
      "s.byObject.0.b",
      "s.bySymbol.Symbol(k).c",
    ]);
    const [, member] = setup(state).s.members;
    expect(blindSpots(member).map(({ path }) => path.join("."))).toEqual(["s.members.an object.a"]);
  });
});

test("an object that a save refuses for its prototype is listed, and a bare dictionary is not", () => {
  const defaults = { hp: 10 };
  const { store } = setup({
    orcs: range(3, () => Object.create(defaults)),
    byName: Object.create(Object.create(null)),
  });
  const { path } = refusal("unsavable", () => save(store));
  expect(blindSpots(store)).toEqual([{ path, reason: expect.stringContaining("Make it a class") }]);
});

test("a catalog that was made from an array is listed once, and one with keys is not", () => {
  const LISTED = catalog("listed", [{ damage: 1 }, { damage: 9 }]);
  const NUMBERED = catalog("numbered", { 0: { damage: 1 }, 1: { damage: 9 } });
  const { store } = setup({ left: LISTED[0], right: LISTED[1], bag: [LISTED[1], NUMBERED[0]] });
  expect(blindSpots(store)).toEqual([
    { path: ["s", "left"], reason: expect.stringMatching(/"listed" is an array.*position.*Make it an object/) },
  ]);
});

test("an eventemitter3 is listed, with or without listeners, and the way out works", () => {
  class Sprite extends EventEmitter {
    x = 0;
  }
  define(Sprite, { name: "sprite" });
  const listed = [{ path: ["s", 0, "_events"], reason: expect.stringMatching(/_events and _eventsCount transient/) }];
  expect(blindSpots(setup([new Sprite(), new Sprite()]).store)).toEqual(listed);
  expect(blindSpots(setup([new Sprite().on("hit", () => {})]).store)).toEqual(listed);

  define(Sprite, { fields: { _events: { transient: true }, _eventsCount: { transient: true } } });
  const Stage = token("stage", () => [new Sprite()]);
  const [store, other] = [new Container([Stage]), new Container([Stage])];
  const sprites = raw(store.get(Stage));
  const timeline = new Timeline(store, { scan: true });
  sprites[0].on("move", () => sprites[0].x++);
  sprites[0].emit("move");
  timeline.commit();
  timeline.seek(0);
  sprites[0].emit("move");
  sprites.push(new Sprite());
  timeline.commit();
  load(other, save(store), { types: [Sprite], strict: true });
  expect([blindSpots(store), other.get(Stage)[0].x, hash(other)]).toEqual([[], 1, hash(store)]);
  expect(raw(other.get(Stage))[1].emit("move")).toBe(false);
});
