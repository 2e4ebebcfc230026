// Mixes the user's steps, groups, ignored writes, undo and redo, and checks the result against what each side wrote.
import fc from "fast-check";
import { Audit, Container, hash, Replica, raw, snapshot, Timeline, token, undoStack } from "statetrail";
import { expect, test } from "vitest";
import { range, runs, setup } from "../support/index.js";
import { initial, operate, picture, step, Unit } from "./world.js";

const KEYS = ["a", "b", "c", "d"];
const LISTS = ["rows", "archive", "names"];

/** Each item is unique, so the model can name it. Rows are objects, and names are texts. */
const createItem = (list, id) => (list === "names" ? `n${id}` : { id: `r${id}`, mark: 0 });
const idOf = (item) => item.id ?? item;

const createBoard = () => ({
  fields: { a: 0, b: 0 },
  map: new Map([
    ["a", 0],
    ["b", 0],
  ]),
  set: new Set(["a", "b"]),
  grid: [0, 0, 0, 0],
  pixels: new Uint16Array(4),
  rows: range(4, (id) => createItem("rows", id)),
  archive: [createItem("archive", 4)],
  names: range(3, (id) => createItem("names", id)),
});

/** The board as flat facts, without order: each key's value, and the list that each item is in. */
function factsOf(board) {
  const facts = new Map();
  const keyed = { fields: Object.entries(board.fields), map: board.map, set: board.set.entries() };
  for (const [name, entries] of Object.entries({
    ...keyed,
    grid: board.grid.entries(),
    pixels: board.pixels.entries(),
  })) {
    for (const [key, value] of entries) facts.set(`${name}.${key}`, value);
  }
  for (const list of LISTS) {
    for (const item of board[list]) {
      expect(facts.has(idOf(item)), `${idOf(item)} stands twice`).toBe(false);
      facts.set(idOf(item), list);
    }
  }
  return facts;
}

const changedFacts = (before, after) =>
  [...new Set([...before.keys(), ...after.keys()])].filter((name) => before.get(name) !== after.get(name));

function setFact(facts, name, value) {
  if (value === undefined) facts.delete(name);
  else facts.set(name, value);
}

const sorted = (facts) => [...facts].map((fact) => fact.join("=")).sort();

/** Writes that change facts. `id` is a number that was never used. */
const WRITES = [
  ({ fields }, { i }, id) => Reflect.set(fields, KEYS[i % 4], id),
  ({ fields }, { i }) => Reflect.deleteProperty(fields, KEYS[i % 4]),
  ({ map }, { i }, id) => map.set(KEYS[i % 4], id),
  ({ map }, { i }) => map.delete(KEYS[i % 4]),
  ({ set }, _, id) => set.add(id),
  ({ set }, { i }) => set.delete([...set][i % set.size]),
  ({ grid }, { i, v }) => Reflect.set(grid, i % 4, v % 3),
  ({ pixels }, { i }, id) => Reflect.set(pixels, i % 4, id * 99),
  ...range(3, () => (board, { at, i, j }, id) => {
    const list = LISTS[at % 3];
    const items = range(1 + (j % 2), (n) => createItem(list, `${id}.${n}`));
    board[list].splice(i % (board[list].length + 1), j % 5 === 0 ? 1 : 0, ...items);
  }),
  ...range(2, () => (board, { at, i, j }) => {
    const list = board[LISTS[at % 3]];
    list.splice(i % (list.length || 1), 1 + (j % 4 === 0));
  }),
];

/** Writes that move items and keys, in each of the ways in which programs do it. */
const MOVES = [
  ({ set }, { i }) => set.delete(KEYS[i % 4]) || set.add(KEYS[i % 4]),
  (board, { at, i, j }) => {
    const list = board[LISTS[at % 3]];
    list.splice(j % (list.length || 1), 0, ...list.splice(i % (list.length || 1), 1));
  },
  (board, { at }) => board[LISTS[at % 3]].reverse(),
  (board, { at, v }) => board[LISTS[at % 3]].sort((a, b) => (v % 2 ? 1 : -1) * idOf(a).localeCompare(idOf(b))),
  ({ rows }, { i, j }) => {
    const [a, b] = [i % rows.length, j % rows.length];
    if (rows.length > 0) [rows[a], rows[b]] = [rows[b], rows[a]];
  },
  ({ rows }, { i }) => {
    if (rows.length === 0) return;
    rows[i % rows.length] = rows.at(-1);
    rows.pop();
  },
  (board, { at, i, j }) => {
    const [from, to] = at % 2 ? [board.rows, board.archive] : [board.archive, board.rows];
    if (from.length === 0) return;
    if (j % 2) to.push(from[i % from.length]);
    const [row] = from.splice(i % from.length, 1);
    if (j % 2 === 0) to.splice(j % (to.length + 1), 0, row);
  },
  (board, { at, j }) => {
    const list = board[LISTS[at % 3]];
    list.splice(0, list.length, ...list.filter((_, index) => index !== j % 6));
  },
];

