// Round trips, versions, and files as they are stored.
import {
  Container,
  define,
  enumeration,
  freeze,
  hash,
  load,
  opaque,
  raw,
  revision,
  save,
  snapshot,
  token,
} from "statetrail";
import { describe, expect, test } from "vitest";
import { brief, refusal, setup } from "../support/index.js";

const Kind = enumeration("Kind", { Sword: {}, Bow: {} });
class Item {
  constructor(public kind) {}
}

function roundTrip(value, types = []) {
  const { store, key } = setup(value);
  const fresh = new Container();
  const other = token("s", () => ({}));
  load(fresh, save(store), { types: [other, ...types] });
  expect(hash(fresh.get(other))).toBe(hash(store.get(key)));
  return raw(fresh.get(other));
}

test("every kind of value round-trips", () => {
  const make = () => ({
    atoms: [1.5, -0, Number.NaN, Infinity, -Infinity, undefined, null, -(2n ** 70n), "\ud800 \u2028", true],
    holes: Object.assign(new Array(3), { 1: 1 }),
    dates: [new Date(5), new Date(Number.NaN)],
    binary: [
      Float32Array.of(1.5),
      BigInt64Array.of(-1n),
      new Uint8Array(9).subarray(7),
      new ArrayBuffer(2),
      new DataView(new ArrayBuffer(1)),
    ],
    map: new Map([
      [{ k: 1 }, new Set([1, "1"])],
      [undefined, 0],
    ]),
    bare: Object.assign(Object.create(null), { n: 1 }),
    constant: Object.freeze({ list: Object.freeze([1]) }),
    item: new Item(Kind.Bow),
  });
  const loaded = roundTrip(make(), [Item, Kind]);
  expect(loaded).toStrictEqual(make());
  expect([loaded.item.kind === Kind.Bow, Object.isFrozen(loaded.constant.list)]).toEqual([true, true]);
});

test("sharing and cycles round-trip", () => {
  const list = [];
  const value = { a: list, b: list };
  list.push(value);
  const loaded = roundTrip(value);
  expect([loaded.a === loaded.b, loaded.a[0] === loaded]).toEqual([true, true]);
});

test("state that looks like the codec's tags is unchanged", () => {
  const text =
    '{"a":{"$":"Map","entries":[]},"b":{"$ref":1},"$id":1,"$$":2,"c":[{"$":"hole"}],"$type":"x","__proto__":{"n":1},"constructor":1}';
  expect(JSON.stringify(roundTrip(JSON.parse(text)))).toBe(text);
});

test("ordinary data is readable as itself", () => {
  const data = { name: "Ada", list: [1, { n: null }] };
  expect(JSON.parse(save(setup(structuredClone(data)).store))).toMatchObject({
    format: "statetrail-save",
    version: 1,
    state: { s: data },
  });
});

test("load writes real differences into the objects that callers hold, and leaves functions", () => {
  const onUse = () => 1;
  const { s, store, changes } = setup({ bag: { n: 1, onUse }, list: [new Item(Kind.Sword)] });
  const [{ bag }, text] = [s, save(store)];
  bag.n = 2;
  s.list.pop();
  changes.length = 0;
  load(store, text);
  expect([bag.n, bag.onUse, s.list[0].kind, brief(changes)]).toEqual([
    1,
    onUse,
    Kind.Sword,
    ["set s.bag.n", "splice s.list"],
  ]);
});

test("an opaque value is refused by path", () => {
  expect(refusal("unsavable", () => save(setup({ list: [{ sprite: opaque({}) }] }).store)).path).toEqual([
    "s",
    "list",
    0,
    "sprite",
  ]);
});

