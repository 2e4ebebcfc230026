import fc from "fast-check";
import { Audit, raw, Timeline } from "statetrail";
import { describe, expect, test } from "vitest";
import { range, refusal, runs, setup } from "../support/index.js";
import { statetrail } from "../support/process.js";

function audited(initial, options = {}, timelineOptions = {}) {
  const state = setup(initial);
  const timeline = new Timeline(state.store, timelineOptions);
  return { ...state, timeline, audit: new Audit(timeline, options) };
}

const written = (entries) => entries.map(({ path, value }) => `${path.join(".")}=${value}`);
const valuesOf = (entries) => entries.map(({ value }) => value);

/** Two bodies that stand in an engine's list and under their players, with references back to the engine. */
function physics(options?, timelineOptions?) {
  const engine = { time: 0, bodies: [] };
  engine.bodies = range(2, () => ({ engine, position: { x: 0 } }));
  return audited({ engine, players: engine.bodies.map((body) => ({ body, score: 0 })) }, options, timelineOptions);
}

describe("a path", () => {
  test.each([false, true])("finds a shared object by each of its paths (scan: %s)", (scan) => {
    const { s, timeline, audit } = physics({}, { scan });
    const { engine, players } = scan ? raw(s) : s;
    engine.bodies[1].position.x = 5;
    engine.time++;
    players[1].score++;
    timeline.commit();
    for (const path of [
      "s.players.1.body.position",
      "s.players.*.body.position",
      "s.players[1].body.position.x",
      "s.*.*.body.*.x",
    ])
      expect(written(audit.query({ path }))).toEqual(["s.players.1.body.position.x=5"]);
    for (const path of ["s.engine.bodies", "s.engine.bodies.*.position.x"])
      expect(written(audit.query({ path }))).toEqual(["s.engine.bodies.1.position.x=5"]);
    expect([audit.query({ path: "s.players.0.body.position" }), audit.query({ path: "s.*.*.body.y" })]).toEqual([
      [],
      [],
    ]);
  });

  test("finds what the command finds, also through a back-reference", () => {
    const lines = [];
    const { s, timeline, audit } = physics({ write: (line) => lines.push(line) });
    for (const body of [...s.engine.bodies]) {
      body.position.x += 5;
      s.engine.time++;
      timeline.commit();
    }
    for (const path of ["s.players.0.body.position.x", "s.players.0.body", "s.engine.bodies.1"]) {
      const { stdout } = statetrail(["blame", "-", path, "--json"], { input: lines.join("\n") });
      const found = audit.query({ path });
      expect(found.length).toBeGreaterThan(0);
      const listed = JSON.parse(stdout).filter(({ line }) => line === "commit");
      expect(written(found)).toEqual(written(listed));
    }
  });

  test("means the object that stood there at the time of the write", () => {
    const { s, audit } = physics();
    const [first, second] = s.engine.bodies;
    first.position.x = 1;
    second.position.x = 2;
    s.players.shift();
    s.engine.bodies.shift();
    second.position.x = 3;
    for (const path of ["s.players.0.body.position", "s.engine.bodies.0.position"])
      expect(valuesOf(audit.query({ path }))).toEqual([1, 3]);
  });

  test("is right inside transactions that have moved objects", () => {
    const { s, store, audit } = physics();
    s.engine.bodies[0].position.x = 1;
    const found = store.transaction(() => {
      s.players.reverse();
      return store.transaction(() => {
        s.players.pop();
        s.engine.bodies.shift();
        return ["s.players.0.body", "s.engine.bodies.0"].map((path) => valuesOf(audit.query({ path })));
      });
    });
    expect(found).toEqual([[1], [1]]);
  });

  test("is still right after dispose, when the state has moved on", () => {
    const { s, audit } = physics();
    s.engine.bodies[0].position.x = 1;
    audit.dispose();
    s.players.reverse();
    s.engine.bodies.length = 0;
    for (const path of ["s.players.0.body", "s.engine.bodies.0"]) expect(valuesOf(audit.query({ path }))).toEqual([1]);
  });
});

describe("a target", () => {
  test("gives the writes at and under an object, wherever it stood and whatever it held", () => {
    const { s, store, audit } = audited({ units: range(2, () => ({ hp: 0, bag: { gold: 0 } })) });
    const [other, hero] = s.units;
    hero.hp = 1;
    other.bag.gold = 2;
    s.units.reverse();
    hero.bag.gold = 3;
    hero.bag = other.bag;
    store.transaction(() => (other.bag.gold = 4), "loot");
    s.units.shift();
    other.bag.gold = 5;
    expect(valuesOf(audit.query({ target: hero }))).toEqual([1, 3, { gold: 2 }, 4]);
    expect(valuesOf(audit.query({ target: hero, cause: "loot" }))).toEqual([4]);
    expect(valuesOf(audit.query({ target: hero, path: "s.units.*.hp" }))).toEqual([1]);
    expect(audit.query({ target: store })).toEqual(audit.query());
  });

  test("does not reach its owner through a back-reference, also once it has left the state", () => {
    const { s, audit } = physics();
    const body = s.engine.bodies[0];
    s.engine.time = 1;
    body.position.x = 2;
    s.engine.bodies[1].position.x = 3;
    expect(valuesOf(audit.query({ target: body }))).toEqual([2]);
    s.players.shift();
    s.engine.bodies.shift();
    s.engine.time = 4;
    expect(valuesOf(audit.query({ target: body }))).toEqual([2]);
  });

  test("must be a tracked object", () => {
    const { audit } = audited({});
    for (const target of [{}, null, "s"]) refusal("argument", () => audit.query({ target }));
  });
});

