// What a form's view model uses together: volatile fields, advice, baselines and drafts.
import {
  Audit,
  baseline,
  Container,
  define,
  hash,
  issuesOf,
  live,
  load,
  Replica,
  raw,
  reset,
  restore,
  save,
  snapshot,
  subscribe,
  Timeline,
  watch,
} from "statetrail";
import { edit, preview } from "statetrail/drafts";
import { describe, expect, test, vi } from "vitest";
import { z } from "zod";
import { brief, range, refusal, setup } from "../support/index.js";

describe("a volatile field", () => {
  const open = () =>
    setup(
      { n: 0, loading: false, hovered: null, list: [{ id: 1 }] },
      { fields: { loading: { volatile: true }, hovered: { volatile: true } } },
    );

  test("is announced, watched and in snapshots, but not hashed, saved, logged or dirty", () => {
    const { s, store, changes } = open();
    const [timeline, form, lines, seen] = [new Timeline(store), baseline(s), [], []];
    const before = [hash(s), hash(s), save(store), false, false];
    const audit = new Audit(timeline, { write: (line) => lines.push(line) });
    watch(s, "loading", (loading) => seen.push(loading));
    s.loading = true;
    s.hovered = { tip: { n: 1 }, owner: s };
    s.hovered.tip.n++;
    expect([brief(changes), seen, snapshot(s).hovered.tip.n]).toEqual([
      ["set s.loading", "set s.hovered", "set s.hovered.tip.n"],
      [true],
      2,
    ]);
    expect([hash(s), hash(snapshot(s)), save(store), form.dirty, timeline.canUndo]).toEqual(before);
    timeline.commit();
    expect([lines.join().includes("hovered"), JSON.parse(lines[1]).changes, audit.query()]).toEqual([false, [], []]);
  });

  test("stays through a seek, a load, a revert and a replica, and drops no redo", () => {
    const [{ s, store }, copy] = [open(), open()];
    const [timeline, form, text, replica] = [new Timeline(store), baseline(s), save(store), new Replica(copy.store)];
    new Audit(timeline, { write: (line) => replica.apply(line) });
    copy.s.loading = "mine";
    s.n++;
    s.loading = true;
    timeline.undo();
    s.hovered = s.list[0];
    expect([s.n, s.loading, timeline.redo(), s.n]).toEqual([0, true, true, 1]);
    for (const goBack of [() => load(store, text), () => form.revert()]) {
      s.hovered.id++;
      goBack();
      timeline.commit();
      expect([s.n, s.list[0].id, s.loading, !!s.hovered, copy.s.loading, hash(copy.s)]).toEqual([
        0,
        1,
        true,
        true,
        "mine",
        hash(s),
      ]);
    }
  });

  test("is undone by a failed transaction", () => {
    const { s, store } = open();
    expect(() => store.transaction(() => JSON.parse(Object.assign(s, { loading: "{" }).loading))).toThrow(SyntaxError);
    expect(s.loading).toBe(false);
  });

  test("what it alone held enters the log when it becomes lasting", () => {
    const [{ s, store }, copy] = [open(), open()];
    const [timeline, replica] = [new Timeline(store), new Replica(copy.store)];
    new Audit(timeline, { write: (line) => replica.apply(line) });
    s.hovered = { id: 2 };
    s.hovered.id++;
    s.list.push(s.hovered);
    s.hovered.id++;
    timeline.commit();
    expect(raw(copy.s).list).toEqual([{ id: 1 }, { id: 4 }]);
  });
});

