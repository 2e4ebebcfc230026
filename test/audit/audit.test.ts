import {
  Audit,
  Container,
  compareLogs,
  define,
  enumeration,
  hash,
  opaque,
  Replica,
  snapshot,
  Timeline,
  Tracked,
  token,
} from "statetrail";
import { describe, expect, test } from "vitest";
import { brief, range, refusal, setup } from "../support/index.js";

function audited(initial, options = {}) {
  const state = setup(initial);
  const timeline = new Timeline(state.store);
  const lines = [];
  return { ...state, timeline, lines, audit: new Audit(timeline, { write: (line) => lines.push(line), ...options }) };
}

function replay(lines, types) {
  const store = new Container();
  const replica = new Replica(store, { types });
  for (const line of lines) replica.apply(line);
  return { store, replica };
}

describe("Audit", () => {
  test("query filters by path, cause and frames, and values stay as they were", () => {
    const { s, store, timeline, audit } = audited({ units: [{ hp: 5 }], gold: 0 });
    store.transaction(() => s.units.push({ hp: 7 }), "spawn");
    timeline.commit();
    store.transaction(() => s.units[1].hp--, "trap");
    s.gold++;
    expect(audit.query({ cause: "spawn" })).toMatchObject([
      { frame: 1, type: "splice", index: 1, removed: [], added: [{ hp: 7 }] },
    ]);
    for (const path of ["s.units.*.hp", "s.units.1", "s.units[1].hp", ["s", "*", 1]]) {
      expect(audit.query({ path })).toMatchObject([
        { frame: 2, path: ["s", "units", 1, "hp"], previous: 7, value: 6, cause: "trap" },
      ]);
    }
    expect([audit.query({ from: 2 }).length, audit.query({ to: 1 }).length]).toEqual([2, 1]);
  });

  test("blame follows the object when it moves", () => {
    const { s, audit } = audited({ units: [{ hp: 1 }, { hp: 2 }], map: new Map() });
    s.units[1].hp = 3;
    s.units.shift();
    s.map.set("a", 1);
    expect(audit.blame(s.units[0], "hp")).toMatchObject({ path: ["s", "units", 1, "hp"], value: 3 });
    expect([audit.blame(s.units, 0).type, audit.blame(s.map, "a").type, audit.blame(s, "units")]).toEqual([
      "splice",
      "add",
      undefined,
    ]);
  });

  test("seeking erases nothing, and a failed transaction records nothing", () => {
    const { s, store, timeline, audit } = audited({ n: 0 });
    range(2, () => timeline.commit(`${s.n++}`));
    expect(() => store.transaction(() => s.n++ && s.no.such)).toThrow();
    timeline.seek(0);
    expect([audit.query(), audit.blame(s, "n"), audit.blame(s, "n", { superseded: true }).value]).toEqual([
      [],
      undefined,
      2,
    ]);
    timeline.seek(1);
    s.n = 7;
    timeline.commit();
    expect(audit.query({ superseded: true }).map(({ frame, value, superseded }) => [frame, value, superseded])).toEqual(
      [
        [1, 1, false],
        [2, 2, true],
        [2, 7, false],
      ],
    );
  });

  test("the links that one scan finds in a large cycle share one snapshot of it, which has all of the scan's writes", () => {
    const world = { bodies: [] };
    world.bodies = range(300, (id) => ({ id, world, touches: null }));
    const { s, store } = setup({ world });
    const timeline = new Timeline(store, { scan: true });
    const audit = new Audit(timeline);
    for (const step of [1, 2]) {
      for (const body of world.bodies) body.touches = world.bodies[(body.id + step) % 300];
      timeline.commit();
    }
    s.world.bodies[0].touches = null;
    for (const frame of [1, 2]) {
      const worlds = new Set(audit.query({ from: frame, to: frame }).map(({ value }) => value.world));
      const touched = [...worlds].map(({ bodies }) => bodies.map(({ touches }) => touches.id));
      expect(touched).toEqual([range(300, (id) => (id + frame) % 300)]);
    }
    expect(audit.blame(s.world.bodies[1], "touches")).toMatchObject({ previous: { id: 2 }, value: { id: 3 } });
  });

  test("capacity keeps the newest entries, and stacks start at the call site", () => {
    const { s, audit } = audited({ n: 0 }, { capacity: 2, stacks: true });
    range(5, function theCulprit() {
      s.n++;
    });
    expect(audit.query().map((entry) => entry.value)).toEqual([4, 5]);
    expect(audit.blame(s, "n").stack.split("\n")[0]).toMatch(/theCulprit.*audit\.test/);
  });

  test("the log is a checkpoint, then a line for each commit or seek", () => {
    const { s, store, timeline, lines } = audited({ n: 0 });
    const first = hash(store);
    s.n++;
    timeline.commit("step");
    const second = hash(store);
    timeline.undo();
    expect(lines.map((line) => JSON.parse(line))).toMatchObject([
      { format: "statetrail-log", version: 1, seq: 0, frame: 0, hash: first },
      { type: "commit", seq: 1, frame: 1, label: "step", changes: [{ key: "n", value: 1 }], hash: second },
      { type: "seek", seq: 2, frame: 0, changes: [{ key: "n", value: 0 }], hash: first },
    ]);
  });
});