/** An undo stack over facts. A step has the old value of each fact, and an ignored write takes its facts out of all. */
class Model {
  undo = [];
  redo = [];
  /** The task's step, and one for each group. */
  open = [new Map()];
  isDirty = [false];

  constructor(facts) {
    this.facts = new Map(facts);
  }

  write(after) {
    for (const name of changedFacts(this.facts, after)) {
      if (!this.open.at(-1).has(name)) this.open.at(-1).set(name, this.facts.get(name));
      this.isDirty[this.open.length - 1] = true;
    }
    this.facts = after;
  }

  ignore(after) {
    for (const name of changedFacts(this.facts, after)) {
      for (const step of [...this.undo, ...this.redo, ...this.open]) step.delete(name);
    }
    this.facts = after;
  }

  begin() {
    this.mark();
    this.open.push(new Map());
    this.isDirty.push(false);
  }

  end() {
    const group = this.open.pop();
    this.open.push(new Map([...group, ...this.open.pop()]));
    this.isDirty.push(this.isDirty.pop() | this.isDirty.pop());
    this.mark();
  }

  cancel() {
    this.#play(this.open.pop());
    this.isDirty.pop();
  }

  mark() {
    if (this.open.length > 1 || !this.isDirty[0]) return;
    this.undo.push(this.open[0]);
    Object.assign(this, { redo: [], open: [new Map()], isDirty: [false] });
  }

  #play(step) {
    const inverse = new Map([...step.keys()].map((name) => [name, this.facts.get(name)]));
    for (const [name, value] of step) setFact(this.facts, name, value);
    return inverse;
  }

  move(direction) {
    while (this.open.length > 1) this.end();
    this.mark();
    const steps = this[direction];
    const hasEffect = (step) => [...step].some(([name, value]) => this.facts.get(name) !== value);
    while (steps.length > 0 && !hasEffect(steps.at(-1))) steps.pop();
    if (steps.length === 0) return false;
    this[direction === "undo" ? "redo" : "undo"].push(this.#play(steps.pop()));
    return true;
  }
}

const KINDS = ["write", "write", "write", "ignore", "ignore", "mixed", "mark", "mark", "undo", "redo"];
const programs = fc.record({
  steps: fc.array(step([...KINDS, "begin", "end", "cancel", "failure"]), { maxLength: 40, size: "max" }),
  isDocument: fc.boolean(),
});

/** Runs a program on a board. `expected` gets the facts that ignored writes set, and `model` follows all. */
class Session {
  #groups = [];
  #lastId = 10;
  /** The items that were there at the start or that ignored writes added. */
  #lastingItems;
  /** The pairs of those items that have stood in one list, in their order there. */
  orderedPairs = new Set();

  constructor({ isDocument }, writes) {
    const { store, s } = setup({ board: createBoard() });
    this.writes = writes;
    this.store = store;
    this.board = s.board;
    this.history = undoStack(isDocument ? s.board : store, { coalesce: 0 });
    this.expected = factsOf(s.board);
    this.model = new Model(this.expected);
    this.#lastingItems = new Set(this.expected.keys());
    this.notePairs();
  }

  notePairs() {
    for (const list of LISTS) {
      const ids = this.board[list].map(idOf);
      for (const [at, id] of ids.entries())
        for (const later of ids.slice(at + 1)) this.orderedPairs.add(`${id} ${later}`);
    }
  }

  #apply(op) {
    this.#lastId++;
    this.writes[op.op % this.writes.length](this.board, op, this.#lastId);
    this.store.check();
  }

  write({ ops }) {
    for (const op of ops) {
      this.#apply(op);
      this.model.write(factsOf(this.board));
    }
  }

