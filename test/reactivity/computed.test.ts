// Computed getters: what they cost, how deep they go, and what they keep alive.
import { Container, define, raw, reset, snapshot, token, untracked, watch } from "statetrail";
import { afterEach, describe, expect, test, vi } from "vitest";
import { targetNode } from "../../src/engine/graph/identity.js";
import { Layout } from "../../src/engine/graph/layout.js";
import { BaseWatcher } from "../../src/reactivity/follower.js";
import { Reader } from "../../src/reactivity/reader.js";
import { listenersOn, range, refusal, setup } from "../support/index.js";
import { collect } from "../support/memory.js";

class Formula {
  constructor(compute) {
    this.compute = compute;
  }
  get value() {
    return this.compute();
  }
}
define(Formula, { fields: { value: { computed: true } } });

/** Makes tracked inputs and formulas, and watches them. */
function sheet() {
  const store = new Container();
  const all = store.get(token("all", () => []));
  const track = (object) => all[all.push(object) - 1];
  return {
    store,
    all,
    input: (value) => track({ value }),
    formula: (compute) => track(new Formula(compute)),
    heard(cell) {
      const values = [];
      values.stop = watch(cell, "value", (value) => values.push(value));
      return values;
    },
  };
}

function chain({ formula }, first, length, step = (before) => before.value + 1) {
  let last = first;
  return range(length, () => {
    const before = last;
    last = formula(() => step(before));
    return last;
  });
}

const sum = (cells) => cells.reduce((total, cell) => total + cell.value, 0);

afterEach(() => vi.restoreAllMocks());

describe("cost", () => {
  /** Counts the reads that are noted, the fields that are looked at or probed, and the watchers that are marked. */
  function workOf(action) {
    const spies = [
      vi.spyOn(Reader.prototype, "add"),
      vi.spyOn(Layout.prototype, "slotOf"),
      vi.spyOn(BaseWatcher.prototype, "mark"),
    ];
    action();
    const work = spies.reduce((total, spy) => total + spy.mock.calls.length, 0);
    vi.restoreAllMocks();
    return work;
  }

  test.each([
    ["a field of the same object", ({ s }) => s.cursor++],
    ["a field of a row", ({ s }) => s.rows[1].note++],
    ["a field in a transaction", ({ s, store }) => store.transaction(() => s.cursor++)],
    ["a field, before a scan", ({ s, store }) => s.cursor++ + store.check().length],
    ["another container", () => setup({ n: 0 }).s.n++],
  ])("after a write to %s that it has not read, a watched getter is read in constant time", (_name, write) => {
    const [small, large] = [10, 1000].map((size) => {
      const table = {
        cursor: 0,
        rows: range(size, (id) => ({ id, note: 0 })),
        get odd() {
          return this.rows.filter((row) => row.id % 2);
        },
      };
      const made = setup(table, { fields: { odd: { computed: true } } });
      watch(made.s, (s) => s.odd.length, vi.fn());
      write(made);
      return workOf(() => expect(made.s.odd.length).toBe(size / 2));
    });
    expect(large).toBe(small);
  });

  const shapes = {
    "watchers of one getter over as many rows": (cells, inputs) => {
      const total = cells.formula(() => sum(inputs));
      return inputs.map(() => cells.heard(total));
    },
    "each row's share of the total": (cells, inputs) => {
      const total = cells.formula(() => sum(inputs));
      return inputs.map((input) => cells.heard(cells.formula(() => input.value / total.value)));
    },
    "a chain with a watcher on each link": (cells, inputs) => chain(cells, inputs[0], inputs.length).map(cells.heard),
    "a ladder of diamonds": (cells, inputs) => {
      const rungs = chain(cells, inputs[0], inputs.length, (before) => Math.max(before.value, before.value));
      return rungs.map((rung, at) => cells.heard(cells.formula(() => rung.value + (rungs[at - 1]?.value ?? 0))));
    },
  };

  test.each(Object.keys(shapes))("%s: building, an edit and a transaction of many edits are linear", (name) => {
    const [small, large] = [50, 500].map((size) => {
      const cells = sheet();
      const inputs = range(size, () => cells.input(1));
      let heard = [];
      const work = [
        workOf(() => (heard = shapes[name](cells, inputs))),
        workOf(() => inputs[0].value++),
        workOf(() => cells.store.transaction(() => range(size, () => inputs[0].value++))),
      ];
      expect(heard.at(-1).length).toBe(2);
      return work;
    });
    for (const at of [0, 1, 2]) expect(large[at]).toBeLessThan(11 * small[at]);
  });

  test("a getter that nobody watches runs only when what it read has changed", () => {
    const { input, formula } = sheet();
    const [used, other] = [input(1), input(1)];
    const compute = vi.fn(() => used.value);
    const cell = formula(compute);
    const values = [cell.value];
    other.value++;
    used.value++;
    used.value--;
    values.push(cell.value);
    used.value++;
    expect([...values, cell.value, compute.mock.calls.length]).toEqual([1, 1, 2, 2]);
  });

  test("watching a getter, and stopping again, keeps its cached result", () => {
    const { input, formula, heard } = sheet();
    const n = input(1);
    const cell = formula(() => [n.value]);
    const first = cell.value;
    heard(cell).stop();
    expect(cell.value).toBe(first);
  });
});

