// Saving the flock as text, and loading that text over a later frame. Every entity moves between two steps.
import assert from "node:assert/strict";
import { runPlain, simulations } from "../simulations.js";
import { trackSimulation } from "./keepers.js";

const { flock } = simulations;

async function saveWithStatetrail(build) {
  const { statetrail, store, tracked, world } = await trackSimulation(build, flock);
  return {
    save: () => statetrail.save(store),
    load: (text) => statetrail.load(store, text),
    move: () => flock.step(tracked),
    world: () => world,
  };
}

function saveAsJson() {
  let world = flock.build();
  return {
    save: () => JSON.stringify(world),
    load(text) {
      world = JSON.parse(text);
    },
    move: () => flock.step(world),
    world: () => world,
  };
}

function assertAtFrame(saver, frame) {
  assert.equal(flock.view(saver.world()), flock.view(runPlain(flock, frame)), "The load differs from a plain run.");
}

function saving(saver) {
  let text;
  return {
    prepare: saver.move,
    step() {
      text = saver.save();
    },
    verify(steps) {
      saver.move();
      saver.load(text);
      assertAtFrame(saver, steps);
    },
  };
}

function loading(saver) {
  saver.move();
  const text = saver.save();
  return { prepare: saver.move, step: () => saver.load(text), verify: () => assertAtFrame(saver, 1) };
}

function saveRow(title, workOf) {
  return {
    title,
    warmUp: { steps: 3, ms: 2000 },
    statetrail: async (build) => workOf(await saveWithStatetrail(build)),
    rivals: { json: () => workOf(saveAsJson()) },
  };
}

export const saveRows = {
  save: saveRow("save the flock", saving),
  load: saveRow("load it over a later frame", loading),
};
