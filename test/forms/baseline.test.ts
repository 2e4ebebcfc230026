// Dirty tracking: its results against a plain model, and its cost as the number of slots that it reads.
import fc from "fast-check";
import { baseline, Container, define, raw, snapshot, Timeline, Tracked, token, watch } from "statetrail";
import { describe, expect, test, vi } from "vitest";
import * as known from "../../src/engine/graph/known.js";
import { range, runs, setup } from "../support/index.js";

const pathsOf = (form) => form.changes().map(({ path }) => path);

describe("order", () => {
  const reversed = (collection) => new collection.constructor([...collection].reverse());
  function reverseInPlace(collection) {
    const entries = [...collection.entries()].reverse();
    collection.clear();
    for (const [key, value] of entries) collection instanceof Map ? collection.set(key, value) : collection.add(key);
  }
  const COLLECTIONS = [
    ["a Map", () => new Map(range(3, (n) => [`k${n}`, n]))],
    ["a wide Map of objects", () => new Map(range(99, (n) => [n, { n }]))],
    ["a Map with objects as keys", () => new Map(range(3, (n) => [{ n }, 1]))],
    ["a Set", () => new Set(range(3))],
    ["a wide Set of objects", () => new Set(range(99, (n) => ({ n })))],
  ];

  test.each(COLLECTIONS)("%s in another order is dirty, and is one change", (_, make) => {
    for (const reverse of [(s) => reverseInPlace(s.all), (s) => Object.assign(s, { all: reversed(s.all) })]) {
      const { s } = setup({ all: make() });
      const form = baseline(s);
      const heard = [];
      watch(
        s,
        () => form.dirty,
        (dirty) => heard.push(dirty),
      );
      reverse(s);
      expect([form.dirty, heard, pathsOf(form)]).toEqual([true, [true], [["all"]]]);
      expect([...form.changes()[0].value]).toEqual([...make()].reverse());
      reverse(s);
      expect([form.dirty, form.changes()]).toEqual([false, []]);
      reverse(s);
      expect(form.dirty).toBe(true);
      form.revert();
      expect([form.dirty, [...snapshot(s).all]]).toEqual([false, [...make()]]);
    }
  });

  test("also behind a codec, and inside a constant", () => {
    class Hidden {
      #map;
      constructor(map) {
        this.#map = map;
      }
      get map() {
        return this.#map;
      }
    }
    define(Hidden, { codec: { encode: (hidden) => hidden.map, decode: (map) => new Hidden(map) } });
    const map = new Map(range(2, (n) => [n, n]));
    const { s } = setup({ hidden: new Hidden(map), constant: Object.freeze({ map }) });
    const form = baseline(s);
    Object.assign(s, { hidden: new Hidden(new Map(map)), constant: Object.freeze({ map: new Map(map) }) });
    expect(form.dirty).toBe(false);
    Object.assign(s, { hidden: new Hidden(reversed(map)), constant: Object.freeze({ map: reversed(map) }) });
    expect(pathsOf(form)).toEqual([["hidden"], ["constant", "map"]]);
  });

  test("an object's fields may stand in any order", () => {
    const { s } = setup({ address: { city: "Oslo", zip: "0150" } });
    const form = baseline(s);
    s.address = { zip: "0150", city: "Oslo" };
    expect([form.dirty, form.changes()]).toEqual([false, []]);
  });
});

test("changes are listed in the order of their keys, and holes at the end as a length", () => {
  const make = () => ({ list: range(99), byId: Object.fromEntries(range(200, (n) => [`k${n}`, { n }])), short: [1] });
  const { s } = setup(make());
  const form = baseline(s);
  for (const n of [50, 7]) {
    s.list[n] = -1;
    s.byId[`k${n}`].n = -1;
    expect(form.dirty).toBe(true);
  }
  s.short.length = 3;
  expect(pathsOf(form).map((path) => path.join("."))).toEqual([
    "list.7",
    "list.50",
    "byId.k7.n",
    "byId.k50.n",
    "short.length",
  ]);
});

test("a baseline that is made in a constructor goes on in the container", () => {
  class Form extends Tracked {
    rows = range(40, (n) => ({ n }));
  }
  const form = new Form();
  const clean = baseline(form);
  form.rows[3].n = -1;
  expect(clean.dirty).toBe(true);
  form.rows[3].n = 3;
  expect(clean.dirty).toBe(false);
  form.rows[4].n = -1;
  new Container().set(Form, form);
  expect(pathsOf(clean)).toEqual([["rows", 4, "n"]]);
  form.rows[4].n = 4;
  expect(clean.dirty).toBe(false);
});