describe("a chain that is longer than the stack", () => {
  test("is right when its last getter is read first, and then from the top down", () => {
    const cells = sheet();
    const links = chain(cells, cells.input(0), 5000);
    expect(links.at(-1).value).toBe(5000);
    expect(links.map((link) => link.value)).toEqual(range(5000, (at) => at + 1));
  });

  test("can be watched, changed and let go", () => {
    const cells = sheet();
    const head = cells.input(0);
    const heard = cells.heard(chain(cells, head, 10_000).at(-1));
    head.value = 1;
    heard.stop();
    expect([...heard, targetNode(head).extra.sources]).toEqual([10_001, undefined]);
  });

  test("is right when each getter must run before it reaches the next", () => {
    const cells = sheet();
    const step = cells.input(1);
    const heard = cells.heard(chain(cells, cells.input(0), 5000, (before) => step.value + before.value).at(-1));
    step.value = 2;
    step.value = 3;
    expect([...heard]).toEqual([10_000, 15_000]);
  });

  test("is right when its getters catch errors", () => {
    const cells = sheet();
    const [last] = chain(cells, chain(cells, cells.input(0), 5000).at(-1), 1, (before) => {
      try {
        return before.value;
      } catch {
        return "failed";
      }
    });
    expect(last.value).toBe(5000);
  });

  test("a getter that was first read with the stack nearly full is right afterwards", () => {
    const cells = sheet();
    const head = cells.input(0);
    const links = chain(cells, head, 20);
    // On the way back up, each level has a little more room, so the overflow strikes at every point of a read.
    function readAtEveryDepth() {
      try {
        return readAtEveryDepth();
      } catch {
        return links.at(-1).value;
      }
    }
    expect(readAtEveryDepth()).toBe(20);
    const heard = cells.heard(links.at(-1));
    head.value++;
    expect([...heard]).toEqual([21]);
  });

  test("an endless recursion still throws, and the getter recovers", () => {
    const { input, formula } = sheet();
    const isEndless = input(true);
    const recurse = () => (isEndless.value ? recurse() + 1 : 0);
    const inner = formula(recurse);
    const outer = formula(() => inner.value);
    expect(() => outer.value).toThrow(RangeError);
    isEndless.value = false;
    expect(outer.value).toBe(0);
  });
});

