import { createWorld, fingerprint, moveAll, moveSome, sumByIndex, sumByIterator } from "../entities.js";

export const SIZE = 10_000;

// A library is a set of abilities (see libraries/plain.js for all of them). Each workload is written once against
// those, so every library does the same work, and `result` must equal that of the plain run after as many steps.

const frames = (ability, moveFrame) => (library) => {
  const recorder = library[ability](createWorld(SIZE));
  let frame = 0;
  let last;
  return {
    step() {
      last = recorder((entities) => moveFrame(entities, frame++, SIZE));
    },
    result: () => [fingerprint(last.snapshot.entities), last.changes],
  };
};

const reading = (sum) => (library) => {
  const { entities } = library.track(createWorld(SIZE));
  let last;
  return {
    step() {
      last = sum(entities, SIZE);
    },
    result: () => last,
  };
};

const rollingBack = (moveFrame) => (library) => {
  const history = library.history(createWorld(SIZE));
  let frame = 0;
  const advance = () => {
    for (let n = 0; n < 8; n++) history.frame((entities) => moveFrame(entities, frame++, SIZE));
  };
  return {
    step() {
      advance();
      history.back();
    },
    result() {
      const rolledBack = fingerprint(history.entities());
      advance();
      return [rolledBack, fingerprint(history.entities())];
    },
  };
};

const moveSame = (entities, _frame, size) => moveSome(entities, 0, size);

function adopting(library) {
  let world;
  let kept;
  return {
    prepare() {
      kept = undefined;
      world = createWorld(SIZE);
    },
    step() {
      const tracked = library.track(world);
      world = undefined;
      kept = { tracked, sum: sumByIterator(tracked.entities), snapshot: library.snapshot(tracked) };
    },
    result: () => [kept.sum, fingerprint(kept.snapshot.entities)],
  };
}

/** `per` is how many operations one step holds. */
export const workloads = {
  write: {
    title: "one write with a synchronous listener",
    needs: "listen",
    must: 0.8,
    aim: 1.5,
    per: 1000,
    start(library) {
      const { pos } = library.track(createWorld(SIZE)).entities[5000];
      let heard = 0;
      const write = library.listen(pos, () => heard++);
      let x = 0.5;
      const thousand = () => {
        for (let n = 0; n < 1000; n++) pos.x = ++x;
      };
      return { step: () => write(thousand), result: () => [pos.x, library.silent ? x - 0.5 : heard] };
    },
  },
  index: {
    title: "read `pos.x` of every entity by index",
    needs: "track",
    start: reading(sumByIndex),
  },
  iterate: { title: "the same with `for...of`", needs: "track", must: 1, aim: 2, start: reading(sumByIterator) },
  sparse: {
    title: "sparse frame: 100 move; get the changes and a snapshot",
    needs: "record",
    must: 1,
    aim: 3,
    start: frames("record", moveSome),
  },
  dense: {
    title: "dense frame: all move; the same outputs",
    needs: "record",
    must: 2.5,
    aim: 6,
    start: frames("record", moveAll),
  },
  raw: {
    title: "dense frame on `raw()` with `check()`",
    needs: "record",
    must: 5,
    aim: 15,
    start: (library) => frames(library.recordRaw ? "recordRaw" : "record", moveAll)(library),
  },
  hash: {
    title: "100 move, then hash everything",
    needs: "hash",
    must: 25,
    aim: 60,
    start(library) {
      const world = (library.track ?? ((plain) => plain))(createWorld(SIZE));
      const hashes = new Set();
      let frame = 0;
      return {
        step() {
          moveSome(world.entities, frame++, SIZE);
          hashes.add(library.hash(world));
        },
        result: () => [fingerprint(world.entities), hashes.size],
      };
    },
  },
  rollback: {
    title: "eight sparse frames, then roll all eight back",
    needs: "history",
    must: 1,
    aim: 4,
    start: rollingBack(moveSome),
  },
  queue: {
    title: "`shift` and `push` on the list, with a listener",
    needs: "listen",
    must: 6,
    aim: 20,
    per: 10,
    start(library) {
      const { entities } = library.track(createWorld(SIZE));
      let heard = 0;
      const write = library.listen(entities, () => heard++);
      const ten = () => {
        for (let n = 0; n < 10; n++) entities.push(entities.shift());
      };
      return { step: () => write(ten), result: () => [fingerprint(entities), library.silent || heard > 0] };
    },
  },
  adopt: {
    title: "adopt the world, read it, take the first snapshot",
    needs: "snapshot",
    must: 3,
    aim: 8,
    start: adopting,
  },
  heap: { title: "heap held after that", needs: "snapshot", must: 2, aim: 3, memory: true, start: adopting },
  // Above, other entities move in each frame, so each is fetched from main memory. Here they stay in the cache.
  "sparse-same": { title: "sparse frame, always the same 100", needs: "record", start: frames("record", moveSame) },
  "rollback-same": {
    title: "eight frames and back, always the same 100",
    needs: "history",
    start: rollingBack(moveSame),
  },
};
