// Every race: its `entrants`, the `rivals` among them that the ratio is against, and `open(entrant)`, which gives
// `step()` and `verify(steps)`.
import assert from "node:assert/strict";
import { heapUsed, sample } from "../harness/measure.js";
import plain from "../libraries/plain.js";
import { files } from "./files.js";
import { frames } from "./frames.js";
import { SIZE, workloads } from "./operations.js";

const PEERS = ["valtio", "mobx", "mobx-keystone", "immer", "mutative", "vue", "on-change", "sha1"];
const load = async (name) => (await import(`../libraries/${name}.js`)).default;

function againstPeers(key, workload) {
  return {
    ...workload,
    rivals: PEERS,
    async listEntrants() {
      const names = ["statetrail", ...PEERS, "release", "proxy", "plain"];
      const libraries = await Promise.all(names.map(load));
      return names.filter((_, index) => libraries[index][workload.needs]);
    },
    async open(entrant) {
      const library = await load(entrant);
      const heap = heapUsed();
      const run = workload.start(library);
      const verify = (steps) => {
        const reference = workload.start(plain);
        sample(reference, 0, workload.memory ? 1 : steps);
        const expected = reference.result();
        // Plain objects report no changes. A move changes two fields.
        if (workload.needs === "record") expected[1] = 2 * (key.startsWith("sparse") ? 100 : SIZE);
        assert.deepEqual(run.result(), expected, `${entrant} gave a wrong result for ${key}`);
      };
      return { ...run, heap, verify };
    },
  };
}

export const races = {
  ...frames,
  ...files,
  ...Object.fromEntries(Object.entries(workloads).map(([key, workload]) => [key, againstPeers(key, workload)])),
};
