import { Audit, Container, define, hash, Replica, raw, snapshot, subscribe, Timeline, token, watch } from "statetrail";
import { describe, expect, test } from "vitest";
import { simulations } from "../../benchmarks/simulations.js";
import { brief, range, refusal, setup } from "../support/index.js";
import { node } from "../support/process.js";

/** State that nobody listens to, on a scanning timeline. */
function scanned(initial, options?) {
  const store = new Container();
  const s = store.get(token("s", () => initial, options));
  return { store, s, world: initial, timeline: new Timeline(store, { scan: true }) };
}

test("commit finds the writes on the originals, with the events of check()", () => {
  const write = (s) => Object.assign(raw(s), { n: 2, more: {} }).list.push(2);
  const [checked, timed] = [setup({ n: 1, list: [1] }), setup({ n: 1, list: [1] })];
  const timeline = new Timeline(timed.store, { scan: true });
  write(checked.s);
  write(timed.s);
  checked.store.check();
  timeline.commit();
  expect([timed.changes, brief(timed.changes)]).toEqual([checked.changes, ["splice s.list", "set s.n", "add s.more"]]);
});

test("undo finds them too, seek and redo drop them, and canUndo and canRedo ignore them", () => {
  const { world, timeline } = scanned({ n: 0, list: [] });
  world.n = 1;
  expect([timeline.canUndo, timeline.undo(), world.n, timeline.last]).toEqual([false, true, 0, 1]);
  world.list.push("lost");
  expect([timeline.canRedo, timeline.redo(), world]).toEqual([true, true, { n: 1, list: [] }]);
  world.extra = 5;
  timeline.seek(1);
  expect(world).toEqual({ n: 1, list: [] });
});

test("what was written before the timeline began is part of its first frame", () => {
  const { s, store } = setup({ n: 0 });
  raw(s).n = 1;
  new Timeline(store, { scan: true }).seek(0);
  expect([s.n, hash(s)]).toEqual([1, hash({ n: 1 })]);
});

test("a write that a rule refuses is put back, the frame is committed, and then it throws", () => {
  const { world, timeline } = scanned({ hp: 1, n: 0 }, { fields: { hp: { validate: (hp) => hp >= 0 } } });
  range(400, () => timeline.commit());
  Object.assign(world, { hp: -1, n: 1 });
  expect(refusal("invalid", () => timeline.commit()).path).toEqual(["s", "hp"]);
  expect([world, timeline.frame]).toEqual([{ hp: 1, n: 1 }, 401]);
  expect([timeline.undo(), world.n]).toEqual([true, 0]);
});

test("with nobody listening it builds no Change, and watchers are still told", () => {
  const { s, world, timeline } = scanned({ units: range(500, () => ({ x: 0 })), score: 0 });
  const seen = [];
  watch(s, "score", (score) => seen.push(score));
  watch(s.units, [], (units) => seen.push(units[499].x));
  let built = 0;
  // Only a Change has a field of this name.
  Object.defineProperty(Object.prototype, "target", { configurable: true, set: () => built++ });
  try {
    for (const unit of world.units) unit.x++;
    world.score++;
    timeline.commit();
    timeline.undo();
    const quiet = built;
    subscribe(s.units[0], () => {});
    timeline.redo();
    expect([quiet, built, seen]).toEqual([0, 1, [1, 1, 0, 0, 1, 1]]);
  } finally {
    delete Object.prototype.target;
  }
});

test("a late joiner starts at the frame that it is given", () => {
  const { s, store, key } = setup({ n: 0 });
  const timeline = new Timeline(store, { frame: 500 });
  const replica = new Replica(new Container(), { types: [key] });
  new Audit(timeline, { write: (line) => replica.apply(line) });
  s.n++;
  expect([timeline.first, timeline.commit(), replica.frame, timeline.undo(), timeline.undo()]).toEqual([
    500,
    501,
    501,
    true,
    false,
  ]);
  for (const options of [{ frame: -1 }, { frame: 1.5 }, { scan: "yes" }])
    refusal("argument", () => new Timeline(store, options));
});