test("advise refuses nothing, and issuesOf follows its complaints", () => {
  class Line {
    count = 0;
    constructor(public order) {}
  }
  define(Line, { fields: { count: { advise: (count, line) => (count > line.order.most ? "Too many" : undefined) } } });
  const { s } = setup(
    { email: "", most: 1, address: { zip: "1" }, lines: [] },
    {
      fields: {
        email: { advise: z.string().min(1, "Required") },
        address: { advise: z.object({ zip: z.string().min(4, "Short") }) },
      },
    },
  );
  const counts = [];
  watch(
    s,
    () => issuesOf(s).length,
    (count) => counts.push(count),
  );
  s.lines.push(new Line(s));
  s.lines[0].count = 2;
  expect(issuesOf(s)).toEqual([
    { path: ["email"], message: "Required" },
    { path: ["address", "zip"], message: "Short" },
    { path: ["lines", 0, "count"], message: "Too many" },
  ]);
  expect([issuesOf(s, "email").length, issuesOf(s, "lines").length, issuesOf(s.lines[0])]).toEqual([
    1,
    1,
    [{ path: ["count"], message: "Too many" }],
  ]);
  Object.assign(s, { most: 2, email: "a" }).address.zip = "1234";
  expect(counts).toEqual([3, 2, 1, 0]);
  refusal("async", () => issuesOf(setup({ a: 1 }, { fields: { a: { advise: async () => "late" } } }).s));
});

test("keepFailure keeps a throw and a rejection until reset", async () => {
  let calls = 0;
  class Page {
    get user() {
      return Promise.reject(new Error(`call ${++calls}`));
    }
    get config() {
      throw new Error(`call ${++calls}`);
    }
  }
  const kept = { lazy: { keepFailure: true } };
  const page = new Container().get(define(Page, { fields: { user: kept, config: kept } }));
  for (const _ of [1, 2]) {
    await expect(page.user).rejects.toThrow("call 1");
    expect(() => page.config).toThrow("call 2");
  }
  reset(page, "user");
  await expect(page.user).rejects.toThrow("call 3");
});

test("live leads from a snapshot's part to the object, and searches take such a part", () => {
  const { s } = setup({ list: [{ n: 1 }, { n: 2 }], picked: new Set() });
  s.picked.add(s.list[0]);
  const [first] = snapshot(s).list;
  expect([
    live(first) === s.list[0],
    s.list.indexOf(first),
    s.picked.has(first),
    s.picked.delete(first),
    s.picked.size,
  ]).toEqual([true, 0, true, true, 0]);
  refusal("argument", () => live({ n: 1 }));
});

test("a timeline's flags can be watched, and replays: false lets a listener write", () => {
  const { s, store } = setup({ n: 0, edits: 0 });
  const [timeline, flags] = [new Timeline(store), []];
  watch(
    s,
    () => `${timeline.canUndo} ${timeline.canRedo}`,
    (now) => flags.push(now),
  );
  watch(s, "n", () => s.edits++, { replays: false });
  s.n++;
  timeline.undo();
  timeline.redo();
  expect([flags, s.edits]).toEqual([["true false", "false true", "true false"], 1]);
});

test("replays: false sits out what a replica applies", () => {
  const [{ s, store }, copy] = range(2, () => setup({ n: 0 }));
  const [timeline, replica, seen] = [new Timeline(store), new Replica(copy.store), []];
  new Audit(timeline, { write: (line) => replica.apply(line) });
  watch(copy.s, "n", (n, before) => seen.push([before, n]), { replays: false });
  s.n = 5;
  timeline.commit();
  copy.s.n++;
  expect(seen).toEqual([[5, 6]]);
});

test("a selector's Map that is reversed is another result", () => {
  const { s } = setup({ keys: ["a", "b"] });
  const listener = vi.fn();
  watch(s, ({ keys }) => new Map(keys.map((key) => [key, 1])), listener);
  s.keys.reverse();
  expect([...listener.mock.lastCall[0].keys()]).toEqual(["b", "a"]);
});

describe("a baseline", () => {
  test("takes undefined for absent", () => {
    const { s } = setup({ nested: {} });
    const form = baseline(s);
    for (const note of ["x", undefined]) s.note = s.nested.note = note;
    expect([form.dirty, form.changes()]).toEqual([false, []]);
  });

  test("accepts what was sent, so that typing during a request stays dirty", () => {
    const { s } = setup({ text: "" });
    const form = baseline(s);
    s.text = "sent";
    const sent = snapshot(s);
    s.text = "typed";
    form.accept(sent);
    expect(form.changes()).toEqual([{ path: ["text"], previous: "sent", value: "typed" }]);
    form.accept({ type: "click" });
    expect(form.dirty).toBe(false);
  });

  test("compares once after a revert, however often it is asked", () => {
    const { s } = setup({ list: range(50, (n) => ({ n })) });
    const form = baseline(s);
    for (const item of s.list) item.n++;
    form.revert();
    expect(form.dirty).toBe(false);
    const reads = vi.spyOn(Object, "getOwnPropertyNames");
    const [dirty, count] = [form.dirty, reads.mock.calls.length];
    reads.mockRestore();
    expect([dirty, count]).toEqual([false, 0]);
  });
});

