// Long runs, over which the heap must not grow.
import { setImmediate } from "node:timers/promises";
import { Audit, Container, hash, revision, snapshot, Timeline, token } from "statetrail";
import { expect, test } from "vitest";
import { collect, measure } from "../support/memory.js";

const derive = (target) => [hash(target), snapshot(target), revision(target)];

const FRAMES = process.env.LONG ? 1_000_000 : 30_000;

test(`a soak of ${FRAMES} frames with spawning, hashes, snapshots and an audit holds a flat heap`, async () => {
  const Key = token("world", () => ({ kind: { speed: 1 }, units: new Map(), order: [] }));
  const store = new Container([Key]);
  const world = store.get(Key);
  const timeline = new Timeline(store, { capacity: 60 });
  new Audit(timeline, { capacity: 1000, write() {} });
  const heaps = [];
  for (let frame = 1; frame <= FRAMES; frame++) {
    world.units.set(frame, { x: 0, kind: world.kind, born: new Date(frame) });
    world.order.push(world.units.get(frame));
    if (world.units.delete(frame - 40)) world.order.shift();
    world.order[frame % world.order.length].x++;
    timeline.commit();
    derive(store);
    if (frame % 50 === 0) timeline.undo() && timeline.redo();
    // Engines free weakly held objects only between tasks, as between a game's frames.
    if (frame % 100 === 0) await setImmediate();
    if (frame % (FRAMES / 5) === 0) heaps.push(await collect());
  }
  if (process.env.LONG) console.log(`heap in MB: ${heaps.map((bytes) => (bytes / 1e6).toFixed(2))}`);
  // Keeping as little as 30 bytes a frame would cross this line in the short run.
  expect(Math.max(...heaps.slice(1)) - heaps[1]).toBeLessThan(500_000);
});

test.each([
  ["proxies", "false", "s"],
  ["a scanning timeline", "true", "raw(s)"],
])("on %s, spawning holders of a shared object keeps the heap flat with no await", (_, scan, lane) => {
  const growth = measure(`
    const kind = { speed: 1 };
    const grow = () => {
      const store = new Container(), s = store.get(token("s", () => ({ kind, units: [] }))), world = ${lane};
      const timeline = new Timeline(store, { capacity: 8, scan: ${scan} });
      const frames = (count) => {
        for (let n = 0; n < count; n++) {
          if (world.units.push({ n, kind, world }) > 5) world.units.shift();
          timeline.commit(), hash(store);
        }
      };
      frames(5000); const before = used(); frames(25_000);
      return used() - before;
    };
    // The second time, two containers share the object.
    console.log(grow(), grow());`);
  // A leak of 100 bytes for each frame would cross this line.
  expect(growth.map((bytes) => bytes < 2_500_000)).toEqual([true, true]);
});

test("keys that are data are forgotten", () => {
  const [bytes] = measure(`
    const s = new Container().get(token("s", () => ({ byId: {} })));
    let id = 0;
    const churn = (count) => { for (let n = 0; n < count; n++) s.one = { ["k" + id]: 1 }, s.byId["k" + id] = 1, delete s.byId["k" + (id++ - 3)]; };
    churn(5000); const before = used(); churn(50_000);
    console.log(used() - before, id);`);
  expect(bytes).toBeLessThan(1_000_000);
});
