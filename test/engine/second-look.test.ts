import { baseline, Container, load, raw, save, snapshot, Timeline, token } from "statetrail";
import { expect, test, vi } from "vitest";
import { brief, refusal, setup } from "../support/index.js";

function reloaded(store) {
  const key = token("s", () => ({}));
  const fresh = new Container([key]);
  load(fresh, save(store));
  return raw(fresh.get(key));
}

const EDITS = [
  [
    "a pushed object",
    (s) => {
      const e = { x: 0 };
      s.list.push(e);
      e.x = 5;
    },
    { list: [{ x: 5 }] },
  ],
  [
    "a list from ??=",
    (s) => {
      s.list = undefined;
      const list = [];
      s.list ??= list;
      list.push(1);
    },
    { list: [1] },
  ],
  [
    "a nested part",
    (s) => {
      const e = { pos: {} };
      s.list = new Map([[1, e]]);
      e.pos.x = [5];
    },
    { list: new Map([[1, { pos: { x: [5] } }]]) },
  ],
];

test.each(EDITS)("%s is saved, undone and redone with its later edit", (_, edit, expected) => {
  const { s, store } = setup({ list: [] });
  const timeline = new Timeline(store);
  edit(s);
  expect(reloaded(store)).toEqual(expected);
  timeline.commit();
  timeline.undo();
  expect(raw(s)).toEqual({ list: [] });
  timeline.redo();
  expect([raw(s), store.check()]).toEqual([expected, []]);
});

test.each(EDITS)("%s is announced in a microtask, and is part of an accepted baseline", async (_, edit, expected) => {
  const [a, b] = [setup({ list: [] }), setup({ list: [] })];
  const form = baseline(b.s);
  edit(a.s);
  edit(b.s);
  form.accept();
  await Promise.resolve();
  expect([a.changes.at(-1).origin, JSON.stringify([...snapshot(a.s).list]), form.dirty]).toEqual([
    "check",
    JSON.stringify([...expected.list]),
    false,
  ]);
});

test("an object that has left again is not looked at", async () => {
  const { s, changes } = setup({ list: [] });
  const e = { x: 0 };
  s.list.push(e);
  s.list.pop();
  e.x = 5;
  await Promise.resolve();
  expect(brief(changes)).toEqual(["splice s.list", "splice s.list"]);
});

test("a refused write stays for check(), and a save has the last accepted value", async () => {
  const { s, store, changes } = setup(
    { list: [], n: 0 },
    { fields: { list: { validate: (list) => list.every((e) => e.x < 5) } } },
  );
  const e = { x: 0 };
  s.list.push(e);
  e.x = 5;
  await Promise.resolve();
  raw(s).n = 1;
  expect([reloaded(store), e.x, changes.length]).toEqual([{ list: [{ x: 0 }], n: 1 }, 5, 1]);
  refusal("invalid", () => store.check());
  expect(raw(s)).toEqual({ list: [{ x: 0 }], n: 1 });
});

test("a listener's error goes to the error listeners, or else to the console", async () => {
  const logged = vi.spyOn(console, "error").mockImplementation(() => {});
  const heard = vi.fn();
  for (const onError of [undefined, heard]) {
    const { s, store } = setup({ list: [] });
    if (onError) store.on("error", onError);
    EDITS[0][1](s);
    store.on("change", () => {
      throw new Error("listener");
    });
    await Promise.resolve();
  }
  expect([logged.mock.calls, heard.mock.calls]).toEqual([[[new Error("listener")]], [[new Error("listener")]]]);
  logged.mockRestore();
});

test.each([
  ["undo", (timeline) => timeline.undo()],
  ["seek", (timeline) => timeline.seek(0)],
])("%s takes the second look itself, before it goes back", (_, goBack) => {
  const { s, store, changes } = setup({ list: [] });
  const timeline = new Timeline(store);
  EDITS[0][1](s);
  goBack(timeline);
  const found = changes.filter(({ origin }) => origin === "check");
  expect([brief(found), found[0].value, raw(s)]).toEqual([["set s.list.0.x"], 5, { list: [] }]);
});
