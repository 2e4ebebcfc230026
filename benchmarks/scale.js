// How Statetrail's own costs grow with the world. Each cell is measured in a process of its own.
import { execFileSync } from "node:child_process";
import { setImmediate } from "node:timers/promises";
import { Audit, hash, snapshot, Timeline, watch } from "statetrail";
import { createEntity, createWorld, move, moveAll, moveSome } from "./entities.js";
import { formatTime, heapUsed, mean, printTable, sample } from "./harness/measure.js";
import library from "./libraries/statetrail.js";

const { open } = library;
const SIZES = [1000, 10_000, 100_000];

/** A listened-to world of `size` entities, which `change` may alter first. */
function listened(size, change) {
  const plain = createWorld(size);
  change?.(plain);
  const opened = open(plain);
  opened.store.on("change", () => {});
  let frame = 0;
  // Taking the same hundred each frame keeps the processor's cache out of the comparison between sizes.
  return { ...opened, moveSome: (varied) => moveSome(opened.world.entities, varied ? frame++ : 0, size) };
}

function inMap(size, derive) {
  const { world } = listened(size, (plain) => {
    plain.entities = new Map(plain.entities.map((entity) => [entity.id, entity]));
  });
  let oldest = 0;
  return () => {
    for (let n = 0; n < 10; n++, oldest++) {
      world.entities.delete(oldest);
      world.entities.set(oldest + size, createEntity(oldest + size));
    }
    for (let n = 0; n < 100; n++) move(world.entities.get(oldest + n));
    derive(world);
  };
}

const pointBack = (plain) => {
  for (const entity of plain.entities) entity.world = plain;
};
const share = (plain) => {
  plain.kind = { speed: 1 };
  for (const entity of plain.entities) entity.kind = plain.kind;
};
const sparse = (change, derive) => (size) => {
  const state = listened(size, change);
  return () => {
    state.moveSome();
    derive?.(state.world);
  };
};

function audited(size) {
  const state = listened(size);
  const timeline = new Timeline(state.store, { capacity: 600 });
  const log = { bytes: 0 };
  new Audit(timeline, { capacity: 600 * 200, write: (line) => Object.assign(log, { bytes: line.length + 1 }) });
  return { log, step: () => timeline.commit(state.moveSome(true)) };
}

/** Each gives the step to time. */
const timed = {
  "100 move, with a listener": sparse(),
  "100 move, then hash": sparse(undefined, hash),
  "100 move, then snapshot": sparse(undefined, snapshot),
  "eight frames of 100, rolled back": (size) => {
    const state = listened(size);
    const timeline = new Timeline(state.store);
    return () => {
      for (let n = 0; n < 8; n++) timeline.commit(state.moveSome());
      timeline.seek(0);
    };
  },
  "Map: 10 spawn, 10 despawn, 100 move, hash": (size) => inMap(size, hash),
  "Map: the same with a snapshot": (size) => inMap(size, snapshot),
  "Map: `new Map(old)` alone, for comparison": (size) => {
    const old = new Map(createWorld(size).entities.map((entity) => [entity.id, entity]));
    return () => new Map(old);
  },
  "back-references: 100 move": sparse(pointBack),
  "back-references: 100 move, then hash": sparse(pointBack, hash),
  "back-references: all move, then snapshot": (size) => {
    const { world } = listened(size, pointBack);
    return () => snapshot(moveAll(world.entities) ?? world);
  },
  "a watcher on each entity: 100 move": (size) => {
    const state = listened(size);
    for (const entity of state.world.entities) watch(entity, "pos.x", () => {});
    return () => state.moveSome();
  },
  "one shared object: 100 move, then hash": sparse(share, hash),
  "one shared object: write to it, then hash": (size) => {
    const { world } = listened(size, share);
    return () => hash(world.kind.speed++ && world);
  },
  "replace the list by a filtered one": (size) => {
    const { world } = listened(size);
    return () => Object.assign(world, { entities: world.entities.filter(Boolean) });
  },
};

const cells = {
  ...Object.fromEntries(
    Object.entries(timed).map(([title, start]) => [
      title,
      (size) => {
        const run = { step: start(size) };
        sample(run, 400, 2);
        // The best slice, since a shared machine only ever adds time.
        return formatTime(Math.min(...Array.from({ length: 8 }, () => mean(sample(run, 100, 1)))));
      },
    ]),
  ),
  async "timeline and audit, 100 move: median and 99th percentile"(size) {
    const run = audited(size);
    const times = [];
    for (let frame = 0; frame < 4000; frame++) {
      times.push(...sample(run, 0, 1));
      await setImmediate();
    }
    const sorted = times.slice(1000).sort((a, b) => a - b);
    return `${formatTime(sorted[1500])}, ${formatTime(sorted[2970])}`;
  },
  "timeline and audit: heap and log for each frame"(size) {
    const run = audited(size);
    sample(run, 0, 100);
    const before = heapUsed();
    sample(run, 0, 400);
    return `${Math.round((heapUsed() - before) / 400 / 1000)} kB, ${Math.round(run.log.bytes / 1000)} kB`;
  },
};

const [title, size] = process.argv.slice(2);
if (title) console.log(await cells[title](Number(size)));
else {
  const measure = (name, count) =>
    execFileSync(process.execPath, ["--expose-gc", process.argv[1], name, `${count}`], { encoding: "utf8" }).trim();
  printTable(
    ["entities", ...SIZES.map((count) => count.toLocaleString("en"))],
    Object.keys(cells).map((name) => [name, ...SIZES.map((count) => measure(name, count))]),
  );
}
