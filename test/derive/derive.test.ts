import { Container, define, freeze, hash, raw, restore, revision, snapshot, subscribe, Timeline } from "statetrail";
import { describe, expect, test } from "vitest";
import { targetNode } from "../../src/engine/graph/identity.js";
import { brief, range, refusal, setup } from "../support/index.js";

describe("revision", () => {
  test("starts at 0, grows only for changes at or under the target, and never goes back", () => {
    const { s, store } = setup({ a: { n: 0 }, b: { n: 0 } });
    const timeline = new Timeline(store);
    const read = () => [store, s, s.a, s.b].map(revision);
    s.a.n = 0;
    expect(read()).toEqual([0, 0, 0, 0]);
    s.a.n = 1;
    expect(read()).toEqual([2, 2, 2, 0]);
    timeline.undo();
    expect(read()).toEqual([3, 3, 3, 0]);
  });

  test("does not depend on who listens or on what was read", () => {
    const run = (look) => {
      const { s } = setup({ list: range(40, () => ({ n: 0 })) });
      for (const index of [3, 5, 3]) look(s, s.list[index].n++);
      return [s, s.list[3], s.list[5]].map(revision);
    };
    expect(run((s) => [revision(s), hash(s), snapshot(s), subscribe(s, () => {})])).toEqual(run(() => {}));
  });
});

describe("hash", () => {
  const ring = (values, link = (nodes, index) => nodes[(index + 1) % nodes.length]) => {
    const nodes = values.map((n) => ({ n }));
    for (const [index, node] of nodes.entries()) node.next = link(nodes, index);
    return nodes;
  };

  test("equal content hashes equal", () => {
    const part = { n: 1 };
    const pairs = [
      [
        { a: 1, b: 2 },
        { b: 2, a: 1 },
      ],
      [
        new Map([
          [1, 2],
          [{}, 4],
        ]),
        new Map([
          [{}, 4],
          [1, 2],
        ]),
      ],
      [new Set([1, { n: 1 }]), new Set([part, 1])],
      [
        [part, part],
        [{ n: 1 }, { n: 1 }],
      ],
      [
        new (class Minified {
          n = 1;
        })(),
        part,
      ],
      [
        [-0, Float64Array.of(-0)],
        [0, Float64Array.of(0)],
      ],
      [new Float32Array(Uint32Array.of(0x7fc00001).buffer), Float32Array.of(Number.NaN)],
      [new Array(2), [undefined, undefined]],
    ];
    for (const [a, b] of pairs) expect(hash(a)).toBe(hash(b));
  });

  test("kinds differ", () => {
    const Named = define(class {}, { name: "named" });
    const arrays = [
      Int8Array,
      Uint8Array,
      Uint8ClampedArray,
      Int16Array,
      Uint16Array,
      Int32Array,
      Uint32Array,
      Float32Array,
      Float64Array,
      BigInt64Array,
      BigUint64Array,
    ];
    const values = [
      0,
      1,
      "1",
      1n,
      true,
      false,
      "",
      "\0",
      null,
      undefined,
      Number.NaN,
      [],
      {},
      new Named(),
      new Map(),
      new Set(),
      [undefined],
      [[]],
      { a: undefined },
      { 0: 1 },
      [1],
      new Set([1]),
      new Map([[1, true]]),
      { a: "b" },
      { b: "a" },
      [1, 2],
      [2, 1],
      new Date(0),
      new Date(1),
      new ArrayBuffer(8),
      () => {},
      ...arrays.map((Type) => new Type(new ArrayBuffer(8))),
    ];
    expect(new Set(values.map(hash)).size).toBe(values.length);
    expect(hash(1)).toMatch(/^[\da-f]{16}$/);
  });

  test("in a cycle it does not depend on which member was hashed first", () => {
    const expected = ring([1, 2, 3, 2]).map(hash);
    for (const first of range(4)) {
      const { s } = setup(ring([1, 2, 3, 2]));
      hash(s[first]);
      expect(s.map(hash)).toEqual(expected);
    }
    expect(new Set(expected).size).toBe(4);
  });

  test("tells apart long rings that look alike nearby", () => {
    const marked = (distance) => ring(range(300, (index) => Number(index === 0 || index === distance)))[0];
    expect(new Set(range(100, (index) => hash(marked(50 + index)))).size).toBe(100);
  });
});