describe("a cycle", () => {
  test("tells the watchers of all its members when it ends, and leaves no subscription", () => {
    const { all, input, formula } = sheet();
    const [first, second] = [input(false), input(true)];
    const a = formula(() => (first.value ? b.value : 1));
    const b = formula(() => (second.value ? a.value : 2));
    const seen = {};
    const stops = Object.entries({ a, b }).map(([name, cell]) => {
      const read = () => {
        try {
          return cell.value;
        } catch (error) {
          return error.code;
        }
      };
      return watch(all, read, (value) => (seen[name] = value));
    });
    first.value = true;
    expect(seen).toEqual({ a: "cycle", b: "cycle" });
    second.value = false;
    expect(seen).toEqual({ a: 2, b: 2 });
    second.value = true;
    for (const stop of stops) stop();
    expect([first, second].map((cell) => targetNode(cell).extra.sources)).toEqual([undefined, undefined]);
  });
});

describe("memory", () => {
  test.each([
    ["was only read", (row) => row.value],
    ["was watched", (row) => watch(row, "value", () => {})()],
  ])("a getter that %s holds no subscription, and is collected with its object", async (_name, use) => {
    const { all, input, formula } = sheet();
    const rate = input(2);
    const shared = formula(() => rate.value);
    const references = range(20, () => {
      const row = formula(() => shared.value * rate.value);
      use(row);
      all.pop();
      return new WeakRef(row);
    });
    expect([listenersOn(all), targetNode(rate).extra?.sources]).toEqual([0, undefined]);
    await collect();
    expect([references.filter((reference) => reference.deref()).length, shared.value]).toEqual([0, 2]);
  });

  test("a getter lets go of the branch that it no longer reads", () => {
    const { input, formula, heard } = sheet();
    const [usesLeft, left] = [input(true), input(1)];
    const branch = formula(() => left.value);
    heard(formula(() => usesLeft.value && branch.value));
    expect(listenersOn(left)).toBe(1);
    usesLeft.value = false;
    expect(listenersOn(left)).toBe(0);
  });

  test("a getter that is no longer watched does not keep its container alive through another one", async () => {
    const rate = sheet().input(2);
    const reference = (() => {
      const { all, formula, heard } = sheet();
      heard(formula(() => rate.value)).stop();
      return new WeakRef(all);
    })();
    await collect();
    expect([reference.deref(), rate.value]).toEqual([undefined, 2]);
  });
});

