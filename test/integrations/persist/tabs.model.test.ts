// Several tabs edit at random on one storage. No edit may be lost without a conflict, and all tabs must end equal.
import fc from "fast-check";
import { Container, hash, load, token } from "statetrail";
import { expect, test, vi } from "vitest";
import { range, runs } from "../../support/index.js";
import { connect, createDisk, flushInTurn, settle } from "./support.js";

const TABS = 3;
const createRow = (id) => ({ id, a: "", b: "", c: "" });
const Main = token("main", () => ({
  selected: null,
  fields: { a: "", b: "", c: "" },
  rows: range(4, (index) => createRow(`r${index}`)),
  cells: ["", "", ""],
  entries: new Map(),
}));
/** A key that tabs ask for late, if at all. */
const Lazy = token("lazy", () => ({ a: "", b: "", c: "" }));

const findRow = (store, id) => store.get(Main).rows.find((row) => row.id === id);

/** The value at a place, as a tab sees it. A row is a place too, which is there or not. */
function valueAt(store, [kind, ...rest]) {
  const main = store.get(Main);
  if (kind === "row") return findRow(store, rest[0]) ? "there" : "gone";
  if (kind === "rowField") return findRow(store, rest[0])?.[rest[1]];
  if (kind === "lazy") return store.get(Lazy)[rest[0]];
  return kind === "entries" ? main.entries.get(rest[0]) : main[kind][rest[0]];
}

/** Whether a conflict at `path` is about that place. */
function covers(path, [kind, ...rest]) {
  const startsAlike = (full) => path.every((key, index) => key === full[index]);
  if (kind === "lazy") return startsAlike(["lazy", rest[0]]);
  if (kind !== "row" && kind !== "rowField") return startsAlike(["main", kind, rest[0]]);
  return startsAlike(["main", "rows", path[2], rest[1]]) || startsAlike(["main", "selected", rest[1]]);
}

class Model {
  /** Each edit, as a place and a value. One that its tab's user has seen and replaced is taken out. */
  edits = [];
  tabs = [];
  errors = [];
  #count = 0;

  /** With `isDisjoint`, each tab keeps to fields of its own, and only the first changes the list. */
  constructor(
    readonly disk,
    readonly isDisjoint,
  ) {
    for (const index of range(TABS)) this.#open(index);
  }

  #open(index) {
    this.tabs[index] = connect(new Container([Main]), this.disk, { onError: (error) => this.errors.push(error) });
  }

  #replace(store, place) {
    const seen = valueAt(store, place);
    this.edits = this.edits.filter((edit) => `${edit.place}` !== `${place}` || edit.value !== seen);
  }

  #set(store, place, write, value = `v${this.#count++}.`) {
    this.#replace(store, place);
    write(value);
    this.edits.push({ place, value });
  }

  async run([kind, index, pick, other]) {
    const { store, kept } = this.tabs[index];
    const main = store.get(Main);
    const own = this.isDisjoint ? index : other % 3;
    const field = "abc"[own];
    const row = main.rows[pick % main.rows.length];
    const mayChangeList = !this.isDisjoint || index === 0;
    const set = (place, write, value?) => this.#set(store, place, write, value);

    if (kind === "field") set(["fields", field], (value) => (main.fields[field] = value));
    if (kind === "cell") set(["cells", own], (value) => (main.cells[own] = value));
    if (kind === "entry") set(["entries", field], (value) => main.entries.set(field, value));
    if (kind === "lazy") set(["lazy", field], (value) => (store.get(Lazy)[field] = value));
    // An overlapping write can take a new row away for a moment, and an edit of that row is then a conflict.
    const mayEdit = row && !(this.isDisjoint && row.id.startsWith("n"));
    if (kind === "edit" && mayEdit) set(["rowField", row.id, field], (value) => (row[field] = value));
    if (kind === "select" && mayChangeList) main.selected = row ?? null;
    if (kind === "reverse" && mayChangeList) main.rows.reverse();
    if (kind === "insert" && mayChangeList) {
      const id = `n${this.#count++}.`;
      set(["row", id], () => main.rows.splice(pick % 5, 0, createRow(id)), "there");
    }
    if (kind === "remove" && row && !this.isDisjoint) {
      for (const each of "abc") this.#replace(store, ["rowField", row.id, each]);
      if (main.selected === row) main.selected = null;
      set(["row", row.id], () => main.rows.splice(main.rows.indexOf(row), 1), "gone");
    }
    if (kind === "flush") kept.flush();
    if (kind === "wait") await vi.advanceTimersByTimeAsync(pick * 10);
    if (kind === "reload") {
      // A tab that is gone can no longer repeat a write that a slower tab has overwritten.
      await this.finish();
      kept.dispose();
      await settle();
      this.#open(index);
      // An edit of a default conflicts with what the tab has stored in that field before.
      if (this.isDisjoint) await settle();
    }
  }

  async finish() {
    await settle();
    await flushInTurn(...this.tabs, ...this.tabs);
    await settle();
  }
}

const KINDS = "field cell entry lazy edit edit select reverse insert remove flush flush wait wait wait".split(" ");
const kind = fc.oneof({ weight: 40, arbitrary: fc.constantFrom(...KINDS) }, fc.constant("reload"));
const steps = fc.array(fc.tuple(kind, fc.nat(TABS - 1), fc.nat(30), fc.nat(2)), { maxLength: 40, size: "max" });
const latencies = fc.array(fc.constantFrom(0, 1, 5, 20, 90, 400), { minLength: 1, maxLength: 23, size: "max" });

test.each([
  ["a synchronous storage", "any fields", fc.constant(undefined), false],
  ["a synchronous storage", "their own fields", fc.constant(undefined), true],
  ["a slow storage", "any fields", latencies, false],
  ["a slow storage", "their own fields", latencies, true],
])("tabs on %s edit %s", async (_storage, _fields, speeds, isDisjoint) => {
  const property = fc.asyncProperty(steps, speeds, async (program, times) => {
    let calls = 0;
    const model = new Model(createDisk(times && (() => times[calls++ % times.length])), isDisjoint);
    if (isDisjoint) await settle();
    for (const step of program) await model.run(step);
    await model.finish();
    const { disk, tabs, errors, edits } = model;
    const { writes } = disk;
    await model.finish();
    expect(disk.writes, "tabs that agree write nothing").toBe(writes);

    const stored = new Container([Main, Lazy]);
    load(stored, disk.text);
    for (const { store, kept } of tabs) {
      kept.dispose();
      if (store.has(Lazy)) expect(hash(store.get(Lazy))).toBe(hash(stored.get(Lazy)));
      expect(hash(store.get(Main))).toBe(hash(stored.get(Main)));
    }
    await settle();
    const ids = stored.get(Main).rows.map((row) => row.id);
    expect(ids).toEqual([...new Set(ids)]);

    expect(errors.filter((error) => isDisjoint || error.code !== "conflict").map(String)).toEqual([]);
    const lost = edits.filter(({ place, value }) => valueAt(stored, place) !== value);
    expect(lost.filter(({ place }) => !errors.some((error) => covers(error.path, place)))).toEqual([]);
  });
  await fc.assert(property, runs(6, { slow: 60 }));
});