describe("drafts", () => {
  function board() {
    const state = setup({ columns: [{ cards: [] }, { cards: [] }] });
    const [todo, done] = state.s.columns;
    for (const column of [todo, done]) column.board = state.s;
    todo.cards.push({ text: "a", column: todo });
    return { ...state, todo, done, card: todo.cards[0] };
  }

  test("take back-references, and keep others' edits", () => {
    const { s, todo, done, card } = board();
    const { draft, commit } = edit(card);
    const target = draft.column.board.columns[1];
    target.cards.push(...draft.column.cards.splice(draft.column.cards.indexOf(draft), 1));
    draft.column = target;
    card.text = "b";
    expect(preview(s, (all) => (all.columns[0].cards[0].text = "c")).columns[0].cards[0].column.cards[0].text).toBe(
      "c",
    );
    commit();
    expect([todo.cards.length, done.cards[0] === card, card.column === done, card.text]).toEqual([0, true, true, "b"]);
  });

  test("have live iterators and holes, and a discarded write is gone", () => {
    const { s } = setup({ set: new Set([1]), map: new Map([[1, 1]]), list: [1, 2], part: { n: 0 } });
    const first = edit(s);
    Object.getOwnPropertyDescriptor(first.draft, "part").value.n = 9;
    first.discard();
    const { draft, commit } = edit(s);
    for (const n of draft.set) if (n < 3) draft.set.add(n + 1);
    for (const [n] of draft.map) if (n < 3) draft.map.set(n + 1, 1);
    delete draft.list[0];
    expect([draft.part.n, 0 in draft.list]).toEqual([0, false]);
    commit();
    expect([[...s.set], [...s.map.keys()], Object.keys(s.list), s.part.n]).toEqual([[1, 2, 3], [1, 2, 3], ["1"], 0]);
  });

  test("are named when one is given for a tracked object, as a snapshot is", () => {
    const { s } = setup({});
    expect(refusal("argument", () => subscribe(edit(s).draft, () => {})).message).toContain("draft");
    expect(refusal("argument", () => restore(snapshot(s), {})).message).toContain("live()");
  });
});

test("a row's baseline leaves out the holders that its back-references lead to", () => {
  const { s } = setup({ columns: range(2, () => ({ title: "", cards: [] })) });
  const [todo, done] = s.columns;
  todo.cards.push({ text: "a", column: todo });
  const [card] = todo.cards;
  const form = baseline(card);
  todo.title = "To do";
  todo.cards.push({ text: "b", column: todo });
  expect(form.dirty).toBe(false);
  card.text = "edited";
  form.revert();
  expect([card.text, todo.title, todo.cards.length, form.dirty]).toEqual(["a", "To do", 2, false]);
  done.cards.push(Object.assign(todo.cards.shift(), { column: done }));
  expect(form.changes().map(({ path }) => path)).toEqual([["column"]]);
});

test("an advise function may give a list or an error", () => {
  const fields = {
    a: { advise: () => ["Short", "Plain"] },
    b: { advise: () => new Error("Taken") },
    c: { advise: () => [] },
  };
  expect(issuesOf(setup({}, { fields }).s).map(({ message }) => message)).toEqual(["Short", "Plain", "Taken"]);
});

test("a selection of a part does not make that the owner of its holder", () => {
  const order = { name: "", lines: [] };
  order.lines.push({ count: 1, order });
  const { s } = setup({ selected: order.lines[0], orders: [order] });
  const [whole, line] = [baseline(s.orders[0]), baseline(s.selected)];
  s.selected.count++;
  expect([whole.dirty, line.dirty]).toEqual([true, true]);
  whole.revert();
  s.orders[0].name = "x";
  expect([s.selected.count, line.dirty]).toEqual([1, false]);
});
