// Two tabs on one storage: what each kind of edit in one does to each kind in the other.
import { catalog, define, hash, raw, save, snapshot, subscribe, Timeline, watch } from "statetrail";
import { describe, expect, test, vi } from "vitest";
import { brief, chain, lastOf, range } from "../../support/index.js";
import { createDisk, flushInTurn, loadedFrom, openTab, STORAGES, settle } from "./support.js";

/** Two tabs that have both loaded the same stored state. */
async function twoTabs(create, options?, latency?) {
  const disk = createDisk(latency);
  const other = await openTab(disk, create, options);
  await flushInTurn(other);
  return { disk, other, ours: await openTab(disk, create, options) };
}

/** The other tab edits and stores first. Then this tab merges, and the other takes the result. */
async function afterEdits(create, editOther, editOurs, options?) {
  const { other, ours } = await twoTabs(create, options);
  editOther(other.s);
  editOurs(ours.s);
  await flushInTurn(other, ours, other);
  expect([hash(other.store), other.problems()]).toEqual([hash(ours.store), []]);
  expect(snapshot(other.s)).toEqual(snapshot(ours.s));
  return { s: ours.s, other: other.s, problems: ours.problems() };
}

describe.each(STORAGES)("%s", (_, latency) => {
  test("one tab sets a, the other b, and both are kept", async () => {
    const { disk, other, ours } = await twoTabs(() => ({ a: 0, b: 0 }), {}, latency);
    other.s.a = 1;
    ours.s.b = 2;
    await settle();
    expect(disk.state().s).toEqual({ a: 1, b: 2 });
    await flushInTurn(other, ours);
    expect([other.s, ours.s, other.errors, ours.errors]).toEqual([{ a: 1, b: 2 }, { a: 1, b: 2 }, [], []]);
  });

  test("tabs that start on an empty storage and flush at the same time keep both edits", async () => {
    const disk = createDisk(latency);
    const create = () => ({ a: 0, b: 0, c: 0 });
    const tabs = [await openTab(disk, create), await openTab(disk, create), await openTab(disk, create)];
    for (const [index, field] of ["a", "b", "c"].entries()) tabs[index].s[field] = 1;
    await settle(...tabs.map((tab) => tab.kept.flush()));
    expect([disk.state().s, tabs.flatMap((tab) => tab.errors)]).toEqual([{ a: 1, b: 1, c: 1 }, []]);
  });

  test("in a conflict this tab wins, and the error has the path and the other tab's text", async () => {
    const { disk, other, ours } = await twoTabs(() => ({ user: { name: "" }, n: 0 }), {}, latency);
    other.s.user.name = "theirs";
    other.s.n = 1;
    await flushInTurn(other);
    const theirText = disk.text;
    ours.s.user.name = "ours";
    await flushInTurn(ours);
    expect(disk.state().s).toEqual({ user: { name: "ours" }, n: 1 });
    expect([ours.problems(), ours.errors[0].text]).toEqual([["conflict s.user.name"], theirText]);
    expect(ours.errors[0].message).toMatch(/^s\.user\.name was also changed in another tab/);
    expect(loadedFrom(ours.errors[0].text, ours.key).user.name).toBe("theirs");
  });

  test("a merge causes no write, and only the real differences", async () => {
    const create = () => ({ rows: range(3, (id) => ({ id, n: 0 })), at: new Date(0), tags: new Set(["a"]) });
    const { disk, other, ours } = await twoTabs(create, {}, latency);
    const changes = [];
    subscribe(ours.s, (change) => changes.push(change));
    other.s.rows[1].n = 1;
    await flushInTurn(other);
    const { writes } = disk;
    await flushInTurn(ours, other);
    await settle();
    expect([brief(changes), changes[0].origin, disk.writes]).toEqual([["set s.rows.1.n"], "restore", writes]);
  });

  test("a text from a newer version is never overwritten", async () => {
    const disk = createDisk(latency);
    const old = await openTab(disk, () => ({ hp: 1 }));
    await flushInTurn(old);
    const updated = await openTab(disk, () => ({ health: 0 }), { version: 2, migrate: ({ hp }) => ({ health: hp }) });
    await flushInTurn(updated);
    const { text } = disk;
    for (const hp of [2, 3]) {
      old.s.hp = hp;
      await settle();
    }
    old.kept.dispose();
    await settle();
    expect([disk.text, old.problems(), old.s.hp]).toEqual([text, ["version s"], 3]);
  });

  test("what a tab of an older version stores is migrated, and merged", async () => {
    const disk = createDisk(latency);
    const old = await openTab(disk, () => ({ hp: 1, gold: 0 }));
    await flushInTurn(old);
    const migrate = ({ hp, gold }) => ({ health: hp * 10, gold });
    const updated = await openTab(disk, () => ({ health: 0, gold: 0 }), { version: 2, migrate });
    old.s.hp = 2;
    await flushInTurn(old);
    updated.s.gold = 5;
    await settle();
    expect([disk.state().s, updated.errors]).toEqual([{ health: 20, gold: 5 }, []]);
  });

  test("a listener's error in a merge is reported, and saving goes on", async () => {
    const { disk, other, ours } = await twoTabs(() => ({ a: 0, b: 0 }), {}, latency);
    watch(ours.s, "a", () => {
      throw new Error("listener");
    });
    other.s.a = 1;
    await flushInTurn(other);
    ours.s.b = 1;
    await settle();
    expect([disk.state().s, ours.errors.map(String)]).toEqual([{ a: 1, b: 1 }, ["Error: listener"]]);
  });

  test("what a disposed tab stores is merged, and its container is left alone", async () => {
    const { disk, other, ours } = await twoTabs(() => ({ a: 0, b: 0 }), {}, latency);
    other.s.a = 1;
    await flushInTurn(other);
    ours.s.b = 1;
    ours.kept.dispose();
    ours.s.b = 2;
    await settle(ours.kept.flush());
    expect([disk.state().s, ours.s]).toEqual([
      { a: 1, b: 1 },
      { a: 0, b: 2 },
    ]);
  });
});

