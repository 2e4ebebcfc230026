// Measures one library on one workload, in a process of its own: node --expose-gc worker.js LIBRARY WORKLOAD
import assert from "node:assert/strict";
import plain from "./libraries/plain.js";
import { heapUsed, mean, sample } from "./measure.js";
import { SIZE, workloads } from "./workloads.js";

const [name, key] = process.argv.slice(2);
const { default: library } = await import(`./libraries/${name}.js`);
const workload = workloads[key];
const budget = Number(process.env.BUDGET ?? 700);

const before = heapUsed();
const run = workload.start(library);
let steps = 1;
let cost;
if (workload.memory) {
  sample(run, 0, 1);
  cost = heapUsed() - before;
} else {
  steps = sample(run, budget / 2, 3).length;
  const times = sample(run, budget, 5);
  steps += times.length;
  cost = mean(times) / (workload.per ?? 1);
}

const actual = run.result();
if (name !== "plain") {
  const reference = workload.start(plain);
  sample(reference, 0, steps);
  const expected = reference.result();
  // Plain objects report no changes. A move changes two fields.
  if (workload.needs === "record") expected[1] = 2 * (key === "sparse" ? 100 : SIZE);
  assert.deepEqual(actual, expected, `${name} gave a wrong result for ${key}`);
}
console.log(JSON.stringify(cost));
