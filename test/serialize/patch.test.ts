// diff and applyPatch, against the published cases and another implementation.
import { createRequire } from "node:module";
import fc from "fast-check";
import jsonPatch from "fast-json-patch";
import { applyPatch, diff, hash, raw, snapshot } from "statetrail";
import { expect, test } from "vitest";
import { brief, range, refusal, runs, setup } from "../support/index.js";
import { checkPatchCase } from "../support/patch-case.js";

const require = createRequire(import.meta.url);
const suite = ["tests", "spec_tests"].flatMap((name) => require(`json-patch-test-suite/${name}.json`));

test.each(suite.filter((each) => !each.disabled))("RFC 6902 case %#: $comment", checkPatchCase);

test("applyPatch and fast-json-patch take our diffs to the same result", () => {
  const json = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(0, 1, "a", null),
      fc.array(tie("value"), { maxLength: 6 }),
      fc.dictionary(fc.constantFrom("a", "b", "a/b", "~0", "", "-"), tie("value"), { noNullPrototype: true }),
    ),
  })).value;
  const property = fc.property(json, json, (a, b) => {
    const { s } = setup({ doc: structuredClone(a) });
    const operations = diff(snapshot(s), { doc: b });
    expect(jsonPatch.applyPatch({ doc: a }, structuredClone(operations), true, false).newDocument).toEqual({ doc: b });
    applyPatch(s, operations);
    expect(raw(s)).toEqual({ doc: b });
  });
  fc.assert(property, runs(500));
});

test("one insert into a long array is one operation, also beside an edit", () => {
  const { s } = setup({ objects: range(1000, (n) => ({ n })), numbers: range(1000) });
  const before = snapshot(s);
  s.objects.splice(500, 0, { n: -1 });
  s.objects[900].n = 0;
  s.numbers.unshift(7);
  expect(diff(before, snapshot(s))).toEqual([
    { op: "add", path: "/objects/500", value: { n: -1 } },
    { op: "replace", path: "/objects/900/n", value: 0 },
    { op: "add", path: "/numbers/0", value: 7 },
  ]);
});

test("a Map with string keys is addressed like an object, and other rich values are replaced whole", () => {
  const make = () =>
    setup({ bag: new Map([["a/b", 1]]), byId: new Map([[1, 1]]), set: new Set(), date: new Date(1), same: new Date(1) })
      .s;
  const [s, other] = [make(), make()];
  s.bag.set("a/b", 2);
  s.byId.set(1, 2);
  s.set.add(1);
  s.date = new Date(2);
  const operations = diff(snapshot(other), snapshot(s));
  expect(operations.map(({ path }) => path).sort()).toEqual(["/bag/a~1b", "/byId", "/date", "/set"]);
  applyPatch(other, operations);
  expect(hash(other)).toBe(hash(s));
});

test("shared objects are not patched twice", () => {
  const make = (list = [1]) => setup({ a: list, b: list }).s;
  const [s, other] = [make(), make()];
  s.a.push(2);
  applyPatch(other, diff(snapshot(other), snapshot(s)));
  expect([other.a, other.a === other.b]).toEqual([[1, 2], true]);
});

test("move keeps the object, and the state shares nothing with the patch", () => {
  const { s } = setup({ from: { n: 1 } });
  const [moved, value] = [s.from, { list: [] }];
  applyPatch(s, [
    { op: "move", from: "/from", path: "/to" },
    { op: "add", path: "/v", value },
    { op: "add", path: "/v/list/-", value: 1 },
  ]);
  expect([s.to === moved, value, s.v]).toEqual([true, { list: [] }, { list: [1] }]);
});

test("a patch is atomic, and rules hold", () => {
  const { s, changes } = setup({ n: 1, id: 1 }, { fields: { id: { once: true }, cache: { transient: true } } });
  const first = { op: "replace", path: "/n", value: 2 };
  expect(refusal("patch", () => applyPatch(s, [first, { op: "remove", path: "/no/such" }])).path).toEqual([
    "s",
    "no",
    "such",
  ]);
  refusal("already-set", () => applyPatch(s, [first, { ...first, path: "/id" }]));
  refusal("argument", () => applyPatch(s, [first, { op: "add", path: "/cache", value: 1 }]));
  expect([s, brief(changes)]).toEqual([{ n: 1, id: 1 }, []]);
});

test.each([
  "/__proto__/polluted",
  "/constructor/prototype/polluted",
  "/list/__proto__/polluted",
  "/list/length",
  "/toString/polluted",
])("%s reaches no prototype", (path) => {
  const { s } = setup({ list: [] });
  refusal("patch", () => applyPatch(s, [{ op: "add", path, value: 1 }]));
  refusal("patch", () => applyPatch(s, [{ op: "copy", from: path.replace("/polluted", ""), path: "/x" }]));
  expect([{}.polluted, [].polluted]).toEqual([undefined, undefined]);
});

test("diff refuses cycles", () => {
  const { s } = setup({ n: 1 });
  const acyclic = snapshot(s);
  s.self = s;
  const before = snapshot(s);
  s.n++;
  refusal("cycle", () => diff(before, snapshot(s)));
  refusal("cycle", () => diff(acyclic, before));
});

test("patching a shared object at one path leaves it as it was at the others", () => {
  const make = (list = [{ id: 1 }, { id: 2 }]) => setup({ list, picked: list[0] }).s;
  const [s, other] = [make(), make()];
  s.picked = s.list[1];
  applyPatch(other, diff(snapshot(other), snapshot(s)));
  expect(other).toEqual({ list: [{ id: 1 }, { id: 2 }], picked: { id: 2 } });
});

test("a patch keeps the object of a key", () => {
  const { s, store, key } = setup(new (class Player {})());
  refusal("untrackable", () => applyPatch(store, [{ op: "replace", path: "/s", value: 5 }]));
  applyPatch(store, [{ op: "replace", path: "/s", value: { n: 2 } }]);
  expect([store.get(key) === s, s.n]).toEqual([true, 2]);
});

test("diff compares equal shared parts once", () => {
  const make = () => range(60).reduce((inner) => ({ a: inner, b: inner }), {});
  expect(diff(make(), make())).toEqual([]);
});

test("with json, a diff survives JSON, and turns one JSON form into the other", () => {
  const { s } = setup({ picked: 1, byId: new Map([["a", { n: 1 }]]), list: [1, 2], at: new Date(0), tags: new Set() });
  const before = snapshot(s);
  Object.assign(s, { picked: undefined, more: new Map([["k", new Map([[1, 2n]])]]), at: new Date(1000) });
  s.byId.get("a").n = Number.NaN;
  s.list[0] = undefined;
  s.tags.add("x");
  const operations = diff(before, snapshot(s), { json: true });
  expect(JSON.parse(JSON.stringify(operations))).toStrictEqual(operations);
  const form = { picked: 1, byId: { a: { n: 1 } }, list: [1, 2], at: new Date(0).toJSON(), tags: [] };
  expect(jsonPatch.applyPatch(form, operations, true).newDocument).toEqual({
    byId: { a: { n: null } },
    list: [null, 2],
    at: "1970-01-01T00:00:01.000Z",
    tags: ["x"],
    more: { k: [[1, "2"]] },
  });
});

test("direction and control characters in a key are escaped in an error's message", () => {
  const error = refusal("patch", () => applyPatch(setup({}).s, [{ op: "remove", path: "/a\u202e\u009b" }]));
  expect([error.message.includes('"a\\u202e\\u009b"'), error.path]).toEqual([true, ["s", "a\u202e\u009b"]]);
});