describe("versions", () => {
  const old = () => {
    const Stats = define(
      class {
        hp = 5;
      },
      { name: "stats" },
    );
    return save(setup({ nick: "Ada", stats: new Stats() }).store);
  };
  const Stats = define(
    class {
      health = 0;
      mana = 3;
    },
    { name: "stats", version: 2, migrate: ({ hp }, from) => ({ health: hp * 10 + from }) },
  );
  const Key = token("s", () => ({ name: "", level: 1, stats: new Stats() }), {
    version: 3,
    migrate: ({ nick, stats }) => ({ name: `${nick} ${stats.health}`, stats }),
  });

  test("older data is migrated, inner classes first, and missing fields take their defaults", () => {
    const store = new Container([Key]);
    load(store, old());
    expect(store.get(Key)).toEqual({ name: "Ada 51", level: 1, stats: { health: 51, mana: 3 } });
  });

  test("a field that was deleted stays deleted, and a key that the save lacks is reset", () => {
    const Extra = token("extra", () => ({ n: 0 }));
    const store = new Container([Key]);
    delete store.get(Key).level;
    const text = save(store);
    const extra = Object.assign(store.get(Extra), { n: 5 });
    load(store, text);
    expect(["level" in store.get(Key), store.get(Extra) === extra, extra.n]).toEqual([false, true, 0]);
  });

  test("newer data, unknown keys and unknown classes are refused by name", () => {
    expect(refusal("version", () => load(setup({}).store, save(new Container([Key])))).path).toEqual(["s"]);
    expect(refusal("unknown-type", () => load(new Container(), old())).message).toContain('key "s"');
    expect(refusal("unknown-type", () => load(setup({}).store, old())).message).toContain(
      's.stats needs the class "stats"',
    );
  });
});

test("instances come from create, else from a constructor without arguments, else bare", () => {
  const made = [];
  class A {
    constructor() {
      made.push("A");
    }
  }
  class B {
    constructor(n) {
      made.push(`B${n}`);
    }
  }
  class C extends B {
    constructor(n) {
      super(n + 1);
    }
  }
  define(C, { create: () => new C(1) });
  const value = { list: [new A(), new B(0), new C(0)] };
  made.length = 0;
  expect(roundTrip(value, [A, B, C]).list.map((item) => item.constructor)).toEqual([A, B, C]);
  expect(made).toEqual(["A", "B2"]);
});

describe("files", () => {
  const make = () => setup({ name: "Zoë", level: 1 }, { fields: { level: { validate: (n) => n < 10 } } });
  const text = save(make().store);
  const indented = JSON.stringify(JSON.parse(text), null, 2);

  test.each([
    ["a byte-order mark", `\ufeff${text}`],
    ["indentation, CRLF and blank lines", `\r\n${indented.replaceAll("\n", "\r\n")}\r\n\r\n`],
    ["UTF-8 bytes", new TextEncoder().encode(`\ufeff${text}`).buffer],
    ["UTF-16", Buffer.from(`\ufeff${text}`, "utf16le")],
    ["big-endian UTF-16 without a mark", Buffer.from(text, "utf16le").swap16()],
  ])("a save with %s reads like a clean one", (_, input) => {
    const { s, store } = make();
    s.name = "";
    load(store, input);
    expect(s.name).toBe("Zoë");
  });

  test.each([
    ["malformed", /cut short at line \d/, indented.slice(0, 90)],
    ["malformed", /not valid JSON at line 3/, indented.replace('"version"', "version")],
    ["malformed", /^s was edited.*checksums/, text.replace('"level":1', '"level":2')],
    ["invalid", /^s\.level/, text.replace('"level":1', '"level":20')],
    ["version", /format version 2/, text.replace('"version":1', '"version":2')],
    ["malformed", /not the start of a Statetrail save/, '{"name":"package"}'],
    ["malformed", /empty/, ""],
    ["malformed", /neither UTF-8 nor UTF-16/, Buffer.from(text, "latin1")],
    ["limit", /nests deeper/, `{"state":${"[".repeat(1e6)}`],
    ["argument", /text or bytes/, null],
  ])("a bad file gets %s (%s), and the state is untouched", (code, message, input) => {
    const { s, store, changes } = make();
    s.name = "kept";
    const [taken, before] = [snapshot(s), revision(s)];
    expect(refusal(code, () => load(store, input)).message).toMatch(message);
    expect([snapshot(s) === taken, revision(s), changes.length]).toEqual([true, before, 1]);
  });

  test("without its checksums, a save may be edited by hand", () => {
    const { s, store } = make();
    load(store, JSON.stringify({ ...JSON.parse(text.replace('"level":1', '"level":2')), checksums: undefined }));
    expect(s.level).toBe(2);
  });
});

