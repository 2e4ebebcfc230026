// A step costs what it changed. This test counts reads of the known content and of the originals, and never time.
import { undoStack } from "statetrail";
import { expect, test, vi } from "vitest";
import * as known from "../../../src/engine/graph/known.js";
import * as original from "../../../src/engine/graph/original.js";
import { range, setup } from "../../support/index.js";

vi.mock("../../../src/engine/graph/known.js", { spy: true });
vi.mock("../../../src/engine/graph/original.js", { spy: true });

/** How often `run` reads content. Each function that gives all of an object's keys or values counts by their number. */
function countReads(run) {
  vi.clearAllMocks();
  run();
  const sizeOf = (name, call, result) => {
    if (/^each/.test(name)) return call[0].known.length ?? call[0].known.size ?? 1;
    return /^(keysOf|valuesOf|storedValuesOf|fieldNamesOf)$/.test(name) ? result.value.length : 1;
  };
  const counts = Object.entries({ ...known, ...original }).flatMap(([name, { mock }]) =>
    (mock?.calls ?? []).map((call, at) => sizeOf(name, call, mock.results[at])),
  );
  return counts.reduce((sum, count) => sum + count, 0);
}

test.each([
  ["a field of a row is edited", (s) => Object.assign(s.rows[5], { n: 1 })],
  ["a row is added", (s) => s.rows.push({ n: 0 })],
  ["a row is replaced", (s) => s.rows.splice(5, 1, { n: 1 })],
  ["an entry is set", (s) => s.byId.set(5, -1)],
  [
    "a row is added, and another by an ignored write",
    (s, history) => s.rows.push({}) && history.ignore(() => s.rows.push({})),
  ],
])("when %s, ending the step, undo and redo read as much among 2,000 rows as among 10", (_, edit) => {
  const counts = [10, 2000].map((length) => {
    const { s, store } = setup({ rows: range(length, () => ({ n: 0 })), byId: new Map(range(length, (n) => [n, n])) });
    using history = undoStack(store);
    return countReads(() => {
      edit(s, history);
      history.mark();
      expect([history.undo(), history.redo()]).toEqual([true, true]);
    });
  });
  expect(counts[0]).toBeGreaterThan(0);
  expect(counts[1]).toBe(counts[0]);
});
