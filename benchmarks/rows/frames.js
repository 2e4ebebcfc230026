import assert from "node:assert/strict";
import { frameClock } from "../harness/measure.js";
import { simulations } from "../simulations.js";
import { keepers } from "./keepers.js";

const RELEASE = ["1.0 on raw()", "1.0 on proxies"];

/** Eight frames are simulated, kept and fingerprinted, and then the world goes back seven. */
function frame(name, title, rivals, others, must, aim, back = 7) {
  return {
    title,
    must,
    aim,
    per: 8,
    // An engine and a tracker together take the optimizing compiler about two seconds.
    warmUp: 3000,
    rivals,
    entrants: ["statetrail", ...rivals, ...others, "plain"],
    async open(entrant) {
      const simulation = simulations[name];
      const keeper = await keepers[entrant](simulation);
      return {
        clock: frameClock,
        step() {
          for (let count = 0; count < 8; count++) keeper.frame();
          if (back) keeper.back(back);
        },
        verify(steps) {
          const twin = simulation.build();
          for (let count = 0; count < steps * (8 - back); count++) simulation.step(twin);
          assert.equal(simulation.view(keeper.state()), simulation.view(twin), `${entrant} is wrong in ${name}`);
        },
      };
    },
  };
}

// Serializing loses classes and identity, so it cannot resume the two engines. Those also write through originals that
// they keep, which proxies do not see.
export const frames = {
  flock: frame("flock", "flock frame: 10,000 movers", ["json"], [...RELEASE, "serialize", "by hand"], 1.5, 5),
  army: frame("army", "army frame: 3,000 units in one cycle", RELEASE, ["serialize"], 7, 25),
  matter: frame("matter", "matter-js frame: 100 boxes", RELEASE.slice(0, 1), [], 7, 25),
  planck: frame("planck", "planck frame: 100 boxes", RELEASE.slice(0, 1), [], 7, 25),
  tiles: frame("tiles", "tiles frame: 4 of 1 MiB change", RELEASE, ["serialize"], 4, 10),
  // Above, seven of eight frames have content that was hashed before. Here each is new.
  "tiles-onward": frame("tiles", "tiles frame, never going back", RELEASE, [], undefined, undefined, 0),
};