test("loading what was just saved changes nothing, so frozen state allows it", () => {
  const constant = Object.freeze({ n: 1 });
  const { s, store, changes } = setup({
    constant,
    map: new Map([
      [constant, 1],
      [{ k: 1 }, { v: 1 }],
    ]),
    set: new Set([{}, {}]),
    list: [{ f() {} }, new Date(1)],
  });
  freeze(s, { deep: true });
  load(store, save(store));
  expect([changes, s.map.get(constant)]).toEqual([[], 1]);
});

test("a changed item keeps its functions, and a failed load does not touch what create hands out", () => {
  const { s, store } = setup({ n: 1, list: [{ n: 1, f: Math.max }] });
  const text = save(store);
  s.list[0].n = 2;
  refusal("malformed", () => load(store, text.replace('"n":1', '"n":3')));
  expect(s.n).toBe(1);
  load(store, text);
  expect(s.list).toEqual([{ n: 1, f: Math.max }]);
});

test("a migration sees the saved data of the instances that it reaches", () => {
  class Weapon {
    damage = 0;
  }
  const weapon = Object.assign(new Weapon(), { damage: 7 });
  const text = save(setup({ hero: Object.assign(new (class Hero {})(), { weapon }), weapon }).store);
  const Hero = define(class {}, { name: "Hero", version: 2, migrate: (data) => ({ power: data.weapon.damage }) });
  const { s, store } = setup({});
  load(store, text, { types: [Hero, Weapon] });
  expect(s.hero.power).toBe(7);
});

test("a subclass that inherits a constructor with arguments is made bare", () => {
  class Point {
    constructor(from) {
      this.x = from.x;
    }
  }
  class Marker extends Point {}
  expect(roundTrip({ marker: new Marker({ x: 2 }) }, [Marker]).marker).toStrictEqual(new Marker({ x: 2 }));
});

test("a Date that was edited by hand may have any offset, but needs one", () => {
  const { s, store } = setup({ date: new Date(0) });
  const withTime = (time) =>
    JSON.stringify({ ...JSON.parse(save(store).replace(s.date.toJSON(), time)), checksums: undefined });
  load(store, withTime("1970-01-01 05:31:00+05:30"));
  expect(+s.date).toBe(60_000);
  refusal("malformed", () => load(store, withTime("1970-01-01T00:00:00")));
});

test("a deleted field stays deleted through a second save, in a program that only ever loaded it", () => {
  const make = () => {
    const Unit = define(
      class {
        hp = 1;
        mana = 1;
      },
      { name: "unit" },
    );
    return { Unit, Key: token("s", () => ({ gone: 1, units: [] })), store: new Container() };
  };
  const first = make();
  const s = first.store.get(first.Key);
  s.units.push(new first.Unit());
  delete s.units[0].hp;
  delete s.gone;
  let text = save(first.store);
  for (const { Unit, Key, store } of [make(), make()]) {
    load(store, text, { types: [Key, Unit] });
    expect(store.get(Key)).toEqual({ units: [{ mana: 1 }] });
    text = save(store);
  }
});

test("a renamed member loads through its alias, within its own enumeration", () => {
  const Before = enumeration("Size", { Big: {} });
  const After = enumeration("Size", { Small: {}, Large: { aliases: ["big"] } });
  const Other = enumeration("Dog", { Huge: { aliases: ["Big"] } });
  const key = token("s", () => ({ sizes: [] }));
  const old = new Container();
  old.get(key).sizes.push(Before.Big, Before.Big);
  const loaded = (...types) => {
    const store = new Container([key]);
    load(store, save(old), { types });
    return store.get(key).sizes;
  };
  expect(loaded(Other, After).map((size) => size === After.Large)).toEqual([true, true]);
  expect(loaded(After, Before)[0]).toBe(Before.Big);
  expect(() => loaded(Other)).toThrow(expect.objectContaining({ code: "unknown-type" }));
});
