import {
  Container,
  define,
  hash,
  isTracked,
  opaque,
  pathOf,
  raw,
  revision,
  snapshot,
  subscribe,
  Tracked,
  token,
} from "statetrail";
import { describe, expect, test } from "vitest";
import { brief, range, refusal, setup } from "../support/index.js";

describe("adoption", () => {
  test("objects are adopted, gain no property, and have one proxy", () => {
    const item = { a: 1 };
    const { s } = setup({ one: item, two: item });
    expect(raw(s.one)).toBe(item);
    expect(s.one).toBe(s.two);
    expect(Reflect.ownKeys(item)).toEqual(["a"]);
    expect([isTracked(s.one), isTracked(item), isTracked(1), isTracked(Object.create(s.one))]).toEqual([
      true,
      false,
      false,
      false,
    ]);
  });

  test("proxies are unwrapped on entry at any depth, so searches take either form", () => {
    const { s } = setup({ list: [{ n: 1 }], box: null });
    const item = s.list[0];
    s.list = [...s.list, { n: 2 }];
    s.box = { deep: [new Map([[item, new Set([item])]])] };
    const [[key, members]] = raw(s).box.deep[0];
    expect([raw(s).list[0], key, ...members].map(isTracked)).toEqual([false, false, false]);
    for (const form of [item, raw(item)]) {
      expect([s.list.indexOf(form), s.list.includes(form), s.box.deep[0].get(form).has(form)]).toEqual([0, true, true]);
    }
  });

  test("an object that comes back as its original is taken as it is now", () => {
    const item = { inner: { n: 1 } };
    const { s } = setup({ item });
    s.item = null;
    item.inner.n = 2;
    s.item = item;
    expect(snapshot(s)).toEqual({ item: { inner: { n: 2 } } });
  });

  test("no walk runs a getter, and symbol keys are not state", () => {
    let runs = 0;
    const { s, store, changes } = setup({
      n: 2,
      get double() {
        return ++runs && this.n * 2;
      },
    });
    s[Symbol.for("mark")] = 1;
    expect([hash(s), store.check(), changes]).toEqual([hash({ n: 2 }), [], []]);
    const taken = snapshot(s);
    expect(runs).toBe(0);
    expect([taken.double, s[Symbol.for("mark")]]).toEqual([4, 1]);
  });

  test("setters and methods write through the proxy", () => {
    class Box {
      n = 0;
      set half(value) {
        this.n = value * 2;
      }
    }
    const { s, changes } = setup(new Box());
    s.half = 2;
    expect(changes).toMatchObject([{ key: "n", value: 4 }]);
  });

  test('"__proto__" is a key like any other', () => {
    const { s } = setup({});
    Reflect.set(s, "__proto__", { admin: true });
    expect([s.admin, snapshot(s).admin, Object.keys(snapshot(s))]).toEqual([undefined, undefined, ["__proto__"]]);
  });
});