describe("a watched getter", () => {
  test("follows another container", () => {
    const rate = sheet().input(2);
    const { formula, heard } = sheet();
    const values = heard(formula(() => rate.value * 10));
    rate.value = 3;
    expect([...values]).toEqual([30]);
  });

  test("may be the first to get a key", () => {
    const store = new Container();
    const Settings = token("settings", () => ({ rate: 2 }));
    const isOn = store.get(token("on", () => ({ value: false })));
    const cell = store.get(token("cell", () => new Formula(() => isOn.value && store.get(Settings).rate)));
    const heard = [];
    watch(cell, "value", (value) => heard.push(value));
    isOn.value = true;
    store.get(Settings).rate++;
    expect(heard).toEqual([2, 3]);
  });

  test("follows the snapshot of an object that has left the state", async () => {
    const { s } = setup({ child: { n: 1 }, old: null });
    s.old = { child: s.child };
    const { old } = s;
    const { formula, heard } = sheet();
    const cell = formula(() => snapshot(old).child.n);
    s.old = null;
    expect(cell.value).toBe(1);
    await Promise.resolve();
    const values = heard(cell);
    s.child.n++;
    expect([...values]).toEqual([2]);
  });

  test("follows an object that it read before a scan had adopted it", () => {
    const { s, store } = setup({ inner: { n: 0 } });
    const { formula, heard } = sheet();
    raw(s).inner = { n: 1 };
    const values = heard(formula(() => s.inner.n));
    store.check();
    s.inner.n++;
    expect([...values]).toEqual([2]);
  });

  test("forgets a refused value that a validator made it read", () => {
    const { formula } = sheet();
    const { s } = setup(
      { size: { n: 1 } },
      { fields: { size: { validate: (size) => size.n === 1 || double.value < 10 } } },
    );
    const double = formula(() => s.size.n * 2);
    refusal("invalid", () => (s.size.n = 7));
    expect(double.value).toBe(2);
  });

  test("runs the new code of a class that was hot reloaded", () => {
    function load(factor) {
      class Price {
        n = 1;
        get total() {
          return this.n * factor;
        }
      }
      define(Price, { name: "Price", fields: { total: { computed: true } } });
      return Price;
    }
    const store = new Container([], { hot: true });
    const price = store.get(load(2));
    const totals = [];
    watch(price, "total", (total) => totals.push(total));
    store.get(load(3));
    price.n++;
    expect(totals).toEqual([3, 6]);
  });

  test("gives way to a spy on its prototype, also in a transaction and in a watcher", () => {
    const { store, all, input, formula } = sheet();
    const n = input(1);
    const cell = formula(() => 1);
    const sums = [];
    watch(
      all,
      () => n.value + cell.value,
      (total) => sums.push(total),
    );
    const read = () => [cell.value, store.transaction(() => cell.value + cell.value)];
    expect(read()).toEqual([1, 2]);
    n.value = 2;
    vi.spyOn(Formula.prototype, "value", "get").mockReturnValue(10);
    expect(read()).toEqual([10, 20]);
    n.value = 3;
    vi.restoreAllMocks();
    expect([read(), sums]).toEqual([
      [1, 2],
      [3, 13],
    ]);
  });

  test("gives way to a property that hides it, and comes back", () => {
    const { input, formula, heard } = sheet();
    const n = input(1);
    const cell = formula(() => n.value);
    const above = formula(() => cell.value);
    expect(cell.value).toBe(1);
    const values = heard(above);
    Object.defineProperty(cell, "value", { value: "hidden", configurable: true });
    delete cell.value;
    n.value++;
    Object.defineProperty(cell, "value", { value: "field", configurable: true, enumerable: true, writable: true });
    cell.value = "written";
    expect([...values]).toEqual(["hidden", 1, 2, "field", "written"]);
  });
});

test.each([true, false])(
  "when a getter shows a raw write does not depend on other containers (watched: %s)",
  (isWatched) => {
    function valuesWith(writeElsewhere) {
      const { input, formula, heard } = sheet();
      const [n, other] = [input(0), input(0)];
      const cell = formula(() => n.value);
      const original = raw(n);
      writeElsewhere();
      if (isWatched) heard(cell);
      const steps = [
        () => {},
        () => original.value++,
        () => other.value++,
        () => original.value++,
        () => other.value++,
      ];
      return steps.map((step) => {
        step();
        writeElsewhere();
        return cell.value;
      });
    }
    const elsewhere = sheet().input(0);
    expect(valuesWith(() => elsewhere.value++)).toEqual(valuesWith(() => {}));
  },
);

describe("overrides", () => {
  const RULES = { lazy: { lazy: true }, computed: { computed: true } };

  function createOverride(baseRule, ownRule) {
    const runs = { base: 0, middle: 0 };
    class Base {
      n = 1;
      get v() {
        runs.base++;
        return this.n;
      }
    }
    class Middle extends Base {
      get v() {
        runs.middle++;
        return super.v + 1;
      }
    }
    class Top extends Middle {
      get v() {
        return super.v * 10;
      }
    }
    define(Base, { fields: { v: RULES[baseRule] } });
    if (ownRule) define(Middle, { fields: { v: RULES[ownRule] } });
    return { runs, ...setup({ middle: new Middle(), top: new Top() }) };
  }

  test.each([
    ["lazy", undefined],
    ["lazy", "lazy"],
    ["computed", undefined],
    ["computed", "computed"],
    ["computed", "lazy"],
  ])("a %s getter can be reached by super from one with the rule %s", (baseRule, ownRule) => {
    const { s, store, runs } = createOverride(baseRule, ownRule);
    expect([s.middle.v, s.middle.v, { ...runs }]).toEqual([2, 2, { base: 1, middle: 1 }]);
    expect([s.top.v, snapshot(s).top.v]).toEqual([20, 20]);
    expect(store.transaction(() => [s.middle.v, s.top.v, s.middle.v, s.top.v])).toEqual([2, 20, 2, 20]);
  });

  test("reset forgets every level of a lazy getter, and tells its watchers", () => {
    const { s } = createOverride("lazy");
    const listener = vi.fn();
    watch(s.top, "v", listener);
    s.top.n = 5;
    reset(s.top, "v");
    expect(listener.mock.calls).toEqual([[60, 20]]);
  });

  test("an override that reads itself is still a cycle", () => {
    class Base {
      get v() {
        return this.v;
      }
    }
    class Child extends Base {
      get v() {
        return super.v;
      }
    }
    define(Base, { fields: { v: { lazy: true } } });
    expect(refusal("cycle", () => setup(new Child()).s.v).path).toEqual(["s", "v"]);
  });
});