describe.each([
  ["with ids", (text) => ({ id: text, text, done: false })],
  ["without ids", (text) => ({ text, done: false })],
])("rows %s", (_, row) => {
  const create = () => ({ rows: [..."abc"].map(row), archive: [] });
  const show = (rows) => rows.map(({ text, done }) => text + (done ? "!" : "")).join(" ");
  const finishB = (s) => (s.rows[1].done = true);

  describe.each([
    ["this tab edits", (change) => afterEdits(create, change, finishB)],
    ["the other tab edits", (change) => afterEdits(create, finishB, change)],
  ])("%s one", (_, run) => {
    test.each([
      ["a push", (s) => s.rows.push(row("d")), "a b! c d"],
      ["an insertion at the front", (s) => s.rows.unshift(row("d")), "d a b! c"],
      ["a removal before it", (s) => s.rows.shift(), "b! c"],
      ["a sort", (s) => s.rows.push(s.rows.shift()), "b! c a"],
      ["a shift and a push", (s) => s.rows.shift() && s.rows.push(row("d")), "b! c d"],
      ["a copied list", (s) => (s.rows = s.rows.filter((each) => each.text !== "a")), "b! c"],
      ["an edit of its other field", (s) => (s.rows[1].text = "B"), "a B! c"],
      ["a move to another list", (s) => s.archive.push(...s.rows.splice(1, 1)), "a c b!"],
    ])("the edit follows its row through %s", async (_, change, expected) => {
      const { s, problems } = await run(change);
      expect([show([...s.rows, ...s.archive]), problems]).toEqual([expected, []]);
    });
  });

  test("a row that this tab edited stays, although the other tab removed it", async () => {
    const { s, problems } = await afterEdits(create, (other) => other.rows.splice(0, 2), finishB);
    expect([show(s.rows), problems]).toEqual(["c b!", ["conflict s.rows.1"]]);
  });

  test("a row that this tab removed stays away, although the other tab edited it", async () => {
    const { s, problems } = await afterEdits(create, finishB, (ours) => ours.rows.splice(1, 1));
    expect([show(s.rows), problems]).toEqual(["a c", ["conflict s.rows.1"]]);
  });

  test("if both change the length, this tab's list wins, and edits of its rows are still merged", async () => {
    const editOther = (other) => finishB(other) && other.rows.push(row("theirs"));
    const { s, problems } = await afterEdits(create, editOther, (ours) => ours.rows.push(row("ours")));
    expect([show(s.rows), problems]).toEqual(["a b! c ours", ["conflict s.rows"]]);
  });

  test("two different orders are a conflict, and never mix", async () => {
    const rotate = (s) => s.rows.push(s.rows.shift());
    const { s, problems } = await afterEdits(create, rotate, (ours) => ours.rows.reverse());
    expect([show(s.rows), problems]).toEqual(["c b a", ["conflict s.rows"]]);
  });

  test("the objects that a caller holds follow the other tab's edits and moves", async () => {
    const { other, ours } = await twoTabs(create);
    const { rows } = ours.s;
    const [a, b, c] = rows;
    other.s.rows[1].done = true;
    other.s.archive.push(other.s.rows.shift());
    other.s.rows.reverse();
    await flushInTurn(other, ours);
    expect([ours.s.rows === rows, rows[0] === c, rows[1] === b, ours.s.archive[0] === a, b.done]).not.toContain(false);
  });

  test("a selection that moves does not turn one row into another", async () => {
    const withSelection = () => {
      const { rows } = create();
      return { selected: rows[0], rows };
    };
    const select = (other) => (other.selected = other.rows[2]);
    const { s, other, problems } = await afterEdits(withSelection, select, (ours) => (ours.selected.done = true));
    expect([show(s.rows), problems]).toEqual(["a! b c", []]);
    expect([s.selected === s.rows[2], other.selected === other.rows[2]]).toEqual([true, true]);
  });

  test("back-references are merged as any others", async () => {
    const createBoard = () => {
      const board = { title: "", rows: [..."abc"].map(row) };
      for (const each of board.rows) each.board = board;
      return { board };
    };
    const editOther = ({ board }) => Object.assign(board, { title: "new" }).rows.shift();
    const { s, problems } = await afterEdits(createBoard, editOther, (ours) => finishB(ours.board));
    expect([show(s.board.rows), s.board.title, problems]).toEqual(["b! c", "new", []]);
    expect(s.board.rows[0].board).toBe(s.board);
  });
});

