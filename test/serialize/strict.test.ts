// A strict load gives the hash of the saver, or refuses.
import { Decimal } from "decimal.js";
import { catalog, define, hash, load, raw, save } from "statetrail";
import { describe, expect, test } from "vitest";
import { refusal, setup } from "../support/index.js";
import { twoRuns } from "./two-runs.js";

const strict = true;

class Unit {
  hp = 3;
  target = null;
  heal = () => this.hp++;
  tactics = { count: 0, flee: () => "flee" };
}

class Named {
  constructor(name) {
    this.greet = () => name;
  }
}

describe("a strict load refuses by path, and changes nothing", () => {
  test.each([
    ["a new field", (s) => (s.onHit = () => 1), ["onHit"]],
    ["a field that starts as null", (s) => (s.unit.target = () => 1), ["unit", "target"]],
    ["a new plain object", (s) => s.list.push({ use() {} }), ["list", 0, "use"]],
    ["a new instance", (s) => s.list.push(Object.assign(new Unit(), { cry() {} })), ["list", 0, "cry"]],
    ["a class that needs arguments", (s) => s.list.push(new Named("Ada")), ["list", 0, "greet"]],
    ["a frozen object", (s) => (s.rules = Object.freeze({ score() {} })), ["rules", "score"]],
    ["a Map's value", (s) => (s.map = new Map([["k", { use() {} }]])), ["map", "k", "use"]],
    ["a field named toString", (s) => (s.toString = () => ""), ["toString"]],
  ])("a function in %s", (_, edit, path) => {
    const { saver, loader, saved } = twoRuns(() => ({ n: 0, unit: new Unit(), list: [] }));
    saved.n = 1;
    edit(saved);
    const before = hash(loader);
    const error = refusal("unknown-type", () => load(loader, save(saver), { types: [Named], strict }));
    expect(error.path).toEqual(["s", ...path]);
    expect(hash(loader)).toBe(before);
  });

  test("a function that only the live object has, since it may be another one", () => {
    const { saver, loader, saved, loaded } = twoRuns(() => ({ unit: new Unit() }));
    saved.unit.target = () => "left";
    loaded.unit.target = () => "right";
    expect(refusal("unknown-type", () => load(loader, save(saver), { strict })).path).toEqual(["s", "unit", "target"]);
  });

  test("a key that the save lacks", () => {
    const { loader } = twoRuns(() => ({}));
    const text = save(loader);
    loader.get(Unit).hp = 9;
    expect(refusal("conflict", () => load(loader, text, { strict })).path).toEqual(["Unit"]);
  });

  test("an option that is no boolean", () => {
    const { store } = setup({});
    refusal("argument", () => load(store, save(store), { strict: "yes" }));
  });
});

describe.each([false, true])("after a strict load the hash is the saver's (replace: %s)", (replace) => {
  function loadStrictly({ saver, loader }, types = []) {
    load(loader, save(saver), { types, strict, replace });
    expect(hash(loader)).toBe(hash(saver));
  }

  test("with functions that constructors and factories give, at any depth", () => {
    const runs = twoRuns(() => ({ top() {}, hero: new Named("Ada"), spells: [{ n: 0, cast: () => 7 }], list: [] }));
    runs.saved.spells[0].n = 1;
    runs.saved.list.push(new Unit(), new Decimal(2));
    runs.saved.list[0].tactics.count = 2;
    loadStrictly(runs, [Unit, Decimal]);
    const { hero, spells, list } = raw(runs.loaded);
    list[0].heal();
    expect([hero.greet(), spells[0].cast(), list[0].hp, list[0].tactics.flee()]).toEqual(["Ada", 7, 4, "flee"]);
  });

  test("with the function of a key's own object, whose class needs arguments", () => {
    const runs = twoRuns(() => ({}));
    for (const store of [runs.saver, runs.loader]) store.set(Named, new Named("Ada"));
    loadStrictly(runs);
    expect(runs.loader.get(Named).greet()).toBe("Ada");
  });

  test("with a catalog's function", () => {
    const AI = catalog("ai", { chase: () => 1 });
    const runs = twoRuns(() => ({}));
    runs.saved.act = AI.chase;
    loadStrictly(runs, [AI]);
    expect(runs.loaded.act).toBe(AI.chase);
  });

  test("where the loader has functions that the saver had cleared, deleted or never had", () => {
    const runs = twoRuns(() => ({ cleared() {}, deleted() {} }));
    runs.saved.cleared = null;
    delete runs.saved.deleted;
    runs.loaded.extra = () => 1;
    loadStrictly(runs);
    expect(raw(runs.loaded)).toEqual({ cleared: null });
  });

  test("where the saver's instance never had a field that the constructor gives", () => {
    class Body {
      constructor(isFixed = false) {
        if (!isFixed) this.speed = 0;
      }
    }
    const runs = twoRuns(() => ({ list: [] }));
    runs.saved.list.push(new Body(true));
    loadStrictly(runs, [Body]);
  });
});

test("a strict load of an older version migrates it and adds defaults", () => {
  const Old = define(class {}, { name: "hero" });
  const Hero = define(
    class {
      gold = 5;
    },
    { name: "hero", version: 2, migrate: ({ hp }) => ({ health: hp * 10 }) },
  );
  const { saver, loader, saved, loaded } = twoRuns(() => ({}));
  saved.hero = Object.assign(new Old(), { hp: 7 });
  load(loader, save(saver), { types: [Hero], strict });
  expect({ ...loaded.hero }).toEqual({ health: 70, gold: 5 });
});