test("resimulating is true below the highest frame that was ever committed", () => {
  const { world, timeline } = scanned({ n: 0 });
  const sounds = [];
  const run = (count) =>
    range(count, () => {
      if (!timeline.resimulating) sounds.push(timeline.frame + 1);
      world.n++;
      timeline.commit();
    });
  run(3);
  timeline.seek(1);
  run(1);
  timeline.seek(0);
  run(5);
  expect(sounds).toEqual([1, 2, 3, 4, 5]);
});

describe("once an object's comparison is compiled", () => {
  class Mover {
    x = 0.5;
    target = null;
    sprite = {};
    name = "a";
    'a.b"`]' = 1;
  }
  define(Mover, { fields: { sprite: { transient: true } } });
  // As ES5 classes have them.
  function Old() {
    Object.assign(this, { x: 0.5, target: null, name: "a" });
  }
  Old.prototype.move = () => {};

  const edits = {
    "a number": (e) => e.x++,
    "-0": (e) => Object.assign(e, { x: -0 }),
    "0": (e) => Object.assign(e, { x: 0 }),
    NaN: (e) => Object.assign(e, { x: Number.NaN }),
    "a number to text": (e) => Object.assign(e, { x: "5" }),
    "null to a number": (e) => Object.assign(e, { target: 1 }),
    "that number": (e) => e.target++,
    "an object": (e) => Object.assign(e, { target: { x: 1 } }),
    "inside it": (e) => e.target.x++,
    "a new key": (e) => Object.assign(e, { more: undefined }),
    "a key for another": (e) => delete e.more && Object.assign(e, { other: undefined }),
    "the order": (e) => delete e.x && Object.assign(e, { x: 1 }),
    "a moved number": (e) => e.x++,
    "an integer key": (e) => Object.assign(e, { 5: 1 }),
    "beside it": (e) => e.x++,
  };

  test.each([Mover, Old, Object])("every kind of change to a %o is found and undone", (type) => {
    const { s, world, timeline } = scanned(range(400, () => Object.assign(new type(), { x: 0.5, target: null })));
    const look = (list) => [list[0], list[399]].map((e) => Object.entries(e).filter(([key]) => key !== "sprite"));
    const frames = [structuredClone(look(world))];
    for (const [name, edit] of Object.entries(edits)) {
      for (const e of world) edit(e);
      timeline.commit();
      frames.push(structuredClone(look(world)));
      expect(look(snapshot(s)), name).toEqual(frames.at(-1));
      expect(hash(s), name).toBe(hash(world));
    }
    for (const frame of [...frames.keys()].reverse().concat(15, 0, 12, 3)) {
      timeline.seek(frame);
      expect([look(world), hash(s)]).toEqual([frames[frame], hash(world)]);
    }
  });
});

test("an object that is edited while it is out of the state is taken as it is when it comes back", () => {
  const { s, world, timeline } = scanned({ live: range(400, () => ({ x: 0, trail: { to: null } })) });
  timeline.commit();
  const bullet = world.live.pop();
  timeline.commit();
  bullet.x = 5;
  bullet.trail.to = { x: 1 };
  timeline.commit();
  bullet.trail.to.x = 2;
  world.live.push(bullet);
  timeline.commit();
  expect(snapshot(s).live[399]).toEqual({ x: 5, trail: { to: { x: 2 } } });
  timeline.seek(1);
  expect([world.live[399] === bullet, bullet]).toEqual([true, { x: 0, trail: { to: null } }]);
});

test("two scanning timelines that share an object both follow it", () => {
  const shared = { list: [] };
  const sides = [scanned({ shared: null }), scanned({ shared })];
  sides[1].timeline.commit();
  sides[0].world.shared = shared;
  for (let n = 0; n < 5; n++) {
    shared.list.push({ n });
    for (const item of shared.list) item.n++;
    for (const { timeline, s, world } of n % 2 ? sides : sides.slice(0, 1))
      expect(timeline.commit() && hash(s)).toBe(hash(world));
  }
  sides[1].timeline.seek(0);
  expect([shared, hash(sides[0].s)]).toEqual([{ list: [] }, hash({ shared })]);
});

