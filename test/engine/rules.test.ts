import {
  Container,
  define,
  enumeration,
  freeze,
  hash,
  isFrozen,
  load,
  raw,
  reset,
  restore,
  revision,
  save,
  snapshot,
  Timeline,
  Tracked,
} from "statetrail";
import * as v from "valibot";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { brief, chain, range, refusal, setup } from "../support/index.js";

/** Checks that a write is refused and leaves state, revision, events and history as they were. */
function leavesNoTrace({ s, store, changes }, code, write) {
  const timeline = new Timeline(store);
  const before = [revision(s), changes.length, hash(raw(s)), false];
  const taken = snapshot(s);
  const error = refusal(code, write);
  expect([revision(s), changes.length, hash(raw(s)), timeline.canUndo]).toEqual(before);
  expect(snapshot(s)).toBe(taken);
  expect(store.check()).toEqual([]);
  return error;
}

describe("once", () => {
  const fields = { id: { once: true } };

  test("is writable while undefined, and takes the same value again", () => {
    const state = setup({ id: undefined }, { fields });
    state.s.id ??= "p1";
    state.s.id ??= "p2";
    state.s.id = "p1";
    expect(leavesNoTrace(state, "already-set", () => (state.s.id = "p2")).message).toBe(
      's.id is already set to "p1" and is set-once. Use ??= to set it only when empty.',
    );
    leavesNoTrace(state, "already-set", () => delete state.s.id);
  });

  test("holds at any depth and in subclasses", () => {
    class Item {
      id = 1;
    }
    class Sword extends Item {}
    define(Item, { fields });
    const { s } = setup({ bag: [new Sword()] });
    expect(refusal("already-set", () => s.bag[0].id++).path).toEqual(["s", "bag", 0, "id"]);
  });

  test("gives way to undo, restore and load", () => {
    const { s, store } = setup({ id: undefined }, { fields });
    const [timeline, taken, text] = [new Timeline(store), snapshot(s), save(store)];
    for (const back of [() => timeline.undo(), () => restore(s, taken), () => load(store, text)]) {
      s.id = "p1";
      back();
      expect(s.id).toBeUndefined();
    }
  });
});

describe("validate", () => {
  test.each([
    ["zod", z.string().max(3), z.number().min(0).max(9), z.enum(["a", "b"])],
    [
      "valibot",
      v.pipe(v.string(), v.maxLength(3)),
      v.pipe(v.number(), v.minValue(0), v.maxValue(9)),
      v.picklist(["a", "b"]),
    ],
    ["predicates", (text) => text.length <= 3, (n) => n >= 0 && n <= 9, (kind) => "ab".includes(kind)],
  ])("lengths, ranges and allowed values with %s", (_, name, level, kind) => {
    const fields = { name: { validate: name }, level: { validate: level }, kind: { validate: kind } };
    const state = setup({ name: "", level: 0, kind: "a" }, { fields });
    Object.assign(state.s, { name: "Ada", level: 9, kind: "b" });
    for (const [key, value] of Object.entries({ name: "Grace", level: 10, kind: "c" })) {
      const error = leavesNoTrace(state, "invalid", () => (state.s[key] = value));
      expect(error.path).toEqual(["s", key]);
      expect(error.message).toContain(error.issues[0].message);
    }
  });

  test("runs on writes inside the value, and keeps the order of keys when it refuses", () => {
    const fields = {
      list: { validate: z.array(z.object({ n: z.number().max(5) })).max(1) },
      map: { validate: (map) => map.has("a") },
    };
    const state = setup(
      {
        list: [{ n: 1 }],
        map: new Map([
          ["a", 1],
          ["b", 2],
        ]),
      },
      { fields },
    );
    const { list, map } = state.s;
    for (const write of [() => list.push({ n: 1 }), () => (list[0].n = 6), () => map.delete("a"), () => map.clear()]) {
      leavesNoTrace(state, "invalid", write);
    }
    expect([...map.keys()]).toEqual(["a", "b"]);
    const item = list.pop();
    item.n = 6;
    leavesNoTrace(state, "invalid", () => list.push(item));
  });

  test("runs on entry of the owner", () => {
    class Stat {
      n = -1;
    }
    define(Stat, { fields: { n: { validate: (n) => n >= 0 } } });
    const state = setup({ list: [] });
    expect(leavesNoTrace(state, "invalid", () => state.s.list.push(1, { stat: new Stat() })).path).toEqual([
      "s",
      "list",
      1,
      "stat",
      "n",
    ]);
    refusal("invalid", () => new Container([Stat]));
  });

  test("ignores the schema's output, and refuses an async schema", () => {
    const state = setup({ name: "" }, { fields: { name: { validate: z.string().trim() } } });
    state.s.name = " a ";
    expect(state.s.name).toBe(" a ");
    refusal("async", () => setup({ n: 1 }, { fields: { n: { validate: z.number().refine(async () => true) } } }));
  });

  test("judges a restore by its end, not by its steps", () => {
    const { s } = setup(
      { span: { from: 5, to: 6 } },
      { fields: { span: { validate: (span) => span.from <= span.to } } },
    );
    const taken = snapshot(s);
    Object.assign(s.span, { from: 0, to: 1 });
    restore(s, taken);
    expect(s.span).toEqual({ from: 5, to: 6 });
  });
});

