// One library on one workload, in a process of its own. It measures a slice of time whenever run.js asks.
import assert from "node:assert/strict";
import plain from "./libraries/plain.js";
import { heapUsed, mean, sample } from "./measure.js";
import { SIZE, workloads } from "./workloads.js";

const [name, key] = process.argv.slice(2);
const { default: library } = await import(`./libraries/${name}.js`);
const workload = workloads[key];
const before = heapUsed();
const run = workload.start(library);
let steps = 0;

function slice(budget, least) {
  const times = sample(run, budget, least);
  steps += times.length;
  return workload.memory ? heapUsed() - before : mean(times) / (workload.per ?? 1);
}

function verify() {
  const reference = workload.start(plain);
  sample(reference, 0, workload.memory ? 1 : steps);
  const expected = reference.result();
  // Plain objects report no changes. A move changes two fields.
  if (workload.needs === "record") expected[1] = 2 * (key.startsWith("sparse") ? 100 : SIZE);
  assert.deepEqual(run.result(), expected, `${name} gave a wrong result for ${key}`);
}

process.on("message", (message) => {
  if (message === "warm") process.send(workload.memory ? 0 : slice(500, 3));
  else if (message === "measure") process.send(workload.memory ? slice(0, 1) : slice(120, 2));
  else {
    if (name !== "plain") verify();
    process.send(0, () => process.disconnect());
  }
});
process.send(0);
