// Drafts: what they hold back, what a commit writes, and when it is a conflict.
import { enumeration, hash, load, raw, revision, save, snapshot, Timeline, Tracked, watch } from "statetrail";
import { edit, preview } from "statetrail/drafts";
import { describe, expect, test, vi } from "vitest";
import { brief, chain, lastOf, refusal, setup } from "../support/index.js";

const Kind = enumeration("Kind", { Sword: {}, Bow: {} });
class Item {
  kind = Kind.Sword;
  constructor(public n) {}
  sharpen() {
    this.n++;
  }
}
const make = (options?) =>
  setup(
    {
      name: "Ada",
      level: 1,
      items: [new Item(1), new Item(2)],
      born: new Date(1),
      bytes: Uint8Array.of(1),
      map: new Map([["a", { n: 1 }]]),
      set: new Set([new Item(3)]),
    },
    options,
  );

function editAll(draft) {
  draft.name = "Eve";
  draft.items[0].sharpen();
  draft.items.push(new Item(9));
  draft.born.setTime(2);
  draft.bytes[0] = 2;
  draft.map.get("a").n = 2;
  draft.map.set("b", { first: draft.items[0] });
  for (const item of draft.set) item.sharpen();
  draft.set.add(4);
  delete draft.level;
}

test("nothing reaches the state or a snapshot before commit, which is one transaction", async () => {
  const [{ s, store, changes }, twin] = [make(), make()];
  const [taken, before, first, watcher] = [snapshot(s), hash(s), s.items[0], vi.fn()];
  watch(s, [], watcher);
  const { draft, commit } = edit(s);
  expect([draft.items[0] instanceof Item, draft.items[0].kind === Kind.Sword]).toEqual([true, true]);
  editAll(draft);
  await Promise.resolve();
  expect([store.check(), hash(s), hash(taken)]).toEqual([[], before, before]);
  commit("dialog");
  editAll(twin.s);
  twin.store.check();
  expect(raw(s)).toStrictEqual(raw(twin.s));
  expect([hash(s), hash(taken), watcher.mock.calls.length, changes[0].cause]).toEqual([
    hash(twin.s),
    before,
    1,
    "dialog",
  ]);
  expect([s.items[0] === first, s.map.get("b").first === first]).toEqual([true, true]);
  draft.items[2].n = 0;
  expect(store.check()).toEqual([]);
  refusal("argument", commit);
});

test("discard drops the edits, and the next draft starts clean", () => {
  const { s, changes } = make();
  const first = edit(s);
  editAll(first.draft);
  first.discard();
  refusal("argument", first.commit);
  const second = edit(s);
  second.commit();
  expect([changes, +second.draft.born, second.draft.items[0].n]).toEqual([[], 1, 1]);
});

test("commit keeps others' changes, and follows an item that has moved", () => {
  const { s } = make();
  const { draft, commit } = edit(s);
  draft.items[0].n = 10;
  draft.name = "Eve";
  s.items.reverse();
  s.items[1].kind = Kind.Bow;
  Object.assign(s, { level: 2, name: "Eve" });
  commit();
  expect(s).toMatchObject({ name: "Eve", level: 2, items: [{ n: 2 }, { n: 10, kind: Kind.Bow }] });
});

test.each([
  [["s", "name"], (d) => (d.name = "Eve"), (s) => (s.name = "Zoe")],
  [["s", "items"], (d) => d.items.pop(), (s) => s.items.push(new Item(3))],
  [["s", "map"], (d) => (d.map = new Map()), (s) => s.map.get("a").n++],
  [["s", "items", 0], (d) => (d.items[0] = { ...d.items[0] }), (s) => s.items[0].n++],
  [["s", "born"], (d) => d.born.setTime(2), (s) => s.born.setTime(3)],
  [["s"], (d) => d.items[0].n++, (s) => s.items.shift()],
])("a change to the same field is a conflict at %j, and writes nothing", (path, mine, theirs) => {
  const { s } = make();
  const { draft, commit } = edit(s);
  draft.level = 5;
  mine(draft);
  theirs(s);
  expect([refusal("conflict", commit).path, s.level]).toEqual([path, 1]);
});

test("an invalid draft stays open to be corrected", () => {
  const { s, changes } = make({ fields: { level: { validate: (n) => n < 5 } } });
  const { draft, commit } = edit(s);
  draft.level = 9;
  refusal("invalid", commit);
  draft.level = 4;
  commit();
  expect(brief(changes)).toEqual(["set s.level"]);
});

test("a shared object is edited once, and stays shared", () => {
  const list = [1];
  const { s } = setup({ a: list, b: list });
  const { draft, commit } = edit(s);
  draft.a.push(2);
  commit();
  expect([s.a === s.b, s.b]).toEqual([true, [1, 2]]);
});

test("an arrow that is bound to the live object is refused", () => {
  const { s } = setup({
    counter: new (class extends Tracked {
      n = 0;
      bump = () => this.n++;
    })(),
  });
  refusal("argument", () => edit(s).draft.counter.bump());
  expect(s.counter.n).toBe(0);
});

test("preview gives the snapshot that would result, and leaves no trace", () => {
  const { s, changes } = make();
  const [taken, before] = [snapshot(s), revision(s)];
  const next = preview(s, editAll);
  expect([revision(s), changes, snapshot(s) === taken, next.items[1] === taken.items[1]]).toEqual([
    before,
    [],
    true,
    true,
  ]);
  const { draft, commit } = edit(s);
  editAll(draft);
  commit();
  expect(hash(next)).toBe(hash(s));
});

