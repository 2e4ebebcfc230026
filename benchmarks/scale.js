// npm run bench:scale. How Statetrail's own costs grow with the world. The script runs itself once for each cell.
import { execFileSync } from "node:child_process";
import { setImmediate } from "node:timers/promises";
import { Audit, Container, hash, snapshot, Timeline, token, watch } from "statetrail";
import { createEntity, createWorld, move, moveAll, moveSome } from "./entities.js";
import { formatBytes, formatTime, printTable } from "./harness/format.js";
import { memoryInUse, time, timeSteps } from "./harness/measure.js";
import { mean, percentile } from "./harness/statistics.js";

const SIZES = [1000, 10_000, 100_000];

/** A tracked world of `size` entities, with a change listener. `reshape` may alter the plain world first. */
function trackWorld(size, reshape) {
  const plainWorld = createWorld(size);
  reshape?.(plainWorld);
  const store = new Container();
  const world = store.get(token("world", () => plainWorld));
  store.on("change", () => {});
  // The same hundred move in each frame, which keeps the processor's cache out of the comparison between sizes.
  const moveHundred = () => moveSome(world.entities, 0, size);
  return { store, world, moveHundred };
}

function keyById(world) {
  world.entities = new Map(world.entities.map((entity) => [entity.id, entity]));
}

function addBackReferences(world) {
  for (const entity of world.entities) entity.world = world;
}

function shareOneObject(world) {
  world.kind = { speed: 1 };
  for (const entity of world.entities) entity.kind = world.kind;
}

/** A cell that times the step which `createStep` makes for a size. */
const timed = (createStep) => (size) => {
  const work = { step: createStep(size) };
  timeSteps(work, { steps: 2, ms: 400 });
  const turns = Array.from({ length: 8 }, () => mean(timeSteps(work, { ms: 100 })));
  // The best turn, because a shared machine only ever adds time.
  return formatTime(Math.min(...turns));
};

function movingHundred({ reshape, derive } = {}) {
  return timed((size) => {
    const { world, moveHundred } = trackWorld(size, reshape);
    return () => {
      moveHundred();
      derive?.(world);
    };
  });
}

function churningMap(derive) {
  return timed((size) => {
    const { world } = trackWorld(size, keyById);
    let oldest = 0;
    return () => {
      for (let count = 0; count < 10; count++) {
        world.entities.delete(oldest);
        world.entities.set(oldest + size, createEntity(oldest + size));
        oldest++;
      }
      for (let count = 0; count < 100; count++) move(world.entities.get(oldest + count));
      derive(world);
    };
  });
}

/** Frames under a timeline and an audit that both keep 600. Other entities move in each. */
function auditedFrames(size) {
  const { store, world } = trackWorld(size);
  const timeline = new Timeline(store, { capacity: 600 });
  let lineLength = 0;
  function write(line) {
    lineLength = line.length + 1;
  }
  new Audit(timeline, { capacity: 600 * 200, write });
  let frame = 0;
  return {
    step() {
      moveSome(world.entities, frame++, size);
      timeline.commit();
    },
    lineLength: () => lineLength,
  };
}

/** Each function takes a size, and gives the text of its cell. */
const CELLS = {
  "100 move, with a listener": movingHundred(),
  "100 move, then hash": movingHundred({ derive: hash }),
  "100 move, then snapshot": movingHundred({ derive: snapshot }),
  "eight frames of 100, rolled back": timed((size) => {
    const { store, moveHundred } = trackWorld(size);
    const timeline = new Timeline(store);
    return () => {
      for (let count = 0; count < 8; count++) {
        moveHundred();
        timeline.commit();
      }
      timeline.seek(0);
    };
  }),
  "Map: 10 spawn, 10 despawn, 100 move, hash": churningMap(hash),
  "Map: the same with a snapshot": churningMap(snapshot),
  "Map: `new Map(old)` alone, for comparison": timed((size) => {
    const world = createWorld(size);
    keyById(world);
    return () => new Map(world.entities);
  }),
  "back-references: 100 move": movingHundred({ reshape: addBackReferences }),
  "back-references: 100 move, then hash": movingHundred({ reshape: addBackReferences, derive: hash }),
  "back-references: all move, then snapshot": timed((size) => {
    const { world } = trackWorld(size, addBackReferences);
    return () => {
      moveAll(world.entities);
      snapshot(world);
    };
  }),
  "a watcher on each entity: 100 move": timed((size) => {
    const { world, moveHundred } = trackWorld(size);
    for (const entity of world.entities) watch(entity, "pos.x", () => {});
    return moveHundred;
  }),
  "one shared object: 100 move, then hash": movingHundred({ reshape: shareOneObject, derive: hash }),
  "one shared object: write to it, then hash": timed((size) => {
    const { world } = trackWorld(size, shareOneObject);
    return () => {
      world.kind.speed++;
      hash(world);
    };
  }),
  "replace the list by a filtered one": timed((size) => {
    const { world } = trackWorld(size);
    return () => {
      world.entities = world.entities.filter(Boolean);
    };
  }),
  async "timeline and audit, 100 move: median and 99th percentile"(size) {
    const { step } = auditedFrames(size);
    const times = [];
    for (let frame = 0; frame < 4000; frame++) {
      times.push(time(step));
      await setImmediate();
    }
    const warmTimes = times.slice(1000);
    return `${formatTime(percentile(warmTimes, 0.5))}, ${formatTime(percentile(warmTimes, 0.99))}`;
  },
  "timeline and audit: heap and log for each frame"(size) {
    const frames = auditedFrames(size);
    timeSteps(frames, { steps: 100 });
    const before = memoryInUse();
    timeSteps(frames, { steps: 400 });
    return `${formatBytes((memoryInUse() - before) / 400)}, ${formatBytes(frames.lineLength())}`;
  },
};

function measureInOwnProcess(title, size) {
  const args = ["--expose-gc", process.argv[1], title, `${size}`];
  return execFileSync(process.execPath, args, { encoding: "utf8" }).trim();
}

const [cellTitle, cellSize] = process.argv.slice(2);
if (cellTitle) {
  console.log(await CELLS[cellTitle](Number(cellSize)));
} else {
  printTable(
    ["entities", ...SIZES.map((size) => size.toLocaleString("en"))],
    Object.keys(CELLS).map((title) => [title, ...SIZES.map((size) => measureInOwnProcess(title, size))]),
  );
}
