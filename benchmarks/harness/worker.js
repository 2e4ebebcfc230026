// One entrant of one row, in a process of its own. It starts, warms up, and then takes a turn whenever race.js asks.
import { ROWS } from "../rows/index.js";
import { entrantsOf } from "./entrants.js";
import { timeSteps, useClock } from "./measure.js";
import { mean } from "./statistics.js";

const [rowName, entrantName, settingsText] = process.argv.slice(2);
const settings = JSON.parse(settingsText);
const row = ROWS.find(({ name }) => name === rowName);
const entrant = entrantsOf(row, settings).find(({ name }) => name === entrantName);

useClock(settings.clock ?? row.clock);
const work = await entrant.start();
let stepCount = 0;

function runFor(length) {
  const times = timeSteps(work, length);
  stepCount += times.length;
  return times;
}

const MEASURES = {
  time() {
    // While a process waits for its turn, V8 shrinks its young generation and its caches go cold. A game never waits so.
    runFor(row.turn);
    // The mean, because collecting garbage is part of a library's cost and falls on few steps.
    return mean(runFor(row.turn)) / row.operationsPerStep;
  },
  slowest: () => Math.max(...runFor(row.turn)),
  bytes() {
    runFor({ steps: 1 });
    return work.bytes();
  },
};

process.on("message", async (command) => {
  if (command === "measure") {
    process.send(MEASURES[row.measure]());
    return;
  }
  await work.verify(stepCount);
  process.send("verified");
});

if (row.measure === "time") runFor(row.warmUp);
process.send("ready");