describe("the work for one edit does not grow with the number of rows", () => {
  /** How many slots `run` reads, of the library's known content and of plain objects. */
  function workOf(run) {
    const spies = [vi.spyOn(known, "knownValue"), vi.spyOn(Object, "getOwnPropertyDescriptor")];
    const lists = ["keysOf", "storedValuesOf"].map((name) => vi.spyOn(known, name));
    const copies = vi.spyOn(Object, "freeze");
    try {
      run();
      const listed = lists.flatMap((spy) => spy.mock.results.map(({ value }) => value.length));
      const copied = copies.mock.calls.map(([copy]) => copy.length ?? copy.size ?? Object.keys(copy).length);
      return [...spies.map((spy) => spy.mock.calls.length), ...listed, ...copied].reduce((sum, each) => sum + each);
    } finally {
      vi.restoreAllMocks();
    }
  }

  const row = (n) => ({ n, text: "" });
  const TABLES = {
    "an array": { make: (size) => range(size, row), rowOf: (rows) => rows[20] },
    "an array of texts": { make: (size) => range(size, () => ""), rowOf: (rows) => rows, key: 20 },
    "a Map": { make: (size) => new Map(range(size, (n) => [n, row(n)])), rowOf: (rows) => rows.get(20) },
    "a record": {
      make: (size) => Object.fromEntries(range(size, (n) => [`k${n}`, row(n)])),
      rowOf: (rows) => rows.k20,
    },
  };

  /** Opens a form over `size` rows, and counts the work of typing a letter and deleting it. */
  function workToType({ make, rowOf, key = "text" }, size, prepare = (_s, _form) => {}) {
    const s = new Container().get(token("s", () => ({ rows: make(size) })));
    const form = baseline(s);
    prepare(s, form);
    const edited = rowOf(s.rows);
    const answers = [];
    const work = workOf(() => {
      for (const text of ["a", "ab", ""]) {
        edited[key] = text;
        answers.push(form.dirty);
      }
    });
    expect(answers).toEqual([true, true, false]);
    return work;
  }

  function expectFlat(table, prepare?) {
    const work = workToType(table, 200, prepare);
    expect(work).toBeGreaterThan(0);
    expect(workToType(table, 2000, prepare)).toBe(work);
  }

  describe.each(Object.entries(TABLES))("in %s", (_, table) => {
    test("from the first read", () => expectFlat(table));

    test("while it is watched", () => {
      expectFlat(table, (s, form) =>
        watch(
          s,
          () => form.dirty,
          () => {},
        ),
      );
    });

    test("after the rows were fetched again", () => {
      expectFlat(table, (s, form) => {
        s.rows = table.make(s.rows.length ?? s.rows.size ?? Object.keys(s.rows).length);
        expect(form.dirty).toBe(false);
      });
    });

    test("after an edit was accepted", () => {
      expectFlat(table, (s, form) => {
        s.other = 1;
        form.accept();
      });
    });
  });

  test("in a Set of objects, once its members are paired", () => {
    const table = { make: (size) => new Set(range(size, row)), rowOf: (rows) => [...rows][20] };
    expectFlat(table, (s, form) => {
      for (const n of [-1, 0]) {
        s.rows.values().next().value.n = n;
        expect(form.dirty).toBe(n < 0);
      }
    });
  });

  test("for the list of changes, and for an added row", () => {
    const [small, large] = [200, 2000].map((size) => {
      const { s } = setup({ rows: range(size, row) });
      const form = baseline(s);
      return workOf(() => {
        s.rows[20].text = "a";
        s.rows.push(row(0));
        expect(form.changes().length).toBe(2);
        s.rows.pop();
        s.rows[20].text = "";
        expect(form.dirty).toBe(false);
      });
    });
    expect(large).toBe(small);
  });

  test("while typing goes on in rows that refer back to their table", () => {
    const [small, large] = [200, 2000].map((size) => {
      const table = { rows: [] };
      table.rows = range(size, (n) => ({ ...row(n), table }));
      const { s } = setup(table);
      const form = baseline(s);
      s.rows[20].text = "a";
      expect(form.dirty).toBe(true);
      return workOf(() => {
        s.rows[20].text = "ab";
        expect(form.dirty).toBe(true);
      });
    });
    expect(large).toBe(small);
  });
});

