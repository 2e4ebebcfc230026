// Everyday operations on 10,000 tracked entities, against other state libraries.
//
// Each workload is written once, against the abilities that libraries/plain.js describes, so that every library does the
// same work. Besides its `step`, it has a `result`, which must equal that of plain objects after as many steps.
import assert from "node:assert/strict";
import { createWorld, fingerprint, moveAll, moveSome, sumByIndex, sumByIterator } from "../entities.js";
import { importBuild } from "../harness/builds.js";
import { memoryInUse, timeSteps } from "../harness/measure.js";
import plain from "../libraries/plain.js";
import { adaptStatetrail } from "../libraries/statetrail.js";

const SIZE = 10_000;
const WRITES_PER_STEP = 1000;
const ROTATIONS_PER_STEP = 10;

/** A way to move entities in a frame, and the number of fields that it changes. */
const SPARSE = { move: (entities, frame) => moveSome(entities, frame, SIZE), changes: 200 };
const DENSE = { move: moveAll, changes: 2 * SIZE };
/** `SPARSE` fetches other entities from main memory in each frame. These stay in the processor's cache. */
const SAME_HUNDRED = { move: (entities) => moveSome(entities, 0, SIZE), changes: 200 };

function writing(library) {
  const { pos } = library.track(createWorld(SIZE)).entities[SIZE / 2];
  let heard = 0;
  let written = 0;
  const allowWrites = library.listen(pos, () => heard++);
  function writeMany() {
    for (let count = 0; count < WRITES_PER_STEP; count++) {
      written++;
      pos.x = written + 0.5;
    }
  }
  return { step: () => allowWrites(writeMany), result: () => [pos.x, library.isSilent ? written : heard] };
}

function rotating(library) {
  const { entities } = library.track(createWorld(SIZE));
  let heard = 0;
  const allowWrites = library.listen(entities, () => heard++);
  function rotateMany() {
    for (let count = 0; count < ROTATIONS_PER_STEP; count++) entities.push(entities.shift());
  }
  // Libraries differ in how many events a shift is.
  return { step: () => allowWrites(rotateMany), result: () => [fingerprint(entities), library.isSilent || heard > 0] };
}

const reading = (sumOf) => (library) => {
  const { entities } = library.track(createWorld(SIZE));
  let sum;
  return {
    step() {
      sum = sumOf(entities, SIZE);
    },
    result: () => sum,
  };
};

const recording = (motion) => (library) => {
  const recordFrame = library.record(createWorld(SIZE));
  let frame = 0;
  let last;
  return {
    step() {
      last = recordFrame((entities) => motion.move(entities, frame++));
    },
    result: () => [fingerprint(last.snapshot.entities), library.isSilent ? motion.changes : last.changes],
  };
};

/** A library that cannot find writes to plain objects records as usual. */
function recordingRaw(library) {
  return recording(DENSE)({ ...library, record: library.recordRaw ?? library.record });
}

function hashing(library) {
  const world = library.track(createWorld(SIZE));
  const hashes = new Set();
  let frame = 0;
  return {
    step() {
      SPARSE.move(world.entities, frame++);
      hashes.add(library.hash(world));
    },
    // Each library has its own hash, so they agree only in that every frame gets a new one.
    result: () => [fingerprint(world.entities), hashes.size],
  };
}

const seeking = (motion) => (library) => {
  const history = library.history(createWorld(SIZE));
  let frame = 0;
  function runEightFrames() {
    for (let count = 0; count < 8; count++) history.frame((entities) => motion.move(entities, frame++));
  }
  return {
    step() {
      runEightFrames();
      history.back();
    },
    result() {
      const afterGoingBack = fingerprint(history.entities());
      // A library that ignored the frames would also be at the start.
      runEightFrames();
      return [afterGoingBack, fingerprint(history.entities())];
    },
  };
};

function adopting(library) {
  const memoryBefore = memoryInUse();
  let world;
  let kept;
  return {
    prepare() {
      kept = undefined;
      world = createWorld(SIZE);
    },
    step() {
      const tracked = library.track(world);
      // A library that copies the world should not be charged for the original.
      world = undefined;
      kept = { tracked, sum: sumByIterator(tracked.entities), snapshot: library.snapshot(tracked) };
    },
    bytes: () => memoryInUse() - memoryBefore,
    result: () => [kept.sum, fingerprint(kept.snapshot.entities)],
  };
}

function startWorkload(workload, library) {
  const work = workload(library);
  function verify(steps) {
    const plainWork = workload(plain);
    timeSteps(plainWork, { steps });
    assert.deepEqual(work.result(), plainWork.result(), "The result differs from a plain run's.");
  }
  return { ...work, verify };
}

/** A library is imported only in its own process, because some change global settings or share code with others. */
function entrantsFor(workload, names) {
  async function start(name) {
    const { default: library } = await import(`../libraries/${name}.js`);
    return startWorkload(workload, library);
  }
  return Object.fromEntries(names.map((name) => [name, () => start(name)]));
}

function operationRow(title, workload, { rivals, others = ["plain"] }, options) {
  return {
    title,
    statetrail: async (build) => startWorkload(workload, adaptStatetrail(await importBuild(build))),
    rivals: entrantsFor(workload, rivals),
    others: entrantsFor(workload, others),
    ...options,
  };
}

// Each row has every library that can do its job.
const CAN_TRACK = { rivals: ["valtio", "mobx", "mobx-keystone", "vue", "on-change"], others: ["proxy", "plain"] };
const CAN_RECORD = { rivals: ["valtio", "mobx-keystone", "immer", "mutative"] };
const CAN_GO_BACK = { rivals: ["mobx-keystone", "immer", "mutative"] };
const CAN_SNAPSHOT = { rivals: ["valtio", "mobx", "mobx-keystone"] };
const CAN_HASH = { rivals: ["sha1"] };

export const operationRows = {
  write: operationRow("one write with a synchronous listener", writing, CAN_TRACK, {
    operationsPerStep: WRITES_PER_STEP,
  }),
  index: operationRow("read `pos.x` of every entity by index", reading(sumByIndex), CAN_TRACK),
  iterate: operationRow("the same with `for...of`", reading(sumByIterator), CAN_TRACK),
  sparse: operationRow("sparse frame: 100 move; get the changes and a snapshot", recording(SPARSE), CAN_RECORD),
  "sparse-same": operationRow("sparse frame, always the same 100", recording(SAME_HUNDRED), CAN_RECORD),
  dense: operationRow("dense frame: all move; the same outputs", recording(DENSE), CAN_RECORD),
  raw: operationRow("dense frame on `raw()` with `check()`", recordingRaw, CAN_RECORD),
  hash: operationRow("100 move, then hash everything", hashing, CAN_HASH),
  seek: operationRow("eight sparse frames, then roll all eight back", seeking(SPARSE), CAN_GO_BACK),
  "seek-same": operationRow("eight frames and back, always the same 100", seeking(SAME_HUNDRED), CAN_GO_BACK),
  queue: operationRow("`shift` and `push` on the list, with a listener", rotating, CAN_TRACK, {
    operationsPerStep: ROTATIONS_PER_STEP,
  }),
  adopt: operationRow("adopt the world, read it, take the first snapshot", adopting, CAN_SNAPSHOT),
  heap: operationRow("heap held after that", adopting, CAN_SNAPSHOT, { measure: "bytes" }),
};