describe("the graph", () => {
  test("an item reports its present index", () => {
    const { s, changes } = setup(range(5, (n) => ({ n })));
    const item = s[3];
    const moves = [
      () => s.shift(),
      () => s.unshift(0, 0),
      () => s.splice(0, 3),
      () => s.sort((a, b) => b.n - a.n),
      () => s.push(1),
      () => s.reverse(),
    ];
    for (const move of moves) {
      move();
      item.n += 0.1;
      expect(changes.at(-1).path).toEqual(["s", raw(s).indexOf(raw(item)), "n"]);
    }
  });

  test("a key with a dot is one segment, and is quoted in messages", () => {
    const { s, changes } = setup({ "a.b": { "c/d": 1 } });
    s["a.b"]["c/d"] = 2;
    expect(changes[0].path).toEqual(["s", "a.b", "c/d"]);
    expect(refusal("untrackable", () => Object.freeze(s["a.b"])).message).toContain('s["a.b"] ');
  });

  test("links are counted: every holder hears, and a swap loses nothing", () => {
    const shared = { n: 0 };
    const { s, changes } = setup({ a: [shared, shared, { n: 1 }], b: { shared } });
    const heard = [];
    for (const name of ["a", "b"]) subscribe(s[name], () => heard.push(name));
    s.b.shared.n++;
    expect([heard.sort(), changes.length]).toEqual([["a", "b"], 1]);
    s.a.shift();
    [s.a[0], s.a[1]] = [s.a[1], s.a[0]];
    delete s.b.shared;
    expect(s.a.map(pathOf)).toEqual([
      ["s", "a", 0],
      ["s", "a", 1],
    ]);
  });

  test("a removed part goes silent, cycles included, and resumes when put back", () => {
    const ring = { n: 0, next: { n: 0 } };
    ring.next.next = ring;
    const { s, changes } = setup({ ring });
    const kept = s.ring;
    s.ring = null;
    const [before, own] = [revision(s), []];
    subscribe(kept, (change) => own.push(change));
    kept.next.n++;
    expect([changes.length, revision(s), pathOf(kept), own.length]).toEqual([1, before, undefined, 1]);
    s.back = kept;
    kept.next.n++;
    expect(changes.at(-1).path).toEqual(["s", "back", "next", "n"]);
  });

  test("a replaced list still knows its items' changes", () => {
    const { s } = setup({ list: [{ n: 0 }] });
    const old = s.list;
    const before = hash(old);
    s.list = s.list.filter(Boolean);
    s.list[0].n = 1;
    expect([before, hash(old)]).toEqual([hash([{ n: 0 }]), hash([{ n: 1 }])]);
  });

  test("one object in two containers tells both, each by its own path", () => {
    const [a, b] = [setup({ x: { n: 0 } }), setup({ y: null })];
    b.s.y = a.s.x;
    b.s.y.n = 1;
    expect([brief(a.changes), brief(b.changes)]).toEqual([["set s.x.n"], ["set s.y", "set s.y.n"]]);
    expect([hash(a.s), hash(b.s)]).toEqual([hash({ x: { n: 1 } }), hash({ y: { n: 1 } })]);
  });

  test("an emptied container that takes an object back hears of all that is under it", () => {
    const { s } = setup({ outer: { inner: { n: 0 } } });
    const [other, key, paths] = [new Container(), token("other", () => ({})), []];
    other.get(key).outer = s.outer;
    other.clear();
    s.again = s.outer.inner;
    other.get(key).outer = s.outer;
    other.on("change", (change) => paths.push(change.path.join(".")));
    s.again.n++;
    expect(paths).toEqual(["other.outer.inner.n"]);
  });
});