test("an object has one draft, at whatever path and as whatever key", () => {
  const [item, constant] = [{ list: [] }, Object.freeze({})];
  const { s } = setup({ items: [item, constant], picked: item, map: new Map([[item, 1]]), set: new Set([item]) });
  const { draft, commit } = edit(s);
  draft.items[0].list.push(1);
  draft.picked.list.push(2);
  expect([
    draft.items.indexOf(draft.picked),
    draft.items.indexOf(constant),
    draft.map.get(draft.picked),
    draft.set.delete(draft.picked),
  ]).toEqual([0, 1, 1, true]);
  commit();
  expect([s.picked.list, s.set.size]).toEqual([[1, 2], 0]);
});

test("a live object that is put into a draft is drafted too", () => {
  const { s, store, changes } = make();
  const { draft, commit } = edit(s.map);
  draft.set("direct", s.items[0]).set("nested", { item: s.items[1], born: s.born });
  draft.get("direct").n = draft.get("nested").item.n = 0;
  draft.get("nested").born.setTime(7);
  expect([changes, store.check()]).toEqual([[], []]);
  commit();
  expect([s.map.get("direct") === s.items[0], s.items[1].n, +s.born]).toEqual([true, 0, 7]);
});

test("getters, transient fields and a subclass's methods work on a draft", () => {
  class Bag extends Map {
    gain(name) {
      this.set(name, this.size);
    }
  }
  const { s } = setup(
    {
      bag: new Bag(),
      rate: 2,
      get worth() {
        return this.bag.size * this.rate;
      },
    },
    { fields: { rate: { transient: true } } },
  );
  expect(preview(s, (draft) => draft.bag.gain("rope") ?? expect(draft.worth).toBe(2)).bag.get("rope")).toBe(0);
});

test("an edit at the end of a long chain commits", () => {
  const { s } = setup({ head: chain(20_000) });
  const { draft, commit } = edit(s);
  lastOf(draft.head).n = -1;
  commit();
  expect(lastOf(s.head).n).toBe(-1);
});

test("a draft's objects cannot get into the state, not even inside a frozen value", () => {
  const { s } = setup({ list: [{ n: 1 }], other: { n: 1 } });
  const { draft, commit } = edit(s);
  refusal("argument", () => Object.assign(s, { picked: [draft.list[0]] }));
  refusal("argument", () => hash(draft));
  draft.frozen = Object.freeze([...draft.list, s.other]);
  draft.frozen[1].n = 2;
  expect(s.other.n).toBe(1);
  commit();
  expect([s.frozen[0] === s.list[0], s.frozen[1] === s.other, s.other.n]).toEqual([true, true, 2]);
});

test("a draft finds a live item, and commits a new order of keys", () => {
  const { s } = setup({
    list: [{}, {}],
    map: new Map([
      ["b", 1],
      ["a", 2],
    ]),
  });
  const { draft, commit } = edit(s);
  expect(draft.list.indexOf(s.list[1])).toBe(1);
  draft.map.delete("b");
  draft.map.set("b", 1);
  s.map.set("theirs", 3);
  commit();
  expect([...s.map.keys()]).toEqual(["a", "b", "theirs"]);
});

describe("a draft of a row", () => {
  const fetchRows = () => [{ text: "a", tags: ["x"], due: new Date(1) }];
  const table = () => setup({ rows: fetchRows(), selected: null }, { fields: { selected: { volatile: true } } });
  const EDITS = [(row) => (row.text = "b"), (row) => row.tags.push("y"), (row) => row.due.setTime(2)];

  test.each([
    ["its list is fetched again", ({ s }) => (s.rows = fetchRows())],
    ["it is replaced", ({ s }) => (s.rows[0] = { ...s.rows[0], tags: [], due: null })],
    ["it is removed", ({ s }) => s.rows.pop()],
    ["only a volatile selection holds it", ({ s }) => (s.selected = s.rows.pop())],
    ["its key is deleted", ({ store, key }) => store.delete(key)],
    ["its container is cleared", ({ store }) => store.clear()],
    ["a load replaces it", ({ store }) => load(store, save(setup({ rows: [] }).store), { replace: true })],
  ])("is a conflict once %s", (_, lose) => {
    for (const change of EDITS) {
      const state = table();
      const row = state.s.rows[0];
      const { draft, commit } = edit(row);
      change(draft);
      lose(state);
      expect([refusal("conflict", commit).path, raw(row)]).toEqual([["s", "rows", 0], fetchRows()[0]]);
    }
  });

  test("commits once an undo has brought the row back, or if it has only moved", () => {
    const { s, store } = table();
    const [timeline, { draft, commit }] = [new Timeline(store), edit(s.rows[0])];
    draft.text = "b";
    s.rows = fetchRows();
    refusal("conflict", commit);
    timeline.undo();
    s.rows = [...fetchRows(), ...s.rows];
    commit();
    expect(s.rows.map((row) => row.text)).toEqual(["a", "b"]);
  });

  test("has no conflict without an edit, nor if the row was outside the state from the start", () => {
    const { s } = table();
    const untouched = edit(s.rows[0]);
    const removed = s.rows.pop();
    s.selected = fetchRows()[0];
    untouched.commit();
    for (const row of [removed, s.selected]) {
      const { draft, commit } = edit(row);
      draft.text = "b";
      commit();
      expect(row.text).toBe("b");
    }
  });
});

test("a draft leaves the program's own immer as it was", async () => {
  const { produce } = await import("immer");
  preview(setup({ map: new Map() }).s, (draft) => draft.map.set(1, 1));
  expect(() => produce(new Map(), (map) => map.set(1, 1))).toThrow("MapSet");
});