describe("against a plain model", () => {
  /** Whether two snapshots are equal to a form, by a look at everything. */
  function isEqualForm(a, b, assumed = new Map()) {
    if (typeof a !== "object" || typeof b !== "object") return a === b;
    if (a.constructor !== b.constructor) return false;
    if (assumed.get(a)?.has(b)) return true;
    assumed.set(a, (assumed.get(a) ?? new Set()).add(b));
    if (a.constructor === Object) {
      return Object.keys({ ...a, ...b }).every((key) => key === "hover" || isEqualForm(a[key], b[key], assumed));
    }
    const [itemsA, itemsB] = [[...a], [...b]];
    return itemsA.length === itemsB.length && itemsA.every((item, at) => isEqualForm(item, itemsB[at], assumed));
  }

  const SIZE = 40;
  const row = (n) => ({ n: n % 2 });
  const make = () => ({
    hover: undefined,
    list: range(SIZE, row),
    texts: range(SIZE, (n) => n % 2),
    map: new Map(range(SIZE, (n) => [n, row(n)])),
    set: new Set(range(SIZE, row)),
    byObject: new Map(range(SIZE, (n) => [row(n), n % 2])),
    record: Object.fromEntries(range(SIZE, (n) => [n, row(n)])),
  });
  const PICKS = [
    (s, at) => s.list[at],
    (s, at) => s.map.get(at),
    (s, at) => [...s.set][at],
    (s, at) => [...s.byObject.keys()][at],
    (s, at) => s.record[at],
  ];
  const pick = (s, kind, at) => PICKS[kind % PICKS.length](s, at) ?? { n: 0 };
  const STEPS = [
    (s, a, b) => (pick(s, a, b).n ^= 1),
    (s, a, b) => (pick(s, a, b).n ^= 1),
    (s, a, b) => (pick(s, a, b).back = pick(s, a, b).back ? undefined : s),
    (s, a) => (s.texts[a] ^= 1),
    (s, a, b) => (s.list[a] = pick(s, a, b)),
    (s, a) => (s.list[a] = row(a)),
    (s, a) => (a % 2 ? s.list.push(row(a)) : s.list.pop()),
    (s, a) => (a % 2 ? s.list.unshift(row(a + 1)) : s.list.shift()),
    (s, a) => (a % 2 ? s.texts.length++ : s.texts.pop()),
    (s, a) => s.map.delete(SIZE - 1 - a),
    (s, a) => s.map.set(SIZE - 1 - a, row(a + 1)),
    (s, a) => s.set.delete([...s.set].at(-a - 1)),
    (s, a) => s.set.add(row(a)),
    (s, a) => s.byObject.set([...s.byObject.keys()][a], a % 2),
    (s, a) => delete s.record[a],
    (s, a) => (s.record[a] = row(a)),
    (s, a, b) => (s.hover = pick(s, a, b)),
    (s, a, b) => Object.assign(s, Object.fromEntries([Object.entries(make())[1 + ((a + b) % 6)]])),
  ];
  const ENDINGS = ["read", "read", "list", "quiet", "snapshot", "undo", "undo", "fail", "accept", "send", "revert"];
  const small = fc.nat(4);
  const program = fc.array(fc.tuple(fc.nat(STEPS.length - 1), small, small, fc.constantFrom(...ENDINGS)), {
    maxLength: 25,
    size: "max",
  });

  test.each([false, true])("dirty and changes are right after any steps (watched: %s)", (isWatched) => {
    const property = fc.property(program, fc.boolean(), (steps, isCyclic) => {
      const { s, store } = setup(make(), { fields: { hover: { volatile: true } } });
      if (isCyclic) for (const each of [...s.list, ...s.set]) each.owner = s;
      const timeline = new Timeline(store);
      const form = baseline(s);
      // Taking snapshots of `s` would hide faults, so the model reads the original.
      const copy = () => structuredClone(raw(s));
      let clean = copy();
      let heard = false;
      const listen = (dirty) => (heard = dirty);
      if (isWatched) watch(s, () => form.dirty, listen);
      const expected = () => !isEqualForm(clean, raw(s));
      const check = () => expect(form.dirty).toBe(expected());
      for (const [index, a, b, ending] of steps) {
        const sent = ending === "send" && [snapshot(s), copy()];
        const step = () => STEPS[index](s, a, b);
        timeline.commit();
        if (ending !== "fail") step();
        else {
          const failing = () => {
            step();
            if (a % 2) check();
            throw new RangeError("planned");
          };
          expect(() => store.transaction(failing)).toThrow(RangeError);
        }
        if (ending === "snapshot") snapshot(s);
        if (ending === "undo") {
          check();
          timeline.undo();
        }
        if (ending === "accept" || sent) {
          form.accept(sent?.[0]);
          clean = sent ? sent[1] : copy();
        }
        if (ending === "revert") form.revert();
        if (ending === "list") expect(form.changes().length > 0).toBe(expected());
        if (isWatched) expect(heard).toBe(expected());
        if (ending !== "quiet") check();
      }
    });
    fc.assert(property, runs(60, { slow: 600 }));
  });
});