const map = (...keys) => new Map(keys.map((key) => [key, 0]));

test.each([
  ["cells of a grid", () => [0, 0, 0], (v) => (v[0] = 1), (v) => (v[2] = 2), [1, 0, 2], []],
  ["one cell", () => [0, 0], (v) => v.fill(1), (v) => (v[1] = 2), [1, 2], ["s.v.1"]],
  ["a cell and the length", () => [1, 2, 3], (v) => v.shift(), (v) => (v[2] = 9), [2, 9], []],
  ["a cell that is removed", () => [1, 2], (v) => v.shift(), (v) => (v[0] = 9), [9, 2], ["s.v"]],
  ["the same push", () => [], (v) => v.push({ a: 1 }), (v) => v.push({ a: 1 }), [{ a: 1 }], []],
  [
    "a list to hold the same new row",
    () => [{ id: 1 }, { id: 2 }],
    (v) => v.push({ id: 3 }),
    (v) => (v[0] = { id: 3 }),
    [{ id: 3 }, { id: 2 }],
    ["s.v"],
  ],
  ["identical rows", () => [{}, {}], (v) => (v[0].a = 1), (v) => (v[1].b = 2), [{ a: 1 }, { b: 2 }], []],
  ["keys of a record", () => ({ a: 0 }), (v) => delete v.a, (v) => (v.b = 1), { b: 1 }, []],
  ["numbered keys", () => ({ 5: 0 }), (v) => (v[2] = 0), (v) => (v[1] = 0), { 1: 0, 2: 0, 5: 0 }, []],
  ["the same value", () => ({ a: 0 }), (v) => (v.a = NaN), (v) => (v.a = NaN), { a: NaN }, []],
  ["a deleted field", () => ({ a: 0 }), (v) => delete v.a, (v) => (v.a = 1), { a: 1 }, ["s.v.a"]],
  ["a field named $id", () => ({ $id: 0 }), (v) => v.$id++, (v) => v.$id--, { $id: -1 }, ["s.v.$id"]],
  ["a removed object", () => ({ a: { b: [0] } }), (v) => (v.a = null), (v) => v.a.b[0]++, { a: { b: [1] } }, ["s.v.a"]],
  [
    "an object that gives way to one with another id",
    () => ({ doc: { id: 1, n: 0 } }),
    (v) => (v.doc = { id: 2, n: 0 }),
    (v) => v.doc.n++,
    { doc: { id: 1, n: 1 } },
    ["s.v.doc"],
  ],
  ["entries of a Map", () => map(1, 2), (v) => v.delete(1), (v) => v.set(3, 0), map(2, 3), []],
  ["one entry", () => map(), (v) => v.set(7, 1), (v) => v.set(7, 0), map(7), ["s.v.7"]],
  ["members of a Set", () => new Set([1]), (v) => v.add(2), (v) => v.delete(1), new Set([2]), []],
  [
    "objects as keys of a Map",
    () => new Map([[{ name: "a", n: 0 }, { n: 0 }]]),
    (v) => [...v.keys()][0].n++,
    (v) => [...v.values()][0].n++,
    new Map([[{ name: "a", n: 1 }, { n: 1 }]]),
    [],
  ],
  ["a Date", () => new Date(0), (v) => v.setTime(1), (v) => v.setTime(2), new Date(2), ["s.v"]],
  ["bytes", () => ({ b: Uint8Array.of(0) }), (v) => v.b[0]++, (v) => (v.n = 1), { b: Uint8Array.of(1), n: 1 }, []],
  [
    "a constant",
    () => ({ c: Object.freeze({ a: 0, b: 0 }) }),
    (v) => (v.c = Object.freeze({ a: 1, b: 0 })),
    (v) => (v.c = Object.freeze({ a: 0, b: 1 })),
    { c: { a: 0, b: 1 } },
    ["s.v.c"],
  ],
])("both tabs edit %s", async (_, create, editOther, editOurs, expected, conflicts) => {
  const { s, problems } = await afterEdits(
    () => ({ v: create() }),
    ({ v }) => editOther(v),
    ({ v }) => editOurs(v),
  );
  expect([raw(s).v, problems]).toEqual([expected, conflicts.map((path) => `conflict ${path}`)]);
});

