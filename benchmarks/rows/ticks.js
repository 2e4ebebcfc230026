// Ticks of a rollback game whose remote input is seven frames late. Each tick goes back to the confirmed frame, runs and
// keeps one more, and predicts seven. The cost is that of keeping and going back: the eight steps are not timed.
import assert from "node:assert/strict";
import { CURRENT, importBuild, RELEASE } from "../harness/builds.js";
import { untimed } from "../harness/measure.js";
import { simulations } from "../simulations.js";
import { plainSteps, timelineKeeper, trackSimulation } from "./keepers.js";

const PREDICTED_FRAMES = 7;
const LOCAL_PLAYER = 0;
const REMOTE_PLAYER = 1;

/** The loop that a game would write over a scanning timeline. */
async function tickByTimeline(build, simulation, options) {
  const keeper = await timelineKeeper(build, simulation, options);
  const stepWorld = () => simulation.step(keeper.world());
  return {
    step() {
      untimed(stepWorld);
      keeper.keep();
      for (let count = 0; count < PREDICTED_FRAMES; count++) untimed(stepWorld);
      keeper.back(0);
    },
    verify: keeper.verify,
  };
}

/** The same tick through `Rollback`. Each input differs from the one before, so every prediction is wrong. */
async function tickByRollback(build, simulation) {
  const { Rollback } = await importBuild(build, "/rollback");
  const { store, world, verify } = await trackSimulation(build, simulation);
  let stepsRun = 0;
  function stepWorld() {
    simulation.step(world);
    stepsRun++;
  }
  const game = new Rollback(store, { players: 2, idle: 0, step: () => untimed(stepWorld) });

  function tick() {
    const frame = game.frame + 1;
    const lateFrame = frame - PREDICTED_FRAMES;
    game.add(LOCAL_PLAYER, frame, frame);
    if (lateFrame > 0) game.add(REMOTE_PLAYER, lateFrame, lateFrame);
    game.advance();
  }

  // Until the first remote input arrives, a tick has nothing to keep or take back.
  while (game.frame < PREDICTED_FRAMES) tick();
  stepsRun = 0;
  return {
    step: tick,
    verify(ticks) {
      assert.equal(stepsRun, ticks * (1 + PREDICTED_FRAMES), "A tick did not run eight frames.");
      // This drops the predictions, and leaves the confirmed frame.
      game.dispose();
      verify(ticks);
    },
  };
}

/** Release 1.1.0 has no `Rollback`. It can drop the predictions, or commit and undo them, which is often faster. */
function tickRow(title, simulation, tickBy) {
  const release = {
    "1.1 dropping": () => tickByTimeline(RELEASE, simulation),
    "1.1 committing": () => tickByTimeline(RELEASE, simulation, { commitsFirst: true }),
  };
  return {
    title,
    clock: "cpu",
    // These count ticks and not time, so that all entrants are at the same frame. An engine's work changes as it settles.
    warmUp: { steps: 150 },
    turn: { steps: 10 },
    statetrail: (build) => tickBy(build, simulation),
    rivals: release,
    release,
    others: { "the eight steps": () => plainSteps(simulation, 1 + PREDICTED_FRAMES) },
  };
}

function rowForEachWorld(prefix, createRow) {
  const names = ["planck", "flock", "army", "matter"];
  return Object.fromEntries(names.map((name) => [`${prefix}-${name}`, createRow(name, simulations[name])]));
}

export const tickRows = rowForEachWorld("tick", (name, simulation) =>
  tickRow(`${name} tick`, simulation, tickByTimeline),
);

export const rollbackRows = rowForEachWorld("rollback", (name, simulation) => ({
  ...tickRow(`${name} tick through \`Rollback\``, simulation, tickByRollback),
  others: { "timeline loop": () => tickByTimeline(CURRENT, simulation) },
}));

/** A player feels the slowest tick, and feels it by the wall clock. Five seconds of play are 300 ticks. */
export const slowestTickRows = rowForEachWorld("slowest", (name, simulation) => ({
  ...tickRow(`slowest ${name} tick of the first five seconds`, simulation, tickByRollback),
  measure: "slowest",
  clock: "wall",
  turn: { steps: 300 },
}));