test("queries agree with a search of the real objects at the time of each write", () => {
  const isObject = (value) => typeof value === "object" && value !== null;
  const childrenOf = (object) =>
    (object instanceof Map ? [...object] : Object.entries(object)).filter(([, value]) => isObject(value));
  function under(tops) {
    const found = new Set(tops);
    for (const object of found) for (const [, child] of childrenOf(object)) found.add(child);
    return found;
  }
  const step = (objects, segment) =>
    objects.flatMap(childrenOf).flatMap(([key, child]) => (segment === "*" || key === segment ? [child] : []));
  const paths = ["list", "list.0", "list.1.next", "list.*.next", "byName.a", "byName.*", "leader", "leader.next"];

  const operations = fc.array(fc.tuple(fc.nat(13), fc.nat(5), fc.nat(5)), { minLength: 20, maxLength: 80 });
  const property = fc.property(operations, (steps) => {
    const units = range(6, () => ({ n: 0, next: null }));
    const { s, store, timeline, audit } = audited({ list: units, byName: new Map(), leader: null });
    const proxies = [...s.list];
    const expected = new Map([...paths, ...proxies].map((query) => [query, []]));
    let count = 0;
    function write(unit) {
      const state = under([raw(s)]);
      count++;
      unit.n = count;
      for (const [query, values] of expected) {
        const tops = isObject(query) ? [raw(query)] : query.split(".").reduce(step, [raw(s)]);
        if (under(tops.filter((top) => state.has(top))).has(raw(unit))) values.push(count);
      }
    }
    for (const [operation, i, j] of steps) {
      const [unit, name] = [proxies[i], "ab"[j % 2]];
      // Only links to later units are made, so there is no cycle, and "under" needs no rule for back-references.
      const link = () => under([raw(s)]).has(raw(unit)) && Object.assign(unit, { next: j > i ? proxies[j] : null });
      const fail = () => store.transaction(() => s.list.unshift(unit) && s.no.such);
      const acts = [
        () => s.list.splice(j, i % 3),
        () => s.list.splice(j, 0, unit),
        () => Object.assign(s.list, { [j]: unit }),
        () => s.list.reverse(),
        () => s.byName.set(name, unit),
        () => s.byName.delete(name),
        () => Object.assign(s, { leader: j ? unit : null }),
        link,
        () => timeline.commit(),
        () => timeline.undo(),
        () => expect(fail).toThrow(TypeError),
      ];
      acts[operation]?.();
      write(proxies[(i + j) % 6]);
    }
    for (const [query, values] of expected) {
      const filter = isObject(query) ? { target: query } : { path: `s.${query}` };
      const entries = audit.query({ ...filter, superseded: true }).filter(({ path }) => path.at(-1) === "n");
      expect(valuesOf(entries), `${filter.path ?? proxies.indexOf(query)}`).toEqual(values);
    }
  });
  fc.assert(property, runs(30, { slow: 400 }));
});

describe("first", () => {
  test("is the oldest frame of which no entry has been dropped", () => {
    const { s, timeline, audit } = audited({ n: 0, text: "" }, { capacity: 5 }, { frame: 10 });
    const firsts = range(5, () => {
      s.n++;
      s.text += "x";
      timeline.commit();
      return audit.first;
    });
    expect(firsts).toEqual([11, 11, 12, 13, 14]);
    expect(audit.query({ from: audit.first }).map(({ frame }) => frame)).toEqual([14, 14, 15, 15]);
  });

  test("does not go back over dropped entries after a seek", () => {
    const { s, timeline, audit } = audited({ n: 0 }, { capacity: 2 });
    range(5, () => timeline.commit(`${s.n++}`));
    timeline.seek(1);
    range(2, () => timeline.commit(`${s.n++}`));
    expect(audit.first).toBe(6);
  });

  test("leaves out the frames before the audit, until they are run again", () => {
    const timeline = new Timeline(setup({}).store);
    range(5, () => timeline.commit());
    const audit = new Audit(timeline);
    timeline.seek(2);
    expect(audit.first).toBe(6);
    timeline.commit();
    expect(audit.first).toBe(3);
  });
});
