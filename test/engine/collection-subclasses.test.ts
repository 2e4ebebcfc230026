// What a method of a Map or Set subclass writes is tracked, however it reaches the built-in methods.
import { snapshot, Timeline, watch } from "statetrail";
import { expect, test } from "vitest";
import { brief, setup } from "../support/index.js";

const fromText = (code) => new Function(`return ${code}`)();

const UNITS = {
  super: "class extends Map { hit(id) { super.get(id).hp -= 5; } }",
  "the word in a comment": "class extends Map { hit(id) { /* super */ this.get(id).hp -= 5; } }",
  "a call in a comment": "class extends Map { hit(id) { /* get.call(this) */ this.get(id).hp -= 5; } }",
  "super in an arrow": "class extends Map { hit(id) { [id].forEach((each) => { super.get(each).hp -= 5; }); } }",
  "super's iterator": "class extends Map { hit() { for (const [, unit] of super[Symbol.iterator]()) unit.hp -= 5; } }",
  "a subclass of a subclass": "class extends (class extends Map {}) { hit(id) { super.get(id).hp -= 5; } }",
  "a direct call": "class extends Map { hit(id) { Map.prototype.get.call(this, id).hp -= 5; } }",
  "a frozen prototype":
    "((type) => Object.freeze(type.prototype) && type)(class extends Map { hit(id) { super.get(id).hp -= 5; } })",
};

test.each(Object.entries(UNITS))("a write inside an entry is heard, shown and undone: %s", (_, code) => {
  const Units = fromText(code);
  const { store, s, changes } = setup({ units: new Units([["orc", { hp: 20 }]]) });
  const timeline = new Timeline(store);
  snapshot(s);
  s.units.hit("orc");
  expect(brief(changes)).toEqual(["set s.units.orc.hp"]);
  expect(snapshot(s).units.get("orc").hp).toBe(15);
  timeline.undo();
  expect(s.units.get("orc").hp).toBe(20);
});

test("a selector follows what a getter reads through super", () => {
  class Tags extends Set {
    get summary() {
      return `${super.size}: ${[...super.values()].map((tag) => tag.name)}`;
    }
    add(tag) {
      return super.add(typeof tag === "string" ? { name: tag } : tag);
    }
  }
  const { s } = setup({ tags: new Tags() });
  const seen = [];
  watch(
    s,
    () => s.tags.summary,
    (summary) => seen.push(summary),
  );
  s.tags.add("red");
  [...s.tags][0].name = "blue";
  expect(seen).toEqual(["1: red", "1: blue"]);
});

test("untracked instances of a tracked subclass behave as before", () => {
  class Counts extends Map {
    bump(key) {
      return super.set(key, (super.get(key) ?? 0) + super.size + 1);
    }
  }
  setup({ counts: new Counts() });
  const plain = new Counts().bump("a").bump("a");
  expect([[...plain], plain instanceof Map, structuredClone(plain).size]).toEqual([[["a", 3]], true, 1]);
});
