// The benchmark is run by hand, so these keep it working between runs. They check its results, and not its times.
import { expect, test } from "vitest";
import { entrantsOf } from "../../benchmarks/harness/entrants.js";
import { timeSteps } from "../../benchmarks/harness/measure.js";
import { ROWS } from "../../benchmarks/rows/index.js";
import { node } from "../support/process.js";

// The other measures use the same workloads.
const timedRows = ROWS.filter(({ measure }) => measure === "time");

test.each(timedRows)("$name is checked against a plain run", async (row) => {
  const [statetrail] = entrantsOf(row, {});
  const work = await statetrail.start();
  timeSteps(work, { steps: 2 });
  await work.verify(2);
});

test("the command prints each row's ratio to the release, the worst row and the geometric mean", () => {
  const { status, stdout } = node(["benchmarks/run.js", "--against", "1.1", "--quick", "wire-size"]);
  expect(status).toBe(0);
  expect(stdout).toContain("| wire-size | the bytes of that frame | 1.1 | 1.00 |");
  expect(stdout).toContain("| files | 1 | 1.00 (wire-size) | 1.00 |");
});