describe("snapshot", () => {
  class Unit {
    pos = { x: 0 };
  }

  test("is deeply read-only", () => {
    const taken = snapshot(setup({ list: [{}], map: new Map(), set: new Set(), date: new Date(1) }).s);
    expect([taken, taken.list, taken.list[0]].every(Object.isFrozen)).toBe(true);
    const { map, set, date } = taken;
    for (const write of [
      () => map.set(1, 1),
      () => map.delete(1),
      () => map.clear(),
      () => set.add(1),
      () => date.setFullYear(1),
    ])
      refusal("read-only", write);
  });

  test("keeps prototypes, sharing and cycles, and can be cloned", () => {
    const { s } = setup({ unit: new Unit(), map: new Map(), date: new Date(1), bytes: Uint8Array.of(1) });
    s.map.set(s.unit, s);
    const taken = snapshot(s);
    expect(taken.unit).toBeInstanceOf(Unit);
    for (const copy of [taken, structuredClone(taken)]) expect(copy.map.get(copy.unit)).toBe(copy);
  });

  test.each([3, 100])("shares what did not change among %i items, with nobody listening", (size) => {
    const { s } = setup({ units: range(size, () => new Unit()), other: { n: 1 } });
    const before = snapshot(s);
    expect(snapshot(s)).toBe(before);
    s.units[1].pos.x++;
    delete s.other.n;
    const after = snapshot(s);
    expect(range(size).filter((index) => after.units[index] !== before.units[index])).toEqual([1]);
    expect([before.other, after.other]).toEqual([{ n: 1 }, {}]);
  });

  test("history does not rely on its binary data", () => {
    const { s, store } = setup({ bytes: Uint8Array.of(1) });
    const timeline = new Timeline(store);
    snapshot(s).bytes[0] = 9;
    s.bytes[0] = 2;
    timeline.undo();
    expect([s.bytes[0], hash(s)]).toEqual([1, hash({ bytes: Uint8Array.of(1) })]);
  });
});

describe("restore", () => {
  test("writes only the real differences", () => {
    const { s, changes } = setup({ list: range(100, (n) => ({ n })) });
    const taken = snapshot(s);
    s.list[7].n = -1;
    changes.length = 0;
    restore(s, taken);
    restore(s, taken);
    expect(changes).toMatchObject([{ path: ["s", "list", 7, "n"], value: 7, origin: "restore" }]);
  });

  test("puts each part back into the object that it was taken from", () => {
    const { s } = setup({ list: [{ id: "a" }, { id: "b" }] });
    const [[a, b], taken] = [s.list, snapshot(s)];
    s.list = s.list.slice(1);
    raw(a).id = "pooled";
    restore(s, taken);
    expect([s.list[0] === a, s.list[1] === b, a.id]).toEqual([true, true, "a"]);
  });

  test("makes new objects of parts from elsewhere, and leaves their sources alone", () => {
    const [one, two] = [setup({ a: { bag: [1] }, b: { bag: [2] } }), setup({})];
    restore(one.s.b, snapshot(one.s.a));
    restore(two.store, snapshot(one.store));
    one.s.a.bag.push(9);
    expect([one.s.b, two.s.a]).toEqual([{ bag: [1] }, { bag: [1] }]);
  });

  test("brings a container's keys along, and refuses what does not fit", () => {
    const { store, key, s } = setup({ n: 1 });
    const empty = new Container();
    restore(empty, snapshot(store));
    expect(empty.get(key)).toEqual({ n: 1 });
    refusal("unknown-type", () => restore(store, { other: {} }));
    refusal("argument", () => restore(s, []));
    refusal("argument", () => restore(s, 1));
  });
});

