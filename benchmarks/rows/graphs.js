// Computed getters and watchers, against MobX. Vue's costs are shown for scale.
import { mobx, statetrail, vue } from "../graphs/libraries.js";
import * as workloads from "../graphs/workloads.js";

/** Each workload, its title, and how many of its runs make one step that is long enough to time. */
const GRAPHS = [
  [workloads.deep, "a chain of 50 getters", 20],
  [workloads.broad, "50 watched pairs of getters over one field", 10],
  [workloads.diamond, "five getters over one field, and their sum", 100],
  [workloads.triangle, "the sum of a chain of ten", 100],
  [workloads.mux, "100 fields into one getter, and out to 100 watchers", 10],
  [workloads.unstable, "a getter that reads other getters each time", 100],
  [workloads.avoidable, "a change that stops halfway up a chain", 100],
  [workloads.cellx, "200 layers of four watched getters", 1],
  [workloads.sheet, "edit one of 10,000 watched cells", 200],
  [workloads.rate, "edit a rate that 10,000 watched cells read", 1],
  [workloads.share, "1,000 rows show their share of the total; edit one", 1],
  [workloads.balance, "500 rows show a running balance; edit the first", 1],
  [workloads.gate, "1,000 rows show whether all are valid; edit one", 1],
  [workloads.unrelated, "a watched getter sorts 10,000 rows; write another field", 1000],
  [workloads.reread, "the same, and then read the getter", 1000],
  [workloads.resort, "the same getter; change the order", 1],
  [workloads.loop, "one action reads that getter and writes each row, of 1,000", 1],
];

function createWork(run, runsPerStep) {
  let count = 0;
  function step() {
    for (let done = 0; done < runsPerStep; done++) {
      count++;
      run(count);
    }
  }
  // Every run checks its own result, so verifying is one more step.
  return { step, verify: step };
}

function createRow(workload, title, runsPerStep) {
  const entrant = (load) => async (build) => createWork(workload(await load(build)), runsPerStep);
  return {
    title,
    clock: "cpu",
    operationsPerStep: runsPerStep,
    statetrail: entrant(statetrail),
    rivals: { mobx: entrant(mobx) },
    others: { vue: entrant(vue) },
  };
}

export const graphRows = Object.fromEntries(
  GRAPHS.map(([workload, ...rest]) => [`graph-${workload.name}`, createRow(workload, ...rest)]),
);
