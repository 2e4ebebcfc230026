// An undo stack whose target is one object of a container.
import { load, save, undoStack } from "statetrail";
import { describe, expect, test } from "vitest";
import { setup } from "../../support/index.js";
import { lettersOf, rowsOf, wait } from "./support.js";

describe.each([
  ["plain documents", false],
  ["documents with back-references", true],
])("%s", (_, hasBackReferences) => {
  function openTwo() {
    const workspace = { theme: "", picked: null, docs: ["ab", "cd"].map((ids) => ({ title: "", rows: rowsOf(ids) })) };
    for (const doc of hasBackReferences ? workspace.docs : []) {
      doc.workspace = workspace;
      for (const row of doc.rows) row.doc = doc;
    }
    const { s, store } = setup(workspace, { fields: { picked: { volatile: true } } });
    const [first, second] = s.docs;
    return { s, store, first, second, one: undoStack(first), two: undoStack(second) };
  }

  test("each has a history of its own, and what is outside is in neither", async () => {
    const { s, first, second, one, two } = openTwo();
    first.rows[0].id = "x";
    second.title = "Two";
    s.theme = "dark";
    await wait();
    expect([one.undo(), lettersOf(first.rows), second.title, one.canUndo]).toEqual([true, "ab", "Two", false]);
    second.rows.pop();
    s.docs.reverse();
    while (two.undo());
    expect([second.title, lettersOf(second.rows), s.theme]).toEqual(["", "cd", "dark"]);
    expect([one.redo(), lettersOf(first.rows)]).toEqual([true, "xb"]);
  });

  test("a row that is edited and removed in one step comes back as it was", () => {
    const { s, store, first, one } = openTwo();
    const [row] = first.rows;
    s.picked = row;
    store.transaction(() => {
      row.id = "x";
      first.rows.shift();
      row.isGone = true;
    });
    expect([one.undo(), lettersOf(first.rows), "isGone" in row]).toEqual([true, "ab", false]);
  });

  test("what is done to a row in another document is not this one's to undo", () => {
    const { store, first, second, one, two } = openTwo();
    const [row] = second.rows;
    store.transaction(() => {
      row.id = "x";
      first.rows.push(second.rows.shift());
      if (hasBackReferences) row.doc = first;
    });
    expect([one.undo(), lettersOf(first.rows), row.id]).toEqual([true, "ab", "x"]);
    expect([two.undo(), lettersOf(second.rows)]).toEqual([true, "cd"]);
  });

  test("a new object inside is followed, and a new document outside is not", () => {
    const { s, first, one } = openTwo();
    first.rows.push({ id: "x", tags: new Set(), ...(hasBackReferences && { workspace: s }) });
    s.docs.push({ title: "" });
    one.mark();
    s.docs[2].title = "Three";
    first.rows[2].tags.add("new");
    expect([one.undo(), first.rows[2].tags.size, s.docs[2].title]).toEqual([true, 0, "Three"]);
  });

  test("a document keeps its history when it is closed, and a load clears it", async () => {
    const { s, store, first, one, two, second } = openTwo();
    s.docs.shift();
    await wait();
    first.rows[0].id = "x";
    await wait();
    expect([one.undo(), lettersOf(first.rows)]).toEqual([true, "ab"]);
    second.title = "Two";
    load(store, save(store));
    expect(two.canUndo).toBe(false);
  });
});

test("the target may be an array, a Map, or an object in a volatile field", () => {
  const { s } = setup({ list: [1], map: new Map(), dialog: { n: 0 } }, { fields: { dialog: { volatile: true } } });
  const stacks = [s.list, s.map, s.dialog].map((target) => undoStack(target));
  s.list.push(2);
  s.map.set("a", 1);
  s.dialog.n++;
  const look = () => `${s.list.length} ${s.map.size} ${s.dialog.n}`;
  expect(stacks.map((stack) => stack.undo() && look())).toEqual(["1 1 1", "1 0 1", "1 0 0"]);
});
