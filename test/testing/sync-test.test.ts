import { Container, Timeline, token } from "statetrail";
import { syncTest } from "statetrail/testing";
import { describe, expect, test } from "vitest";
import { chain, range, refusal, setup } from "../support/index.js";

function run(initial, act, options = { frames: 20 }) {
  const store = new Container([token("s", () => initial)]);
  return syncTest(store, (frame) => act(initial, frame), options);
}
const places = (drift) => [drift.frame, ...drift.differences.map(({ path }) => path.join("."))];

test("it names the frame and the field for Math.random", () => {
  const drift = run({ n: 0, roll: 0 }, (s, frame) =>
    Object.assign(s, { n: frame }, frame === 9 && { roll: Math.random() }),
  );
  expect(places(drift)).toEqual([9, "s.roll"]);
});

test("for a counter outside the state", () => {
  let next = 0;
  const drift = run({ units: [] }, (s, frame) => frame % 4 || s.units.push({ id: next++ }));
  expect(drift).toEqual({ frame: 4, differences: [{ path: ["s", "units", 0, "id"], a: 0, b: 1 }] });
});

test("for a closure, also when it shows only from further back", () => {
  const make = () => {
    let charged = 0;
    const act = (s, frame) => {
      if (frame === 2) s.shots = charged;
      if (frame === 6) charged++;
    };
    return [{ shots: 0 }, act];
  };
  expect(places(run(...make()))).toEqual([2, "s.shots"]);
  expect(run(...make(), { frames: 20, depth: 4 })).toBeUndefined();
});

test.each([
  ["an object", (keys) => Object.fromEntries(keys.map((key) => [key, 1])), ["s.all"]],
  ["a Map", (keys) => new Map(keys.map((key) => [key, 1])), ["s.all"]],
  ["a Set", (keys) => new Set(keys), ["s.all"]],
  ["a Set of objects", (keys) => new Set(keys.map((key) => ({ key }))), ["s.all.0.key", "s.all.1.key"]],
])("for a difference only in the order of %s", (_, collect, paths) => {
  const keys = ["a", "b"];
  const drift = run({}, (s, frame) => frame === 3 && Object.assign(s, { all: collect(keys.reverse()) }));
  expect(places(drift)).toEqual([3, ...paths]);
});

test("it passes cycles and new closures, and leaves the last frame and no timeline", () => {
  const s = { units: new Set() };
  const { store } = setup(s);
  const spawn = (frame) => s.units.add({ frame, owner: s, onHit: () => frame, born: new Date(frame) });
  expect(syncTest(store, spawn, { frames: 20 })).toBeUndefined();
  expect([s.units.size, new Timeline(store).canUndo]).toEqual([20, false]);
});

test("it goes back by every distance up to depth, and no further", () => {
  const distances = new Set();
  let previous = 0;
  const note = (_, frame) => {
    if (frame <= previous) distances.add(previous - frame + 1);
    previous = frame;
  };
  run({}, note, { frames: 30, depth: 5 });
  expect([...distances].sort()).toEqual([1, 2, 3, 4, 5]);
});

test("it finds a flag outside the state that a steady distance would flip back each time", () => {
  // With a distance of 6 alone, frame 20 comes round every 6 steps, and so always meets the same flag.
  let isEven = false;
  const drift = run(
    { side: null },
    (s, frame) => {
      isEven = !isEven;
      if (frame === 20) s.side = isEven;
    },
    { frames: 40, depth: 6 },
  );
  expect(places(drift)).toEqual([20, "s.side"]);
});

test("a difference has the shortest of its paths", () => {
  const body = { x: 0 };
  let pushes = 0;
  const drift = run({ engine: { list: { next: { body } } }, player: body }, () => (body.x = pushes++));
  expect(places(drift)).toEqual([1, "s.player.x"]);
});

describe("values can be printed", () => {
  /** The difference between a run that writes `value` and one that writes null, after a trip through JSON. */
  function printed(state, makeValue) {
    let runs = 0;
    const drift = run(state, (s) => (s.found = runs++ ? null : makeValue(s)));
    return JSON.parse(JSON.stringify(drift)).differences;
  }

  test("an object in a cycle, which leads to the whole world, is cut short", () => {
    class Unit {
      constructor(world, id) {
        Object.assign(this, { id, world, at: { x: id } });
      }
    }
    const state = { units: [] };
    state.units = range(1000, (id) => new Unit(state, id));
    expect(printed(state, (s) => s.units[7])).toEqual([
      { path: ["s", "found"], a: { id: 7, at: { x: 7 }, world: { units: "[Array]", found: "[Unit]" } }, b: null },
    ]);
  });

  test("a long chain is cut short", () => {
    expect(JSON.stringify(printed({}, () => chain(20_000))).length).toBeLessThan(1000);
  });

  test.each([
    [{ list: [{ deep: { n: 1 } }] }, { list: [{ deep: { n: 1 } }] }],
    [5n, "5n"],
    [Symbol("up"), "Symbol(up)"],
    [new Map([["a", new Set([1n])]]), [["a", ["1n"]]]],
    [BigInt64Array.of(2n), ["2n"]],
    [new Date(0), "1970-01-01T00:00:00.000Z"],
    [
      { onHit() {}, cache: new WeakMap() },
      { onHit: "a function", cache: "[WeakMap]" },
    ],
  ])("%o", (value, shown) => {
    expect(printed({}, () => value)[0].a).toEqual(shown);
  });

  test("so can a path through a Map with a symbol or a bigint for a key", () => {
    const key = Symbol("left");
    let next = 0;
    const drift = run({ all: new Map([[key, new Map()]]) }, (s) => s.all.get(key).set(3n, next++));
    expect(drift.differences[0].path).toEqual(["s", "all", "Symbol(left)", "3n"]);
  });
});

test("it refuses wrong arguments and a step that waits", () => {
  for (const options of [null, { frames: 0 }, { frames: 3, depth: 1.5 }])
    refusal("argument", () => run({}, () => {}, options));
  refusal("async", () => run({}, async () => {}));
});
