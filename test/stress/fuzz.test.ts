// Damaged and oversized input for everything that reads a save, a log or a patch.
import fc from "fast-check";
import {
  Audit,
  applyPatch,
  Container,
  enumeration,
  hash,
  load,
  Replica,
  raw,
  StateError,
  save,
  Timeline,
  token,
} from "statetrail";
import { expect, test } from "vitest";
import { initial, picture, Unit } from "../model/world.js";
import { runs } from "../support/index.js";
import { node } from "../support/process.js";

const Kind = enumeration("Kind", { A: {}, B: {} });
const Key = token("s", () => {
  const state = {
    ...initial(),
    date: new Date(1),
    bytes: Int16Array.of(1, 2),
    big: 5n,
    constant: Object.freeze({ c: [1] }),
    kind: Kind.A,
  };
  return Object.assign(state, { again: state.list });
});
const types = [Key, Unit, Kind];

function play(store) {
  const s = store.get(Key);
  s.list.splice(1, 1, new Unit(), s.map);
  s.map.delete("a");
  s.set.add({ list: s.list });
  s.bytes[1] = 7;
  s.unit.hp = s.kind = Kind.B;
}

const source = new Container([Key]);
const lines = [];
const timeline = new Timeline(source);
new Audit(timeline, { write: (line) => lines.push(line) });
play(source);
timeline.commit();
const saved = JSON.stringify({ ...JSON.parse(save(source)), checksums: undefined });
timeline.undo();
const patch = JSON.stringify([
  { op: "add", path: "/list/0", value: { a: [1] } },
  { op: "copy", from: "/map/b", path: "/unit/tags/-" },
  { op: "move", from: "/list/1", path: "/map/z" },
  { op: "test", path: "/unit/hp", value: 1 },
  { op: "replace", path: "/constant/c/0", value: 2 },
  { op: "remove", path: "/again/2" },
]);

const WORDS = [
  "__proto__",
  "constructor",
  "prototype",
  "length",
  "toString",
  "",
  "-",
  "$",
  "$id",
  "$ref",
  "$type",
  "$class",
  "$frozen",
  "$bare",
  "$absent",
  "$version",
  "items",
  "Map",
  "Set",
  "Array",
  "Date",
  "hole",
  "function",
  "opaque",
  "Function",
  "unit",
  "s",
  "set",
  "add",
  "delete",
  "splice",
  "reorder",
  "bytes",
  "move",
  "/__proto__/x",
  "/constructor/prototype/x",
  "/list",
  "/set/0",
  "/date/x",
];
const JUNK = [
  ...WORDS,
  0,
  1,
  2,
  3,
  5,
  8,
  -1,
  1.5,
  2 ** 32,
  1e308,
  null,
  true,
  [],
  [[]],
  {},
  { $ref: 0 },
  { $ref: 1 },
  { $ref: 3 },
  { $: "hole" },
  { $: "undefined" },
  { toString: 1, valueOf: 1 },
];
const natural = fc.noBias(fc.nat(9999));
const damages = fc.array(fc.tuple(natural, natural, natural), { minLength: 1, maxLength: 3 });

/** Damages the JSON's structure, or now and then its text. */
function damage(text, steps) {
  const json = JSON.parse(text);
  for (const [how, where, what] of steps) {
    const slots = [[{ json }, "json"]];
    for (const [holder, key] of slots)
      for (const inner of Object.keys(typeof holder[key] === "object" ? (holder[key] ?? {}) : {}))
        slots.push([holder[key], inner]);
    const [holder, key] = slots[where % slots.length];
    const [other, otherKey] = slots[what % slots.length];
    const put = (name, value) =>
      Reflect.defineProperty(holder, name, {
        value: structuredClone(value),
        enumerable: true,
        writable: true,
        configurable: true,
      });
    if (how % 12 === 0)
      return text.slice(0, where % text.length) + (what % 2 ? "" : text.slice((where % text.length) + 1 + (what % 9)));
    if (how % 12 < 3) delete holder[key];
    else if (how % 12 < 5) put(key, other[otherKey]);
    else if (how % 12 < 8 && !Array.isArray(holder)) put(WORDS[how % WORDS.length], JUNK[what % JUNK.length]);
    else put(key, JUNK[what % JUNK.length]);
  }
  return JSON.stringify(json);
}

const prototypes = () =>
  [Object, Array, Map, Set, Function, Unit].map((type) => Reflect.ownKeys(type.prototype).length);

/** Either the state is whole and consistent afterwards, or a StateError left it exactly as it was. */
function isAllOrNothing(store, apply) {
  const s = store.get(Key);
  const before = [picture(s), hash(store), prototypes()];
  let heard = 0;
  store.on("change", () => heard++);
  try {
    apply();
  } catch (error) {
    if (!(error instanceof StateError)) throw error;
    expect([picture(s), hash(store), prototypes(), heard]).toEqual([...before, 0]);
  }
  expect([store.check(), hash(s), prototypes()]).toEqual([[], hash(raw(s)), before[2]]);
}

test("load", () => {
  const property = fc.property(damages, (steps) => {
    const store = new Container([Key]);
    isAllOrNothing(store, () => load(store, damage(saved, steps), { types }));
  });
  fc.assert(property, runs(300, { slow: 1500 }));
});

test("Replica.apply", () => {
  const property = fc.property(fc.nat(2), damages, (index, steps) => {
    const store = new Container([Key]);
    const replica = new Replica(store, { types });
    for (const line of lines.slice(0, index)) replica.apply(line);
    let refused = true;
    isAllOrNothing(store, () => {
      replica.apply(damage(lines[index], steps));
      refused = false;
    });
    if (!refused) return;
    for (const line of lines.slice(index)) replica.apply(line);
    expect(hash(store)).toBe(hash(source));
  });
  fc.assert(property, runs(300, { slow: 1500 }));
});

test("applyPatch", () => {
  const property = fc.property(damages, (steps) => {
    const store = new Container([Key]);
    const operations = JSON.parse(
      damage(
        patch,
        steps.map(([how, ...rest]) => [how % 12 ? how : 1, ...rest]),
      ),
    );
    isAllOrNothing(store, () => applyPatch(store.get(Key), operations));
  });
  fc.assert(property, runs(300, { slow: 1500 }));
});

test("input past the limits is refused under a memory cap", () => {
  const script = `
    import { applyPatch, Container, load, Replica, token } from "statetrail";
    const key = token("s", () => ({ a: [1] })), store = new Container([key]), s = store.get(key);
    const deep = '{"state":' + "[".repeat(2e7), huge = new Uint8Array(2 ** 28 + 1);
    const doubling = Array(60).fill({ op: "copy", from: "/a", path: "/a/-" });
    const cyclic = {}; cyclic.self = cyclic;
    for (const run of [
      () => load(store, deep), () => load(store, huge), () => new Replica(store).apply(deep), () => new Replica(store).apply(huge),
      () => applyPatch(s, doubling), () => applyPatch(s, new Array(1e6 + 1)), () => applyPatch(s, [{ op: "add", path: "/b", value: cyclic }]),
    ]) try { run(); } catch (error) { console.log(error.code); }`;
  expect(node(["--max-old-space-size=128", "--input-type=module", "-e", script], { timeout: 60_000 }).stdout).toBe(
    "limit\n".repeat(7),
  );
});