describe("special values", () => {
  test("Dates and binary data are handed out as they are", () => {
    const values = { date: new Date(5), floats: new Float32Array(2), buffer: new ArrayBuffer(2) };
    const { s, store, changes } = setup({ ...values });
    for (const [key, value] of Object.entries(values)) expect(s[key]).toBe(value);
    s.floats[1] = 3;
    expect(store.check()).toMatchObject([
      { type: "set", path: ["s", "floats"], previous: new Float32Array(2), origin: "check" },
    ]);
    s.date.setTime(6);
    s.date = values.date;
    s.date = new Date(6);
    expect(brief(changes)).toEqual(["set s.floats", "set s.date", "set s.date"]);
  });

  test("a snapshot becomes a writable copy", () => {
    const { s } = setup({ a: { list: [{ n: 1 }], map: new Map(), date: new Date(1) } });
    const taken = snapshot(s.a);
    s.b = taken;
    s.b.list[0].n = 2;
    s.b.map.set(1, 1);
    s.b.date.setTime(2);
    expect([s.a.list[0].n, taken.list[0].n, s.b.list[0].n, taken.map.size, +taken.date]).toEqual([1, 1, 2, 0, 1]);
  });

  test("a frozen object is a constant, unless it holds tracked objects", () => {
    const constant = Object.freeze({ inner: { n: 1 } });
    const { s } = setup({ constant, live: { n: 1 } });
    expect(s.constant).toBe(constant);
    expect(snapshot(s).constant).toBe(constant);
    expect(hash(s)).toBe(hash({ constant: { inner: { n: 1 } }, live: { n: 1 } }));
    s.holder = Object.freeze({ list: Object.freeze([s.live]) });
    s.live.n = 2;
    expect(snapshot(s).holder).toEqual({ list: [{ n: 2 }] });
  });

  test("reading never throws, whatever is locked and when", () => {
    const lock = (object, key) =>
      Object.defineProperty(object, key, { value: { n: 1 }, enumerable: true, writable: false, configurable: false });
    const later = { inner: { n: 1 } };
    const { s } = setup({
      object: lock({}, "inner"),
      array: lock([], 0),
      sealed: Object.seal({ inner: { n: 1 } }),
      later,
    });
    Object.freeze(later);
    expect(JSON.stringify(s)).toBe(JSON.stringify(raw(s)));
    s.sealed.inner.n = 2;
    refusal("frozen", () => Object.assign(s.sealed, { more: 1 }));
    expect(snapshot(s).sealed).toEqual({ inner: { n: 2 } });
  });

  test("opaque values are kept by reference and hash alike", () => {
    class Sprite {
      n = 0;
    }
    define(Sprite, { opaque: true });
    for (const value of [
      () => 1,
      Promise.resolve(),
      new WeakMap(),
      /x/,
      new URL("a:b"),
      opaque({ n: 1 }),
      new Sprite(),
    ]) {
      const { s } = setup({ value });
      expect(s.value).toBe(value);
      expect(snapshot(s).value).toBe(value);
      expect(hash(s)).toBe(hash({ value: Math.max }));
    }
  });

  test("a class with #private fields is refused on entry, with the ways out, and leaves no trace", () => {
    class Secret {
      #n = 1;
      read() {
        return this.#n;
      }
    }
    const { s, changes } = setup({ live: {} });
    const given = { live: s.live, list: [new Secret()] };
    const error = refusal("untrackable", () => Object.assign(s, { given }));
    expect(error.path).toEqual(["s", "given", "list", 0]);
    expect(error.message).toMatch(/opaque.*private.*Tracked/);
    expect([changes, "given" in s, isTracked(given.live)]).toEqual([[], false, true]);
  });

  test("a refusal deep in a new value names the shortest way there, through cycles and collections", () => {
    class Secret {
      #n = 1;
      read = () => this.#n;
    }
    const { s } = setup({ list: [0] });
    const inner = { owner: {}, secret: new Secret() };
    inner.owner = { far: { inner }, near: new Map([["key", inner]]), inner };
    const pathFor = (...items) => refusal("untrackable", () => s.list.push(...items)).path;
    expect(pathFor({}, inner.owner)).toEqual(["s", "list", 2, "inner", "secret"]);
    expect(pathFor(inner.owner.near)).toEqual(["s", "list", 1, "key", "secret"]);
    expect(pathFor(1, inner.secret)).toEqual(["s", "list", 2]);
  });

  test("a # in a string, or a static private member, is no reason to refuse", () => {
    class Theme {
      static #count = 0;
      color = "this.#fff";
      id = Theme.#count++;
    }
    expect(isTracked(setup(new Theme()).s)).toBe(true);
  });

  test.each([
    Object.freeze,
    Object.seal,
    Object.preventExtensions,
    (s) => Object.setPrototypeOf(s, null),
    (s) => Object.defineProperty(s, "n", { writable: false }),
  ])("the engine's own locks are refused (%#)", (lock) => {
    const { s } = setup({ n: 1 });
    expect(refusal("untrackable", () => lock(s)).message).toContain("freeze()");
    expect(++s.n).toBe(2);
  });
});

describe("Tracked", () => {
  class Counter extends Tracked {
    #step = 2;
    count = 0;
    increment = () => {
      this.count += this.#step;
    };
  }

  test("tracks arrow members and allows #private ones", () => {
    const store = new Container([Counter]);
    const counter = store.get(Counter);
    const changes = [];
    store.on("change", (change) => changes.push(change));
    expect(revision(counter)).toBe(0);
    counter.increment();
    expect(changes).toMatchObject([{ path: ["Counter", "count"], value: 2 }]);
  });

  test("a copy from a snapshot gets its own private members and arrows", () => {
    const { s } = setup({ a: new Counter() });
    s.a.increment();
    s.b = snapshot(s.a);
    s.b.increment();
    expect([s.a.count, s.b.count]).toEqual([2, 4]);
  });

  test("without it, an arrow member's writes are found by check", () => {
    const Plain = token(
      "plain",
      () =>
        new (class {
          n = 0;
          bump = () => this.n++;
        })(),
    );
    const store = new Container([Plain]);
    store.get(Plain).bump();
    expect(brief(store.check())).toEqual(["set plain.n"]);
  });
});
