// The scan tables are a filter. With them, and with their compiled loops, a scan must find exactly what has changed.
import fc from "fast-check";
import { Container, hash, raw, Timeline, token } from "statetrail";
import { afterEach, expect, test, vi } from "vitest";
import { range, runs } from "../support/index.js";

afterEach(() => vi.unstubAllGlobals());

function track(world) {
  const key = token("w", () => world);
  const store = new Container([key]);
  return { store, world: raw(store.get(key)), proxy: store.get(key) };
}

test("many kinds of object with the same first key, interleaved, cost one compilation each", () => {
  let compiled = 0;
  const construct = (target, args) => {
    compiled++;
    return Reflect.construct(target, args);
  };
  vi.stubGlobal("Function", new Proxy(Function, { construct }));
  const { store, world } = track({ all: range(4000, (id) => ({ id, [`field${id % 40}`]: 0 })) });
  const timeline = new Timeline(store, { scan: true });
  for (let frame = 0; frame < 30; frame++) {
    for (const object of world.all) object[`field${object.id % 40}`]++;
    timeline.commit();
  }
  expect(compiled).toBe(40);
  expect(hash(store)).toBe(hash({ w: structuredClone(world) }));
});

const createUnit = (id) => ({ id, hp: 10, target: null, pos: { x: id, y: 0.5 }, bag: [{ n: 1 }], path: [1, 2] });

/** Each takes a unit, another unit, a number and the world. */
const WRITES = [
  (unit, _, n) => (unit.pos.x += n / 4),
  (unit, _, n) => (unit.pos.y = [Number.NaN, -0, 0][n % 3]),
  (unit, _, n) => (unit.hp = n % 2 ? n : "dead"),
  (unit, other) => (unit.target = other),
  (unit) => (unit.target = null),
  (unit, other) => (unit.pos = other.pos),
  (unit, _, n) => (unit.pos = { x: n, y: n }),
  (unit, _, n) => (unit[`extra${n % 3}`] = n),
  (unit) => delete unit.hp,
  (unit, _, n) => unit.bag.push({ n }),
  (unit, other) => other.bag.push(...unit.bag.splice(0, 1)),
  (unit, _, n) => (unit.bag[0] = n),
  (unit, _, n) => (unit.path[n % 2] = n),
  (_, __, n, world) => world.units.splice(n % 8, 0, createUnit(n)),
  (_, __, n, world) => world.units.splice(n % 8, 1),
  (_, __, ___, world) => world.units.unshift(world.units.splice(3, 1)[0]),
];

const writes = fc.array(fc.tuple(fc.nat(WRITES.length - 1), fc.nat(7), fc.nat(7), fc.nat(50)), { maxLength: 8 });
const frames = fc.array(fc.tuple(writes, fc.constantFrom("commit", "commit", "drop", "back", "proxy"), fc.nat(3)), {
  minLength: 10,
  maxLength: 25,
});

test.each([false, true])("frames of raw writes are kept, dropped and undone exactly (listener: %s)", (hasListener) => {
  fc.assert(
    fc.property(frames, (program) => {
      // With this many units, the tables are compiled in the middle of a program.
      const { store, world, proxy } = track({ units: range(150, createUnit) });
      if (hasListener) store.on("change", () => {});
      const timeline = new Timeline(store, { scan: true });
      const copies = [structuredClone(world)];
      for (const [steps, ending, depth] of program) {
        const target = ending === "proxy" ? proxy : world;
        for (const [kind, a, b, n] of steps) WRITES[kind](target.units[a], target.units[b], n, target);
        if (ending === "commit" || ending === "proxy") {
          const expected = structuredClone(world);
          copies[timeline.commit()] = expected;
        } else timeline.seek(Math.max(0, timeline.frame - (ending === "back" ? depth : 0)));
        const expected = copies[timeline.frame];
        expect([hash(store), hash({ w: world })]).toEqual([hash({ w: expected }), hash({ w: expected })]);
        expect(world.units.slice(0, 12).map(Object.keys)).toEqual(expected.units.slice(0, 12).map(Object.keys));
      }
    }),
    runs(4, { slow: 40 }),
  );
});