test("the order of a Map is merged too", async () => {
  const moveFirstToEnd = ({ v }) => v.delete("a") && v.set("a", 0);
  const { s, other } = await afterEdits(
    () => ({ v: map("a", "b") }),
    moveFirstToEnd,
    ({ v }) => v.set("c", 0),
  );
  expect([...s.v.keys(), ...other.v.keys()].join("")).toBe("bacbac");
});

test("classes, codecs, catalogs and functions come through a merge, and loaded runs once", async () => {
  const KINDS = catalog("merged-kinds", { small: { size: 1 }, large: { size: 9 } });
  class Money {
    #cents: number;
    constructor(cents) {
      this.#cents = cents;
    }
    get cents() {
      return this.#cents;
    }
  }
  define(Money, { codec: { encode: (money) => money.cents, decode: (cents) => new Money(cents) } });
  class Item {
    kind = KINDS.small;
    price = new Money(0);
    describe = () => "an item";
    isHovered = false;
  }
  const loaded = vi.fn();
  define(Item, { fields: { isHovered: { volatile: true } }, loaded });
  const { other, ours } = await twoTabs(() => ({ items: [new Item()] }), { types: [KINDS] });
  const [first] = ours.s.items;
  other.s.items.push(Object.assign(new Item(), { kind: KINDS.large }));
  Object.assign(first, { price: new Money(5), isHovered: true });
  loaded.mockClear();
  await flushInTurn(other, ours);
  const [, added] = ours.s.items;
  expect([ours.s.items[0] === first, first.isHovered, first.price.cents, ours.errors]).toEqual([true, true, 5, []]);
  expect([added instanceof Item, added.kind === KINDS.large, added.describe()]).toEqual([true, true, "an item"]);
  expect(loaded.mock.calls.map(([item]) => ours.s.items.indexOf(item))).toEqual([1]);
});

test("a merge does not write into a module's object that a class starts with", async () => {
  const plans = () => [{ name: "free" }, { name: "paid" }];
  const disk = createDisk();
  const open = (PLANS) => openTab(disk, () => ({ plan: PLANS[0] }));
  const [theirPlans, ourPlans] = range(2, plans);
  const other = await open(theirPlans);
  const ours = await open(ourPlans);
  other.s.plan = theirPlans[1];
  await flushInTurn(other, ours);
  expect([ours.s.plan.name, ourPlans]).toEqual(["paid", plans()]);
});

test("if a rule refuses the merged state, this tab's state wins as a whole", async () => {
  const options = { fields: { span: { validate: ({ from, to }) => from <= to } } };
  const { s, problems } = await afterEdits(
    () => ({ span: { from: 0, to: 9 } }),
    ({ span }) => (span.from = 6),
    ({ span }) => (span.to = 3),
    options,
  );
  expect([s.span, problems]).toEqual([{ from: 0, to: 3 }, ["conflict s.span"]]);
});

test("a write to the original is an edit of this tab too", async () => {
  const { s } = await afterEdits(
    () => ({ a: 0, b: 0 }),
    (other) => other.a++,
    (ours) => raw(ours).b++,
  );
  expect(s).toEqual({ a: 1, b: 1 });
});

test("trying out the other tab's text leaves nothing in a timeline", async () => {
  const { other, ours } = await twoTabs(() => ({ rows: [{ n: 0 }], a: 0 }));
  const before = save(ours.store);
  const timeline = new Timeline(ours.store);
  other.s.rows.unshift({ n: 1 });
  ours.s.a++;
  await flushInTurn(other, ours);
  timeline.undo();
  expect(save(ours.store)).toBe(before);
});

test("a chain of 5,000 objects is merged", async () => {
  const { other, ours } = await twoTabs(() => ({ head: chain(5000) }));
  lastOf(other.s.head).n = -1;
  ours.s.head.n = -2;
  await flushInTurn(other, ours);
  expect([ours.s.head.n, lastOf(ours.s.head).n, ours.errors]).toEqual([-2, -1, []]);
});
