import { Container, raw } from "statetrail";
import { blindSpots, syncTest } from "statetrail/testing";
import { expect, test } from "vitest";
import { step, World } from "../../examples/game/world.js";

test("the example game is deterministic, and all its state is seen", () => {
  const store = new Container([World]);
  const world = raw(store.get(World));
  const play = (frame) => step(world, { dx: (frame % 3) - 1, dy: 1 });
  expect(syncTest(store, play, { frames: 26, depth: 2 })).toBeUndefined();
  expect([world.tick, world.comets.length, blindSpots(store)]).toEqual([26, 1, []]);
});
