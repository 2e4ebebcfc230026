// npm run bench:commands. Two jobs that must grow in step with their input: comparing long logs, and a long patch.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Audit, applyPatch, Container, diff, hash, snapshot, Timeline, token } from "statetrail";
import { createWorld, moveSome } from "./entities.js";
import { formatRatio, formatTime, printTable } from "./harness/format.js";
import { time } from "./harness/measure.js";
import { median, pairedRatio } from "./harness/statistics.js";

const SIZE = 100_000;
const ROUNDS = 3;
const COMMAND = fileURLToPath(new URL("../dist/cli/main.js", import.meta.url));

/** Writes a log of eleven frames. Two logs with different `damage` differ only in the last. */
function writeLog(file, damage) {
  const store = new Container();
  const world = store.get(token("world", () => createWorld(SIZE)));
  const timeline = new Timeline(store);
  const lines = [];
  new Audit(timeline, { capacity: 1, write: (line) => lines.push(line) });
  for (let frame = 0; frame < 10; frame++) {
    moveSome(world.entities, frame, SIZE);
    timeline.commit();
  }
  world.entities[7].hp -= damage;
  timeline.commit();
  writeFileSync(file, lines.join("\n"));
}

function timeCommand(args, expectedStatus) {
  return time(() => assert.equal(spawnSync(process.execPath, [COMMAND, ...args]).status, expectedStatus));
}

function timeReversingPatch(length) {
  const key = token("world", () => ({ list: Array.from({ length }, (_, index) => index) }));
  const source = new Container().get(key);
  const copy = new Container().get(key);
  const before = snapshot(source);
  source.list.reverse();
  const operations = diff(before, snapshot(source));
  const cost = time(() => applyPatch(copy, operations));
  assert.equal(hash(copy), hash(source));
  return cost;
}

function measurePair(title, timeFirst, timeSecond) {
  const first = [];
  const second = [];
  for (let round = 0; round < ROUNDS; round++) {
    first.push(timeFirst());
    second.push(timeSecond());
  }
  return [title, formatTime(median(first)), formatTime(median(second)), formatRatio(pairedRatio(first, second))];
}

const folder = mkdtempSync(join(tmpdir(), "statetrail-"));
try {
  const logA = join(folder, "a.jsonl");
  const logB = join(folder, "b.jsonl");
  writeLog(logA, 0);
  writeLog(logB, 1);
  const commands = measurePair(
    "`compare` and `verify`, 100,000 entities",
    () => timeCommand(["compare", logA, logB], 1),
    () => timeCommand(["verify", logA], 0),
  );
  const patches = measurePair(
    "`applyPatch` of a reversed list: 200,000 and 50,000 items",
    () => timeReversingPatch(200_000),
    () => timeReversingPatch(50_000),
  );
  printTable(["workload", "first", "second", "ratio"], [commands, patches]);
} finally {
  rmSync(folder, { recursive: true });
}
