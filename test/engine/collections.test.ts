import { isTracked, pathOf, raw, snapshot } from "statetrail";
import { expect, test } from "vitest";
import { brief, range, setup } from "../support/index.js";

const ARGUMENTS = [
  [],
  [0],
  [-1],
  [1, 2],
  [Number.NaN, 1, "x"],
  [undefined, undefined],
  ["1", Infinity],
  [(item) => item?.n > 1],
  [(a, b) => String(a).localeCompare(String(b)), 0],
];
const methodsOf = (type) =>
  Reflect.ownKeys(type.prototype).filter(
    (key) => key !== "constructor" && typeof Object.getOwnPropertyDescriptor(type.prototype, key).value === "function",
  );

function attempt(target, method, args) {
  try {
    const result = target[method](...args);
    return result === target ? "itself" : result?.next ? [...result] : result;
  } catch (error) {
    return error.name;
  }
}

test.each([
  [Array, () => Object.assign([3, { n: 1 }, undefined, { n: 2 }, [1]], { 6: 0 })],
  [
    Map,
    () =>
      new Map([
        [0, { n: 1 }],
        [Number.NaN, 2],
        [1, undefined],
      ]),
  ],
  [Set, () => new Set([0, { n: 2 }, Number.NaN, 1])],
])("every method of %o gives the native result", (type, make) => {
  for (const method of methodsOf(type)) {
    for (const args of ARGUMENTS) {
      const [{ s, changes }, twin] = [setup(make()), make()];
      expect(attempt(s, method, args), `${String(method)}(${args})`).toStrictEqual(attempt(twin, method, args));
      expect(raw(s)).toStrictEqual(twin);
      expect([...snapshot(s)]).toEqual([...twin]);
      if (type === Array) expect(brief(changes)).toEqual(changes.length ? ["splice s"] : []);
    }
  }
});

test("whatever a collection hands out is tracked", () => {
  const { s } = setup({ list: range(4, () => ({})), map: new Map([[{}, {}]]), set: new Set([{}]) });
  const { list, map, set } = s;
  const given = [
    list.at(0),
    list.find(Boolean),
    list.findLast(Boolean),
    ...list.slice(),
    ...list.filter(Boolean),
    ...list.concat(),
    ...list.toReversed(),
    ...list.values(),
    ...[...map][0],
    ...set,
    list.pop(),
    list.shift(),
    ...list.splice(0, 1),
  ];
  for (const collection of [list, map, set]) collection.forEach((item, _, whole) => void given.push(item, whole));
  expect(given.filter((item) => !isTracked(item))).toEqual([]);
});

test("length, delete and a write past the end are recorded, and dropped items detach", () => {
  const { s, changes } = setup([{}, {}]);
  const [first, second] = s;
  delete s[0];
  s[3] = "far";
  s.length = 0;
  expect(changes).toMatchObject([
    { type: "delete", path: ["s", 0], previous: first },
    { type: "splice", path: ["s"], index: 2, removed: [], added: [undefined, "far"] },
    { type: "splice", index: 0, removed: [undefined, second, undefined, "far"], added: [] },
  ]);
  expect([pathOf(first), pathOf(second)]).toEqual([undefined, undefined]);
  expect(() => Object.assign(s, { length: -1 })).toThrow(RangeError);
});

test("a Map's segment is its key and a Set's the member; clear deletes each entry", () => {
  const { s, changes } = setup({
    map: new Map([
      [1, { n: 0 }],
      ["1", 0],
    ]),
    set: new Set([{ n: 0 }]),
  });
  const [member] = s.set;
  s.map.get(1).n++;
  member.n++;
  s.map.clear();
  expect(changes.map((change) => change.path.slice(2))).toEqual([[1, "n"], [member, "n"], [1], ["1"]]);
  expect(changes[1].path[2]).toBe(member);
});

test("a throwing comparator leaves no trace, and huge arrays can be rearranged", () => {
  const { s, changes } = setup(range(200_000));
  expect(() => s.sort((a) => (a > 5 ? a.no.such : -1))).toThrow(TypeError);
  expect([changes, s[0]]).toEqual([[], 0]);
  s.reverse();
  expect([changes.length, snapshot(s)[0]]).toEqual([1, 199_999]);
});

test("subclasses keep their methods, also those that call super", () => {
  class Tally extends Map {
    bump(key) {
      this.set(key, (this.get(key) ?? 0) + 1);
    }
    set(key, value) {
      return super.set(key.toLowerCase(), value);
    }
  }
  const { s, changes } = setup(new Tally());
  s.bump("A");
  expect(brief(changes)).toEqual(["add s.a"]);
  expect(snapshot(s)).toBeInstanceOf(Tally);
});

test("what a method that calls super puts in is handed out tracked", () => {
  class Groups extends Map {
    get(key) {
      return super.get(key) ?? super.set(key, []).get(key);
    }
    values() {
      return super.values();
    }
  }
  const { s } = setup(new Groups());
  s.get("a").push(1);
  for (const group of s.values()) group.push(2);
  expect([...snapshot(s)]).toEqual([["a", [1, 2]]]);
});
