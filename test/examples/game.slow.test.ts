import { Container, raw } from "statetrail";
import { blindSpots, syncTest } from "statetrail/testing";
import { expect, test } from "vitest";
import { step, World } from "../../examples/game/world.js";
import { Match } from "../../examples/rollback/match.js";

test("the example game is deterministic, and all its state is seen", () => {
  const store = new Container([World]);
  const world = raw(store.get(World));
  const play = (frame) => step(world, { dx: (frame % 3) - 1, dy: 1 });
  expect(syncTest(store, play, { frames: 26, depth: 2 })).toBeUndefined();
  expect([world.tick, world.comets.length, blindSpots(store)]).toEqual([26, 1, []]);
});

test("the match of the rollback example is deterministic through a goal, and all its state is seen", () => {
  const store = new Container([Match]);
  const match = raw(store.get(Match));
  const sparks = new Set();
  // Blue chases the ball, and Orange hops away.
  const chase = () => ({
    move: Math.sign(match.ball.getPosition().x - 0.5 - match.players[0].getPosition().x),
    jump: false,
  });
  const play = (frame) => match.step([chase(), { move: -1, jump: true }], frame, (key) => sparks.add(key));
  expect(syncTest(store, play, { frames: 400, depth: 2 })).toBeUndefined();
  expect([...sparks]).toEqual(expect.arrayContaining(["kick 0", "goal 0"]));
  expect(blindSpots(store)).toEqual([]);
});
