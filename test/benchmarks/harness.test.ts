// The benchmark's arithmetic and its choice of rows. Nothing here is timed.
import { expect, test } from "vitest";
import { entrantsOf } from "../../benchmarks/harness/entrants.js";
import { geometricMean, median, pairedRatio } from "../../benchmarks/harness/statistics.js";
import { ROWS, selectRows } from "../../benchmarks/rows/index.js";

const namesOf = (list) => list.map(({ name }) => name);

test("a ratio is formed within each round, so a drift and one disturbed round do not move it", () => {
  expect(pairedRatio([2, 20, 200], [1, 10, 5000])).toBe(2);
  expect(median([4, 1, 3, 2])).toBe(2.5);
  expect(geometricMean([0.5, 2, 8])).toBeCloseTo(2);
});

test("rows are chosen by name, by group and by pattern, each once", () => {
  expect(namesOf(selectRows(["sparse", "files", "wire*"]))).toEqual(["sparse", "save", "load", "wire", "wire-size"]);
  expect(() => selectRows(["spars."])).toThrow('There is no row or group "spars."');
  expect(new Set(namesOf(ROWS)).size).toBe(ROWS.length);
});

test("--against takes the place of the peers, and uses a row's own ways for the release", () => {
  const [tick, hash] = selectRows(["tick-flock", "hash"]);
  expect(namesOf(entrantsOf(hash, {}))).toEqual(["statetrail", "sha1", "plain"]);
  expect(namesOf(entrantsOf(hash, { against: "1.1" }))).toEqual(["statetrail", "1.1"]);
  expect(namesOf(entrantsOf(tick, { against: "1.1" }))).toEqual(["statetrail", "1.1 dropping", "1.1 committing"]);
  expect(namesOf(entrantsOf(tick, { against: "../before" }))).toEqual(["statetrail", "../before/"]);
});
