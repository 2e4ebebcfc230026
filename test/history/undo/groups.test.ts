// Groups and labels.
import { load, save, watch } from "statetrail";
import { edit } from "statetrail/drafts";
import { expect, test } from "vitest";
import { refusal } from "../../support/index.js";
import { lettersOf, open, rowsOf, wait } from "./support.js";

test("a group is one step over many tasks, pauses and marks, and joins no other", async () => {
  const { s, history, unwind } = open({ x: 0, list: [] });
  s.x = 1;
  const { end } = history.begin();
  for (const x of [2, 3]) {
    s.x = x;
    s.list.push(x);
    history.mark();
    await wait();
  }
  end();
  s.x = 4;
  const short = history.begin();
  s.x = 5;
  short.end();
  s.x = 6;
  expect(unwind(() => `${s.x} ${s.list}`)).toEqual(["5 2,3", "4 2,3", "3 2,3", "1 ", "0 "]);
});

test("cancel takes the writes back as a seek, and leaves the history as it was, redo included", async () => {
  const { s, history, step, changes } = open({
    n: 0,
    rows: rowsOf("abc"),
    map: new Map(Object.entries({ a: 1, b: 2 })),
  });
  step(() => s.rows.pop());
  step(() => s.n++);
  history.undo();
  const drag = history.begin("Drag");
  s.rows.reverse();
  s.map.delete("a");
  await wait();
  expect([history.canRedo, history.undoLabel]).toEqual([false, "Drag"]);
  changes.length = 0;
  drag.cancel();
  expect(new Set(changes.map((change) => change.origin))).toEqual(new Set(["seek"]));
  expect([lettersOf(s.rows), [...s.map.keys()], history.undoLabel]).toEqual(["ab", ["a", "b"], undefined]);
  await wait();
  expect([history.redo(), s.n, history.undo(), history.undo(), lettersOf(s.rows)]).toEqual([
    true,
    1,
    true,
    true,
    "abc",
  ]);
});

test("a group without writes is no step, keeps redo, and lends its label to nothing", async () => {
  const { s, store, history, step } = open({ n: 0 });
  step(() => s.n++);
  history.undo();
  history.begin("Ended").end();
  history.begin("Cancelled").cancel();
  store.transaction(() => history.begin("In a transaction").end());
  await wait();
  expect([history.canUndo, history.canRedo]).toEqual([false, true]);
  s.n = 5;
  expect(history.undoLabel).toBe(undefined);
});

test("typing joins up again straight after a cancel", async () => {
  const { s, history, unwind } = open({ text: "" });
  const group = history.begin();
  s.text = "x";
  group.cancel();
  for (const letter of "ab") {
    s.text += letter;
    await wait(50);
  }
  expect(unwind(() => s.text)).toEqual([""]);
});

test("a nested group joins the outer one, and its cancel takes back only its own writes", () => {
  const { s, history, unwind } = open({ list: [] });
  const outer = history.begin("Outer");
  s.list.push("a");
  const kept = history.begin("Kept");
  s.list.push("b");
  kept.end();
  const dropped = history.begin("Dropped");
  s.list.push("c");
  dropped.cancel();
  s.list.push("d");
  outer.end();
  expect([lettersOf(s.list), history.undoLabel, unwind(() => s.list.length)]).toEqual(["abd", "Outer", [0]]);
});

test.each(["end", "cancel"])("the outer group's %s closes the inner one, and a closed group does nothing", (close) => {
  const { s, history, unwind } = open({ list: [] });
  const outer = history.begin();
  const inner = history.begin();
  s.list.push("a");
  outer[close]();
  const next = history.begin();
  s.list.push("b");
  for (const call of [inner.cancel, inner.end, outer.cancel, outer.end]) call();
  s.list.push("c");
  next.end();
  expect(unwind(() => lettersOf(s.list))).toEqual(close === "end" ? ["a", ""] : [""]);
});

test("undo during a group ends it first", () => {
  const { s, history } = open({ n: 0 });
  const drag = history.begin("Drag");
  s.n = 1;
  expect([history.canUndo, history.undo(), s.n, history.redoLabel]).toEqual([true, true, 0, "Drag"]);
  s.n = 2;
  drag.cancel();
  expect(s.n).toBe(2);
});

test("ignored writes in the middle of a group survive its cancel", () => {
  const { s, history } = open({ x: 0, y: 0, rows: rowsOf("abc") });
  const drag = history.begin();
  Object.assign(s, { x: 1, y: 1 });
  const [lifted] = s.rows.splice(0, 1);
  history.ignore(() => {
    s.y = 9;
    s.rows.unshift({ id: "X" });
  });
  s.y = 2;
  s.rows.push(lifted);
  drag.cancel();
  expect([s.x, s.y, lettersOf(s.rows), history.canUndo]).toEqual([0, 9, "Xabc", false]);
});

test("a group can end in a transaction, but cannot be cancelled in one", async () => {
  const { s, store, history, unwind } = open({ n: 0 });
  const drag = history.begin("Drag");
  s.n = 1;
  store.transaction(() => {
    refusal("busy", drag.cancel);
    s.n = 2;
    drag.end();
  });
  await wait(1);
  s.n = 3;
  expect(unwind(() => `${s.n} ${history.redoLabel}`)).toEqual(["2 undefined", "0 Drag"]);
});

test("a load during a group clears what the group had, and the group goes on", () => {
  const { s, store, history, unwind } = open({ n: 0, m: 0 });
  const text = save(store);
  const drag = history.begin("Drag");
  s.n = 1;
  load(store, text);
  s.m = 1;
  drag.end();
  expect([history.undoLabel, unwind(() => s.n + s.m)]).toEqual(["Drag", [0]]);
});

test("a step is named by its group, or else by the cause of its first transaction, and the labels can be watched", async () => {
  const { s, store, history } = open({ n: 0, title: "" });
  const seen = [];
  watch(
    s,
    () => `${history.undoLabel}/${history.redoLabel}`,
    (labels) => seen.push(labels),
  );
  store.transaction(() => store.transaction(() => s.n++, "Inner"), "Count");
  await wait();
  const group = history.begin("Group");
  store.transaction(() => s.n++, "Hidden");
  group.end();
  const dialog = edit(s);
  dialog.draft.title = "New";
  dialog.commit("Rename");
  store.transaction(() => s.n++, "Second");
  await wait();
  s.n++;
  for (const move of [history.undo, history.undo, history.undo, history.redo, history.clear]) move();
  expect(seen).toEqual([
    "Count/undefined",
    "Group/undefined",
    "Rename/undefined",
    "undefined/undefined",
    "Rename/undefined",
    "Group/Rename",
    "Count/Group",
    "Group/Rename",
    "undefined/undefined",
  ]);
});