describe("equals", () => {
  const ring = (n) => {
    const node = { n };
    return Object.assign(node, { node });
  };

  test.each([
    ["NaN", (n) => [Number.NaN, n]],
    ["Dates", (n) => new Date(n)],
    ["binary data", (n) => Uint8Array.of(n)],
    ["an own constructor key", (n) => ({ constructor: { n } })],
    ["cycles", ring],
    ["a long chain", (n) => [chain(30_000), n]],
    ["a large Map", (n) => new Map(range(20_000, (key) => [key, { n: key ? 0 : n }]))],
    ["a large Set of objects", (n) => new Set(range(10_000, (key) => ({ key, n: key ? 0 : n })))],
  ])('"deep" keeps the old value when it is equal: %s', (_, make) => {
    const { s, changes } = setup({ value: make(1), twin: make(1) }, { fields: { value: { equals: "deep" } } });
    const old = s.value;
    s.value = make(1);
    s.value = s.twin;
    expect([s.value === old, changes.length]).toEqual([true, 0]);
    s.value = make(2);
    expect(changes.length).toBe(1);
  });

  test("takes a function", () => {
    const { s } = setup({ n: 1 }, { fields: { n: { equals: (a, b) => Math.abs(a - b) < 1 } } });
    s.n = 1.5;
    expect(s.n).toBe(1);
  });
});

test("a transient field is no state, and a snapshot carries it hidden", () => {
  const { s, store, changes } = setup(
    { n: 1, sprite: null },
    { fields: { sprite: { transient: true }, owner: { transient: true } } },
  );
  const timeline = new Timeline(store);
  const sprite = { frame: 1 };
  Object.assign(s, { sprite, owner: s, n: 2 });
  expect([brief(changes), hash(s), store.check()]).toEqual([["set s.n"], hash({ n: 2 }), []]);
  expect(Object.keys(snapshot(s))).toEqual(["n"]);
  expect([snapshot(s).sprite === sprite, s.owner === s, raw(s).owner === raw(s)]).toEqual([true, true, true]);
  expect(save(store)).not.toContain("sprite");
  timeline.undo();
  expect(s.sprite).toBe(sprite);
});

describe("lazy", () => {
  function lazily(make) {
    const runs = { count: 0 };
    class Holder {
      get value() {
        return make(++runs.count, this);
      }
    }
    define(Holder, { fields: { value: { lazy: true } } });
    return { ...setup(new Holder()), runs };
  }

  test("runs once, also for undefined, and never in a walk", () => {
    const { s, store, runs, changes } = lazily(() => undefined);
    const taken = snapshot(s);
    expect([hash(s), save(store).includes("value"), store.check(), runs.count]).toEqual([hash({}), false, [], 0]);
    expect([s.value, s.value, raw(s).value, taken.value, runs.count, changes]).toEqual([
      undefined,
      undefined,
      undefined,
      undefined,
      1,
      [],
    ]);
    reset(s, "value");
    expect([s.value, runs.count]).toEqual([undefined, 2]);
  });

  test("is readable on a snapshot first", () => {
    expect(snapshot(lazily(() => "made").s).value).toBe("made");
  });

  test("does not cache a throw, and caches a promise until it rejects", async () => {
    const { s } = lazily((run) =>
      run === 1 ? run.no.such : run === 2 ? Promise.reject(new Error("no")) : Promise.resolve(run),
    );
    expect(() => s.value).toThrow(TypeError);
    const failing = s.value;
    expect(s.value).toBe(failing);
    await expect(failing).rejects.toThrow("no");
    expect([await s.value, await s.value]).toEqual([3, 3]);
  });

  test("names a getter that depends on itself", () => {
    expect(refusal("cycle", () => lazily((_, self) => self.value).s.value).path).toEqual(["s", "value"]);
  });
});

