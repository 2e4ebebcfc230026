// Listeners may write volatile state while history is replayed, and nothing else.
import { Audit, Container, define, hash, Replica, subscribe, Timeline, token, undoStack, watch } from "statetrail";
import { describe, expect, test } from "vitest";
import { refusal } from "../support/index.js";

class Editor {
  rows = [{ n: 1 }];
  count = 0;
  hovered = 0;
  selected = null;
  picked = new Set();
  marks = new Map();
  trail = [];
  panel = { isOpen: true, width: 10 };
  get summary() {
    return `${this.rows.length} ${this.picked.size}`;
  }
}
const VOLATILE = ["hovered", "selected", "picked", "marks", "trail", "panel"];
define(Editor, {
  fields: { ...Object.fromEntries(VOLATILE.map((name) => [name, { volatile: true }])), summary: { computed: true } },
});

function createEditor() {
  const store = new Container([Editor]);
  return { store, editor: store.get(Editor) };
}

/** Each adds a row to an editor. `back` takes that row out by replaying history, and `again` puts it back. */
const HISTORIES = {
  "an undo": () => {
    const { store, editor } = createEditor();
    const history = undoStack(store);
    editor.rows.push({ n: 2 });
    history.mark();
    return { store, editor, back: history.undo, again: history.redo };
  },
  "a seek": () => {
    const { store, editor } = createEditor();
    const timeline = new Timeline(store, { scan: true });
    editor.rows.push({ n: 2 });
    timeline.commit();
    return { store, editor, back: () => timeline.seek(0), again: () => timeline.redo() };
  },
  "a replica's record": () => {
    const source = createEditor();
    const { store, editor } = createEditor();
    const replica = new Replica(store, { types: [Editor] });
    const timeline = new Timeline(source.store);
    new Audit(timeline, { write: (line) => replica.apply(line) });
    const commit = (write) => () => {
      write(source.editor.rows);
      timeline.commit();
    };
    const again = commit((rows) => rows.push({ n: 2 }));
    again();
    return { store, editor, back: commit((rows) => rows.pop()), again };
  },
};

/** Each calls `listener` when the rows change, until the result is called. */
const LISTENERS = {
  "a change listener": ({ store, editor }, listener) =>
    store.on("change", (change) => change.target === editor.rows && listener()),
  "a subscriber": ({ editor }, listener) => subscribe(editor.rows, listener),
  "a watcher": ({ editor }, listener) => watch(editor, "rows.length", listener),
};

function select(editor) {
  const row = editor.rows[1];
  editor.hovered = 1;
  editor.selected = row;
  editor.picked.add(row).add(editor.rows[0]);
  editor.marks.set(row, "red");
  editor.trail.push(2, 1, row);
}

function deselect(editor) {
  editor.hovered = -1;
  editor.selected = null;
  editor.picked.clear();
  editor.marks.clear();
  editor.trail.pop();
  editor.trail.sort();
  editor.panel.width++;
  delete editor.panel.isOpen;
  editor.panel.tabs = [{ isNew: true }];
  editor.panel.tabs[0].isNew = false;
}

const DESELECTED = [-1, null, new Set(), new Map(), [1, 2], { width: 11, tabs: [{ isNew: false }] }];
const volatileOf = (editor) => VOLATILE.map((name) => editor[name]);

describe.each(Object.keys(HISTORIES))("during %s", (kind) => {
  test.each(Object.keys(LISTENERS))("%s may write volatile state of every kind, and history goes on", (way) => {
    const made = HISTORIES[kind]();
    const { store, editor, back, again } = made;
    const before = hash(store);
    select(editor);
    const stop = LISTENERS[way](made, () => deselect(editor));
    back();
    stop();
    expect([editor.rows.length, volatileOf(editor)]).toEqual([1, DESELECTED]);
    again();
    expect([hash(store), volatileOf(editor)]).toEqual([before, DESELECTED]);
  });

  test("a listener may write it in a transaction, and watchers hear of that", () => {
    const { store, editor, back } = HISTORIES[kind]();
    select(editor);
    const summaries = [];
    const origins = new Set();
    watch(editor, "rows.length", () => store.transaction(() => deselect(editor)));
    watch(editor, "summary", (summary) => summaries.push(summary));
    subscribe(editor.picked, (change) => origins.add(change.origin));
    back();
    expect([summaries, [...origins]]).toEqual([["1 0"], ["write"]]);
  });

  test.each([
    ["a lasting field", (editor) => editor.count++],
    ["a row that it reaches through a volatile field", (editor) => editor.selected.n++],
    ["a lasting field after a volatile one", (editor) => Object.assign(editor, { hovered: 5, count: 5 })],
  ])("a listener may not write %s", (_name, write) => {
    const { store, editor, back, again } = HISTORIES[kind]();
    const before = hash(store);
    select(editor);
    const stop = watch(editor, "rows.length", () => write(editor));
    refusal("replaying", back);
    stop();
    again();
    expect(hash(store)).toBe(before);
  });

  test("a watcher with replays: false also sits out what listeners write", () => {
    const { editor, back } = HISTORIES[kind]();
    select(editor);
    const heard = [];
    watch(editor, "rows.length", () => deselect(editor));
    watch(editor, "hovered", (hovered) => heard.push(hovered), { replays: false });
    back();
    editor.hovered = 3;
    expect(heard).toEqual([3]);
  });
});

test("a token's volatile field can be written during an undo too", () => {
  const store = new Container();
  const s = store.get(token("s", () => ({ n: 0, note: "" }), { fields: { note: { volatile: true } } }));
  const history = undoStack(store);
  s.n++;
  watch(s, "n", (n) => (s.note = `now ${n}`));
  history.undo();
  expect([s.note, history.canRedo]).toEqual(["now 0", true]);
});