describe("over a lazy getter", () => {
  function createPage(load, lazy = true) {
    const page = {
      get user() {
        return load();
      },
      get shown() {
        try {
          return this.user;
        } catch {
          return "failed";
        }
      },
    };
    const { s } = setup(page, { fields: { user: { lazy }, shown: { computed: true } } });
    watch(s, "shown", () => {});
    return s;
  }

  test("a watched getter sees a later success", () => {
    const s = createPage(vi.fn(() => "Ada").mockImplementationOnce(() => null.name));
    expect([s.shown, s.user, s.shown]).toEqual(["failed", "Ada", "Ada"]);
  });

  test("a rejection is forgotten, and no watcher repeats the request", async () => {
    const load = vi.fn(async () => "Ada").mockRejectedValueOnce(new Error("offline"));
    const s = createPage(load);
    await expect(s.shown).rejects.toThrow("offline");
    expect(load).toHaveBeenCalledTimes(1);
    expect(await s.shown).toBe("Ada");
  });

  test("keepFailure does not keep a stack overflow", () => {
    const recurse = () => recurse() + 1;
    const load = vi.fn(recurse);
    const s = createPage(load, { keepFailure: true });
    load.mockImplementation(() => "Ada");
    expect(s.user).toBe("Ada");
  });
});

describe("untracked", () => {
  test("gives the result, and what it reads is not followed", () => {
    const { input, formula, heard } = sheet();
    const [followed, hidden, after] = [input(1), input(10), input(100)];
    const values = heard(formula(() => followed.value + untracked(() => hidden.value) + after.value));
    hidden.value = 20;
    expect([...values]).toEqual([]);
    followed.value = 2;
    after.value = 200;
    expect([...values]).toEqual([122, 222]);
  });

  test("a getter that is read inside it still follows its own reads", () => {
    const { all, input, formula } = sheet();
    const n = input(1);
    const double = formula(() => n.value * 2);
    const selector = vi.fn(() => untracked(() => double.value));
    watch(all, selector, () => {});
    n.value = 2;
    expect([selector.mock.calls.length, double.value]).toEqual([1, 4]);
  });

  test("does not let a getter write, and lets any other code do so", () => {
    const { input, formula } = sheet();
    const n = input(1);
    refusal("read-only", () => formula(() => untracked(() => n.value++)).value);
    untracked(() => n.value++);
    expect(n.value).toBe(2);
  });

  test("reads are followed again after it has thrown", () => {
    const { input, formula, heard } = sheet();
    const n = input(1);
    const values = heard(
      formula(() => {
        expect(() => untracked(() => null.x)).toThrow(TypeError);
        return n.value;
      }),
    );
    n.value = 2;
    expect([...values]).toEqual([2]);
  });

  test("refuses what is no function", () => {
    expect(refusal("argument", () => untracked(1)).message).toContain("untracked needs a function");
  });
});
