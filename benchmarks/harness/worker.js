// One entrant in one race, in a process of its own. It measures a slice of time whenever run.js asks.

import { races } from "../rows/index.js";
import { heapUsed, mean, sample } from "./measure.js";

const [name, key] = process.argv.slice(2);
const race = races[key];
const run = await race.open(name);
let steps = 0;

function slice(budget, least) {
  const times = sample(run, budget, least);
  steps += times.length;
  return race.memory ? (run.bytes?.() ?? heapUsed() - run.heap) : mean(times) / (race.per ?? 1);
}

process.on("message", (message) => {
  if (message === "warm") process.send(race.memory ? 0 : slice(race.warmUp ?? 500, 3));
  else if (message === "measure") {
    // While a process waits for its turn, V8 shrinks its young generation and its caches go cold. A game never waits so.
    if (!race.memory) slice(120, 1);
    process.send(race.memory ? slice(0, 1) : slice(120, 2));
  } else {
    if (name !== "plain") run.verify(steps);
    process.send(0, () => process.disconnect());
  }
});
process.send(0);