describe("Replica", () => {
  test("its listeners hear ordinary changes, with their causes, and may not write", () => {
    const { s, store, key, timeline, lines } = audited({ list: [{ n: 1 }, { n: 2 }] });
    const copy = replay(lines, [key]);
    const [first, heard] = [copy.store.get(key).list[0], []];
    copy.store.on("change", (change) => heard.push(change));
    store.transaction(() => s.list.push(s.list.shift()), "rotate");
    timeline.commit();
    copy.replica.apply(lines[1]);
    expect(heard).toMatchObject(range(2, () => ({ type: "splice", origin: "replica", cause: "rotate" })));
    expect(copy.store.get(key).list[1]).toBe(first);
    copy.store.on("change", () => first.n++);
    timeline.undo();
    refusal("replaying", () => copy.replica.apply(lines[2]));
    expect([hash(copy.store), copy.replica.frame]).toEqual([hash(store), 0]);
  });

  test("members, classes, constants, functions and late keys come through", () => {
    const Kind = enumeration("Kind", { A: {}, B: {} });
    class Counter extends Tracked {
      n = 0;
      bump = () => this.n++;
    }
    const Late = token("late", () => ({ n: 1 }));
    const constant = Object.freeze({ c: 1 });
    const { s, store, key, timeline, lines } = audited({
      kind: Kind.A,
      set: new Set([constant, Math.max]),
      sprite: opaque({}),
    });
    Object.assign(s, { kind: Kind.B, counter: new Counter() });
    s.set.clear();
    store.get(Late).n++;
    timeline.commit();
    const copy = replay(lines.slice(0, 1), [key, Kind, Counter]);
    const late = copy.store.get(Late);
    copy.replica.apply(lines[1]);
    expect([hash(copy.store), copy.store.get(key).kind === Kind.B, late.n]).toEqual([hash(store), true, 2]);
    copy.store.get(key).counter.bump();
    expect([copy.store.get(key).counter.n, s.counter.n]).toEqual([1, 0]);
  });

  test("a gap, a wrong hash and an unknown class are refused, and change nothing", () => {
    const { s, key, timeline, lines } = audited({ n: 0 });
    range(2, () => timeline.commit(`${s.n++}`));
    s.item = new (class Item {})();
    timeline.commit();
    refusal("out-of-sequence", () => replay(lines.slice(1), [key]));
    const { store, replica } = replay(lines.slice(0, 1), [key]);
    const [heard, taken] = [[], snapshot(store)];
    store.on("change", (change) => heard.push(change));
    refusal("out-of-sequence", () => replica.apply(lines[2]));
    refusal("desync", () => replica.apply(lines[1].replace('"value":1', '"value":5')));
    refusal("malformed", () => replica.apply(lines[1].slice(0, -5)));
    refusal("version", () => replica.apply(lines[0].replace('"version":1', '"version":2')));
    expect([snapshot(store) === taken, heard]).toEqual([true, []]);
    for (const line of [`\ufeff${lines[1]}\r\n`, "", Buffer.from(lines[2], "utf16le")]) replica.apply(line);
    expect(refusal("unknown-type", () => replica.apply(lines[3])).message).toContain('"Item"');
    expect(brief(heard)).toEqual(["set s.n", "set s.n"]);
  });

  test("a late joiner may start in the middle of a frame", () => {
    const { s, store, key, timeline, audit, lines } = audited({ list: [] });
    s.list.push(1);
    const { store: copy, replica } = replay([audit.checkpoint()], [key]);
    s.list.push(2);
    timeline.commit();
    replica.apply(lines[1]);
    expect(hash(copy)).toBe(hash(store));
  });

  test("it follows a long log of objects that come, go and come back", () => {
    const { s, store, key, timeline, lines } = audited({ list: [{}] });
    const first = s.list[0];
    range(3000, (n) => timeline.commit(s.list.splice(0, 1, { n }) && undefined));
    s.list.push(first);
    timeline.commit();
    expect(hash(replay(lines, [key]).store)).toBe(hash(store));
  });
});