  ignore({ ops }) {
    for (const op of ops.slice(0, 2)) {
      const before = factsOf(this.board);
      this.history.ignore(() => this.#apply(op));
      const after = factsOf(this.board);
      for (const name of changedFacts(before, after)) {
        if (!before.has(name)) this.#lastingItems.add(name);
        // An item that the user inserted is removed by an undo, wherever an ignored write has moved it.
        if (/^r\d/.test(name) && !this.#lastingItems.has(name)) continue;
        setFact(this.expected, name, after.get(name));
      }
      this.model.ignore(after);
    }
  }

  /** One transaction with writes of both kinds. */
  mixed({ ops }) {
    this.store.transaction(() => {
      this.write({ ops: ops.slice(1, 3) });
      this.ignore({ ops: ops.slice(0, 1) });
      this.write({ ops: ops.slice(3) });
    });
  }

  failure({ ops }) {
    const fail = () => {
      this.#apply(ops[0]);
      this.history.ignore(() => this.#apply(ops.at(-1)));
      throw new Error("stop");
    };
    expect(() => this.store.transaction(fail)).toThrow("stop");
  }

  mark() {
    this.history.mark();
    this.model.mark();
  }

  begin() {
    this.#groups.push(this.history.begin());
    this.model.begin();
  }

  end() {
    if (this.#groups.length === 0) return;
    this.#groups.pop().end();
    this.model.end();
  }

  cancel() {
    if (this.#groups.length === 0) return;
    this.#groups.pop().cancel();
    this.model.cancel();
  }

  /** Gives what the stack and the model answer. */
  move(direction) {
    this.#groups = [];
    return [this.history[direction](), this.model.move(direction)];
  }

  undo() {
    return this.move("undo");
  }

  redo() {
    return this.move("redo");
  }

  /** Undoes all and checks what is left. Redoing it all must then give the same board again. */
  expectIgnoredWritesRemain() {
    this.#groups[0]?.end();
    const pictures = [picture(this.board)];
    while (this.history.undo()) {
      expect(picture(this.board)).not.toBe(pictures.at(-1));
      pictures.push(picture(this.board));
    }
    expect(sorted(factsOf(this.board))).toEqual(sorted(this.expected));
    expect(this.history.canUndo).toBe(false);
    for (const before of pictures.reverse().slice(1)) {
      expect([this.history.canRedo, this.history.redo()]).toEqual([true, true]);
      expect(picture(this.board)).toBe(before);
    }
    expect(this.store.check()).toEqual([]);
  }
}

test("each undo, redo and cancel gives what a model of the rules gives, and no two items ever change order", () => {
  const check = (program) => {
    const session = new Session(program, WRITES);
    for (const each of program.steps) {
      const [actual, modelled] = session[each.kind](each) ?? [];
      expect(actual).toBe(modelled);
      expect(sorted(factsOf(session.board))).toEqual(sorted(session.model.facts));
      session.notePairs();
    }
    session.expectIgnoredWritesRemain();
    const { orderedPairs } = session;
    expect([...orderedPairs].filter((pair) => orderedPairs.has(pair.split(" ").reverse().join(" ")))).toEqual([]);
  };
  fc.assert(fc.property(programs, check), runs(30, { slow: 600 }));
});

test("when both sides also move, swap and sort items, undoing everything leaves exactly the ignored writes", () => {
  const check = (program) => {
    const session = new Session(program, [...WRITES, ...MOVES, ...MOVES]);
    for (const each of program.steps) session[each.kind](each);
    session.expectIgnoredWritesRemain();
  };
  fc.assert(fc.property(programs, check), runs(30, { slow: 600 }));
});

test("on any graph, redo takes an undo back exactly, and a timeline and a replica beside the stack stay right", () => {
  const kinds = ["write", "write", "ignore", "ignore", "mark", "undo", "undo", "redo", "cancel"];
  const check = (steps) => {
    const key = token("s", initial);
    const store = new Container([key]);
    const s = store.get(key);
    const history = undoStack(store, { coalesce: 0 });
    const timeline = new Timeline(store);
    const replica = new Replica(new Container(), { types: [key, Unit] });
    new Audit(timeline, { write: (record) => replica.apply(record) });
    const frames = [picture(s)];
    const held = [];
    const write = (ops) => {
      for (const op of ops) operate(s, op.v % 2 ? held : [], op);
    };
    for (const { kind, ops } of steps) {
      if (kind === "write") write(ops);
      else if (kind === "ignore") history.ignore(() => write(ops));
      else if (kind === "cancel") {
        const group = history.begin();
        const before = picture(s);
        write(ops);
        group.cancel();
        expect(picture(s)).toBe(before);
      } else if (kind === "undo") {
        history.mark();
        const before = picture(s);
        if (history.undo()) expect([history.redo(), picture(s), history.undo()]).toEqual([true, before, true]);
      } else history[kind]();
      timeline.commit();
      frames.push(picture(s));
      expect([picture(snapshot(s)), hash(s)]).toEqual([picture(raw(s)), hash(snapshot(s))]);
    }
    for (let frame = timeline.last; frame >= 0; frame--) {
      timeline.seek(frame);
      expect(picture(s)).toBe(frames[frame]);
    }
  };
  fc.assert(fc.property(fc.array(step(kinds), { maxLength: 25, size: "max" }), check), runs(20, { slow: 300 }));
});