describe("check", () => {
  test("finds, announces and returns writes around the proxies", () => {
    const original = {
      n: 1,
      gone: 1,
      list: [1],
      map: new Map([
        ["a", 1],
        ["b", 2],
      ]),
    };
    const { s, store, changes } = setup(original);
    // Until one scan serves every process, the order of the events depends on whether `raw()` has been called.
    raw(s);
    original.list.push(2);
    original.map.delete("a");
    original.map.set("a", 1);
    Object.assign(original, { n: 2, more: {} });
    delete original.gone;
    const found = store.check();
    expect(brief(found)).toEqual(["splice s.list", "reorder s.map", "set s.n", "delete s.gone", "add s.more"]);
    expect([changes, found[0].origin, store.check()]).toEqual([found, "check", []]);
  });

  test("is right after a raw write that was seen and then taken back", () => {
    const { s, store } = setup({ n: 1 });
    raw(s).n = 2;
    snapshot(s);
    hash(s);
    raw(s).n = 1;
    expect([store.check(), snapshot(s), hash(s)]).toEqual([[], { n: 1 }, hash({ n: 1 })]);
  });

  test("a failed transaction does not lose a raw write from before it", () => {
    const { s, store } = setup({ n: 1 });
    raw(s).n = 2;
    expect(() => store.transaction(() => s.n++ && s.no.such)).toThrow(TypeError);
    expect(store.check()).toMatchObject([{ previous: 1, value: 2 }]);
  });

  test.each([
    ["already-set", { id: 2 }],
    ["invalid", { hp: -1 }],
    ["frozen", { result: 2 }],
  ])("puts back a write that is %s, and throws after announcing the rest", (code, write) => {
    const start = { id: 1, hp: 1, result: 1 };
    const { s, store, changes } = setup(
      { ...start, other: 1 },
      { fields: { id: { once: true }, hp: { validate: (hp) => hp >= 0 } } },
    );
    freeze(s, { field: "result" });
    Object.assign(raw(s), write, { other: 2 });
    refusal(code, () => store.check());
    expect([raw(s), brief(changes)]).toEqual([{ ...start, other: 2 }, ["set s.other"]]);
  });
});

test("check keeps the valid raw writes inside a validated field", () => {
  const { s, store, changes } = setup(
    { list: range(4, () => ({ hp: 1 })) },
    { fields: { list: { validate: (list) => list.every((each) => each.hp > 0) } } },
  );
  for (const [index, each] of raw(s).list.entries()) each.hp = index === 2 ? -1 : 9;
  refusal("invalid", () => store.check());
  expect([raw(s).list.map((each) => each.hp), changes.map((change) => change.origin)]).toEqual([
    [9, 9, 1, 9],
    range(3, () => "check"),
  ]);
});

test("restore leaves the items that stay out of its changes", () => {
  const { s, changes } = setup(range(1000, (n) => ({ n })));
  const taken = snapshot(s);
  s.push(s.shift(), {});
  changes.length = 0;
  restore(s, taken);
  expect(changes.map(({ index, removed, added }) => [index, removed.length, added.length])).toEqual([
    [999, 2, 0],
    [0, 0, 1],
  ]);
});

test("a hash, a snapshot and a revision visit only what can reach a change", () => {
  const { s } = setup(range(1000, () => ({ pos: { x: 0 } })));
  const derive = () => [hash(s), snapshot(s), revision(s)];
  derive();
  const visited = new Set();
  for (const [index, item] of s.entries()) {
    const node = targetNode(item);
    const { known } = node;
    Object.defineProperty(node, "known", { get: () => visited.add(index) && known });
  }
  s[7].pos.x++;
  derive();
  expect([...visited]).toEqual([7]);
});
