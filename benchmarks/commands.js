// npm run bench:commands. The command on a log of 100,000 entities, and a patch at two sizes.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Audit, applyPatch, diff, hash, snapshot, Timeline } from "statetrail";
import { createWorld, moveSome } from "./entities.js";
import { formatTime, median, printTable } from "./harness/measure.js";
import library from "./libraries/statetrail.js";

const SIZE = 100_000;
const folder = mkdtempSync(join(tmpdir(), "statetrail-"));
const main = fileURLToPath(new URL("../dist/cli/main.js", import.meta.url));

const [a, b] = [0, 1].map((damage) => {
  const { store, world } = library.open(createWorld(SIZE));
  const [timeline, lines] = [new Timeline(store), []];
  new Audit(timeline, { capacity: 1, write: (line) => lines.push(line) });
  for (let frame = 0; frame < 10; frame++) {
    moveSome(world.entities, frame, SIZE);
    timeline.commit();
  }
  world.entities[7].hp -= damage;
  timeline.commit();
  writeFileSync(join(folder, `${damage}.jsonl`), lines.join("\n"));
  return join(folder, `${damage}.jsonl`);
});

function time(run) {
  const start = performance.now();
  run();
  return performance.now() - start;
}
const command = (status, ...args) =>
  time(() => assert.equal(spawnSync(process.execPath, [main, ...args]).status, status));

function patching(size) {
  const [source, copy] = [0, 1].map(() => library.track({ list: Array.from({ length: size }, (_, n) => n) }));
  const before = snapshot(source);
  source.list.reverse();
  const operations = diff(before, snapshot(source));
  const cost = time(() => applyPatch(copy, operations));
  assert.equal(hash(copy), hash(source));
  return cost;
}

const pairs = {
  "`compare` and `verify`, 100,000 entities": () => [command(1, "compare", a, b), command(0, "verify", a)],
  "`applyPatch` of a reversed list: 200,000 and 50,000 items": () => [patching(200_000), patching(50_000)],
};
printTable(
  ["workload", "first", "second", "ratio"],
  Object.entries(pairs).map(([title, measure]) => {
    const rounds = Array.from({ length: 3 }, measure);
    const costs = [0, 1].map((side) => formatTime(median(rounds.map((round) => round[side]))));
    return [title, ...costs, median(rounds.map(([first, second]) => first / second)).toFixed(1)];
  }),
);
rmSync(folder, { recursive: true });