describe("freeze", () => {
  const make = () =>
    setup({ n: 1, list: [1], inner: { map: new Map([[1, { n: 1 }]]), set: new Set(), date: new Date(1) } });

  test("makes own fields, or one field, read-only", () => {
    const state = make();
    const { s } = state;
    freeze(s, { field: "n" });
    s.other = 1;
    expect([isFrozen(s, "n"), isFrozen(s, "list"), isFrozen(s)]).toEqual([true, false, false]);
    leavesNoTrace(state, "frozen", () => s.n++);
    freeze(s);
    s.list.push(2);
    for (const write of [() => (s.more = 1), () => delete s.other]) leavesNoTrace(state, "frozen", write);
  });

  test("deep adds all that is reached, and a refused push does not stay", () => {
    const state = make();
    const { list, inner } = freeze(state.s, { deep: true });
    const writes = [
      () => list.push(2),
      () => (list.length = 0),
      () => inner.map.clear(),
      () => inner.map.get(1).n++,
      () => inner.set.add(1),
      () => inner.date.setTime(2) && state.store.check(),
    ];
    for (const write of writes) leavesNoTrace(state, "frozen", write);
  });

  test("stops restore and load, and is undone with its transaction or frame", () => {
    const state = make();
    const { s, store } = state;
    const [taken, text] = [snapshot(s), save(store)];
    expect(() => store.transaction(() => freeze(s).no.such)).toThrow(TypeError);
    const timeline = new Timeline(store);
    s.n = 2;
    freeze(s);
    leavesNoTrace(state, "frozen", () => restore(s, taken));
    leavesNoTrace(state, "frozen", () => load(store, text));
    timeline.undo();
    expect([isFrozen(s), s.n]).toEqual([false, 1]);
    timeline.redo();
    expect([isFrozen(s), s.n]).toEqual([true, 2]);
  });
});

describe("enumeration", () => {
  const spec = { North: { dy: 1, label: "Up", aliases: ["n"] }, SouthWest: { dy: -1 } };
  const Direction = enumeration("Direction", spec);

  test("members carry data, and parse takes a name, label or alias in any case", () => {
    expect(Direction.members).toMatchObject([
      { name: "North", label: "Up", dy: 1 },
      { name: "SouthWest", label: "South west" },
    ]);
    for (const text of ["north", "UP", " N "]) expect(Direction.parse(text)).toBe(Direction.North);
    expect(refusal("invalid", () => Direction.parse("left")).message).toContain("North, SouthWest");
    refusal("argument", () => enumeration("Bad", { A: { aliases: ["b"] }, B: {} }));
    refusal("argument", () => enumeration("Bad", { parse: {} }));
  });

  test("a member keeps its identity, hashes by its names, and is validated by its enumeration", () => {
    const state = setup({ facing: Direction.North }, { fields: { facing: { validate: Direction } } });
    expect(snapshot(state.s).facing).toBe(Direction.North);
    expect(hash(Direction.North)).toBe(hash(enumeration("Direction", { North: {} }).North));
    expect(hash(Direction.North)).not.toBe(hash(enumeration("Wind", spec).North));
    leavesNoTrace(state, "invalid", () => (state.s.facing = "North"));
  });
});

test("a lazy result that leads to live state is not shared with a snapshot", () => {
  const { s } = setup(
    {
      list: [{ n: 1 }],
      get first() {
        return [this.list[0]];
      },
    },
    { fields: { first: { lazy: true } } },
  );
  expect(s.first[0]).toBe(s.list[0]);
  expect(snapshot(s).first[0]).toBe(snapshot(s).list[0]);
});

test("the rules of a Tracked instance are checked when it enters, not while its fields are declared", () => {
  class Named extends Tracked {
    name = undefined;
    cache = 0;
  }
  define(Named, { fields: { name: { validate: z.string() } } });
  refusal("invalid", () => new Container([Named]));
  const { s, changes } = setup(Object.assign(new Named(), { name: "Ada" }), { fields: { cache: { transient: true } } });
  s.cache++;
  expect([changes, Object.keys(snapshot(s))]).toEqual([[], ["name"]]);
  refusal("argument", () => setup(s, { fields: { name: { once: true } } }));
});