test("a seek that the engine refuses changes nothing", () => {
  const { s, world, timeline } = scanned({ a: { n: 0 }, b: { n: 0 }, list: [] });
  for (const n of [1, 2]) {
    world.a.n = 1;
    world.b.n = n;
    world.list.push(n);
    timeline.commit();
  }
  Object.freeze(world.a);
  expect(() => timeline.seek(0)).toThrow(TypeError);
  const whole = { a: { n: 1 }, b: { n: 2 }, list: [1, 2] };
  expect([world, hash(s), timeline.frame]).toEqual([whole, hash(whole), 2]);
  timeline.seek(1);
  expect(world).toEqual({ a: { n: 1 }, b: { n: 1 }, list: [1] });
});

test.each(Object.keys(simulations))(
  "the %s world rolls back as its untracked twin runs, with the release's hash",
  async (name) => {
    const { build, step, view } = simulations[name];
    const { world, s, timeline } = scanned(build());
    for (let round = 0; round < 6; round++) {
      range(8, () => timeline.commit(void step(world)));
      timeline.seek(timeline.frame - 3);
    }
    const twin = build();
    range(timeline.frame, () => step(twin));
    const release = await import("statetrail-1");
    expect([view(world), hash(s)]).toEqual([view(twin), release.hash(world)]);
  },
);

test("where making code is forbidden, the results are the same", () => {
  const script = `import { Container, hash, raw, snapshot, Timeline, token } from "statetrail";
    const store = new Container(), s = store.get(token("s", () => Array.from({ length: 900 }, (_, x) => ({ x }))));
    const timeline = new Timeline(store, { scan: true });
    for (let n = 0; n < 3; n++) { for (const e of raw(s)) e.x++; timeline.commit(); }
    timeline.undo();
    console.log(snapshot(s)[899].x, hash(s) === hash(raw(s)));`;
  const flags = ["--disallow-code-generation-from-strings", "--input-type=module"];
  expect(node([...flags, "-e", script])).toEqual({ status: 0, stdout: "901 true\n", stderr: "" });
});

test("what has left the state is let go, and is not scanned any more", () => {
  const { world, timeline } = scanned({ live: range(400, () => ({ x: 0 })) });
  timeline.commit();
  const bullet = world.live.pop();
  const frame = timeline.commit();
  bullet.x = 42;
  timeline.commit();
  timeline.seek(frame);
  expect(bullet.x).toBe(42);
});

test("an object that an earlier container's scan knew is scanned in the next", () => {
  const pooled = { x: 0 };
  const first = scanned({ pooled });
  first.timeline.commit();
  first.store.clear();
  // As if the first container had been collected with its timeline.
  first.timeline.store.journals = [];
  const { s, world, timeline } = scanned({ list: [] });
  timeline.commit();
  world.list.push(pooled);
  range(3, () => timeline.commit(void pooled.x++));
  expect(snapshot(s).list).toEqual([{ x: 3 }]);
});

test("a commit inside another container's transaction keeps the order of the writes", () => {
  const list = range(400, () => ({ x: 0 }));
  const [a, b] = [scanned({ list }), setup({ first: list[0] })];
  a.timeline.commit();
  b.store.transaction(() => {
    b.s.first.x = 1;
    list[0].x = 2;
    a.timeline.commit();
  });
  a.timeline.commit();
  a.timeline.seek(0);
  expect(list[0].x).toBe(0);
});

test("a refused seek changes nothing, also in an object that it had to reshape", () => {
  const { s, world, timeline } = scanned({ a: { x: 0 }, b: { x: 0 } });
  Object.assign(world.b, { x: ++world.a.x, y: 1 });
  timeline.commit();
  world.b.x = 2;
  timeline.commit();
  Object.freeze(world.a);
  expect(() => timeline.seek(0)).toThrow(TypeError);
  expect([world.b, snapshot(s).b, timeline.undo(), timeline.redo(), world.b.x]).toEqual([
    { x: 2, y: 1 },
    { x: 2, y: 1 },
    true,
    true,
    2,
  ]);
});
