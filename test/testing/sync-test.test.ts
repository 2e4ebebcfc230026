import { Container, raw, Timeline, token } from "statetrail";
import { syncTest } from "statetrail/testing";
import { expect, test } from "vitest";
import { step, World } from "../../examples/game/world.js";
import { refusal } from "../support/index.js";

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

test("it passes cycles, new closures and the example game, and leaves the last frame and no timeline", () => {
  const spawn = (s, frame) => s.units.add({ frame, owner: s, onHit: () => frame, born: new Date(frame) });
  expect(run({ units: new Set() }, spawn)).toBeUndefined();
  const store = new Container([World]);
  const world = raw(store.get(World));
  expect(
    syncTest(store, (frame) => step(world, { dx: (frame % 3) - 1, dy: 1 }), { frames: 26, depth: 2 }),
  ).toBeUndefined();
  expect([world.tick, world.comets.length, new Timeline(store).canUndo]).toEqual([26, 1, false]);
});

test("it refuses wrong arguments and a step that waits", () => {
  for (const options of [null, { frames: 0 }, { frames: 3, depth: 1.5 }])
    refusal("argument", () => run({}, () => {}, options));
  refusal("async", () => run({}, async () => {}));
});
