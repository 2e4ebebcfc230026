import { Audit, compareLogs, Timeline } from "statetrail";
import { afterEach, expect, test, vi } from "vitest";
import { LogReader } from "../../src/audit/log/reader.js";
import { range, setup } from "../support/index.js";

// The time is in `npm run bench:commands`. These count the work that would make it more than two replays.

function logOf(damage) {
  const { s, store } = setup({ entities: range(2000, (id) => ({ id, hp: 100, pos: { x: id } })) });
  const [timeline, lines] = [new Timeline(store), []];
  new Audit(timeline, { capacity: 1, write: (line) => lines.push(line) });
  range(10, (frame) => timeline.commit(`${s.entities[frame].pos.x++}`));
  s.entities[7].hp -= damage;
  timeline.commit();
  return lines;
}

afterEach(() => vi.restoreAllMocks());

test("a comparison applies each record once, and takes no snapshot of what is equal", () => {
  const [a, b] = [logOf(0), logOf(1)];
  const [apply, freeze] = [vi.spyOn(LogReader.prototype, "apply"), vi.spyOn(Object, "freeze")];
  const divergence = compareLogs(a, b);
  const frozen = freeze.mock.calls.length;
  expect(divergence).toEqual({ frame: 11, differences: [{ path: ["s", "entities", 7, "hp"], a: 100, b: 99 }] });
  expect(apply).toHaveBeenCalledTimes(a.length + b.length);
  expect(frozen).toBeLessThan(100);
});