describe("compareLogs", () => {
  const Unit = define(
    class {
      hp = 0;
    },
    { name: "unit" },
  );

  function peer({ mispredicts = 0, bug = 0 }) {
    const { s, timeline, lines } = audited({ units: [new Unit(), new Unit()], callback() {} });
    for (let frame = 1; frame <= 10; frame++) {
      if (frame === mispredicts) timeline.commit(`${s.units[0].hp--}`) && timeline.undo();
      s.units[1].hp += frame === bug ? 2 : 1;
      timeline.commit();
    }
    return lines;
  }

  test("compares each frame's last surviving commit", () => {
    expect(compareLogs(peer({ mispredicts: 3 }), peer({ mispredicts: 6 }))).toBeUndefined();
  });

  test("names a planted desync by frame and path", () => {
    const [a, b] = [peer({ mispredicts: 3 }), peer({ bug: 7 })];
    expect(compareLogs(a, b.values())).toEqual({
      frame: 7,
      differences: [{ path: ["s", "units", 1, "hp"], a: 7, b: 8 }],
    });
    expect(compareLogs(a, b, { through: 6 })).toBeUndefined();
  });

  test("takes a cut last line, and names a damaged one", () => {
    const lines = peer({});
    expect(compareLogs(lines, lines.join("\r\n").slice(0, -9))).toBeUndefined();
    expect(refusal("malformed", () => compareLogs(lines, lines.with(4, lines[4].slice(0, 9)))).message).toContain(
      "Log B, line 5",
    );
  });
});

test("an audit whose write throws costs no other audit a frame", () => {
  const { timeline, lines } = audited({});
  const later = [];
  lines.push = () => lines.no.such;
  new Audit(timeline, { write: (line) => later.push(JSON.parse(line).frame) });
  expect(() => timeline.commit()).toThrow(TypeError);
  expect(later).toEqual([0, 1]);
});

test("a late joiner's log can be compared in frames before its checkpoint", () => {
  const run = (step) => {
    const { s, timeline, audit, lines } = audited({ n: 0 });
    range(5, () => timeline.commit());
    lines.splice(0, 6, audit.checkpoint());
    timeline.seek(2);
    range(4, () => Object.assign(s, { n: s.n + step }) && timeline.commit());
    return lines;
  };
  expect(compareLogs(run(1), run(2)).frame).toBe(3);
});

test("a line that redefines the array that it splices is refused whole", () => {
  const { s, key, timeline, lines } = audited({ list: [1, 2] });
  s.list.push([]);
  timeline.commit();
  const { store, replica } = replay(lines.slice(0, 1), [key]);
  refusal("desync", () => replica.apply(lines[1].replace('"$id":3', '"$id":2')));
  expect(store.get(key).list).toEqual([1, 2]);
});

test.each(["audit", "timeline"])("disposing of the %s stops the recording, and keeps the entries", (which) => {
  const state = audited({ n: 0 });
  state.s.n++;
  state[which].dispose();
  state.s.n++;
  expect(state.audit.query().map((entry) => entry.value)).toEqual([1]);
});

test("a replica bypasses field rules", () => {
  const { s, timeline, lines } = audited({ id: 1 });
  s.id = 2;
  timeline.commit();
  const strict = token("s", () => ({ id: 1 }), { fields: { id: { once: true, validate: (id) => id === 1 } } });
  expect(replay(lines, [strict]).store.get(strict).id).toBe(2);
});
