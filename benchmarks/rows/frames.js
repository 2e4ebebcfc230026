// Frames with their hashes: eight frames are simulated, kept and hashed, and then the world goes back seven.
import { simulations } from "../simulations.js";
import { handWrittenKeeper, jsonKeeper, plainSteps, serializeKeeper, timelineKeeper } from "./keepers.js";

const FRAMES_PER_STEP = 8;

function keepFrames(simulation, keeper, framesBack) {
  return {
    step() {
      for (let count = 0; count < FRAMES_PER_STEP; count++) {
        simulation.step(keeper.world());
        keeper.keep();
        keeper.hash();
      }
      if (framesBack > 0) keeper.back(framesBack);
    },
    verify: (steps) => keeper.verify(steps * (FRAMES_PER_STEP - framesBack)),
  };
}

const KEEPERS = { json: jsonKeeper, serialize: serializeKeeper, "by hand": handWrittenKeeper };

function frameRow(title, simulation, { rival, others = [], framesBack = 7 }) {
  function start(name) {
    if (name === "untracked") return plainSteps(simulation, FRAMES_PER_STEP);
    return keepFrames(simulation, KEEPERS[name](simulation), framesBack);
  }
  const entrants = (names) => Object.fromEntries(names.map((name) => [name, () => start(name)]));
  return {
    title,
    clock: "cpu",
    operationsPerStep: FRAMES_PER_STEP,
    // An engine and a tracker together take the optimizing compiler about two seconds.
    warmUp: { steps: 3, ms: 3000 },
    statetrail: async (build) => keepFrames(simulation, await timelineKeeper(build, simulation), framesBack),
    rivals: entrants([rival]),
    others: entrants(others),
  };
}

const { flock, army, matter, planck, tiles } = simulations;

export const frameRows = {
  "frame-flock": frameRow("flock frame: 10,000 movers", flock, {
    rival: "json",
    others: ["serialize", "by hand", "untracked"],
  }),
  "frame-army": frameRow("army frame: 3,000 units in one cycle", army, { rival: "serialize", others: ["untracked"] }),
  // No copy can resume an engine, so these two show what tracking costs over the simulation alone.
  "frame-matter": frameRow("matter-js frame: 100 boxes", matter, { rival: "untracked" }),
  "frame-planck": frameRow("planck frame: 100 boxes", planck, { rival: "untracked" }),
  "frame-tiles": frameRow("tiles frame: 4 bytes of 1 MiB change", tiles, { rival: "serialize", others: ["untracked"] }),
  // Above, seven of eight frames have content that was hashed before. Here each is new.
  "frame-tiles-onward": frameRow("tiles frame, never going back", tiles, { rival: "serialize", framesBack: 0 }),
};
