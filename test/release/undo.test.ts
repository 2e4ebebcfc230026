// Without ignored writes, the undo stack gives what that of release 1.1.0 gave.
import fc from "fast-check";
import * as source from "statetrail";
import * as release from "statetrail-1.1";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { initial, isLeaf, operate, outcome, partsOf, picture, step, Unit } from "../model/world.js";
import { runs } from "../support/index.js";
import "./releases.js";

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

const WRITES = ["write", "write", "write", "write", "transaction", "failure", "raw", "reorder", "restore", "freeze"];
const HISTORY = ["mark", "mark", "pause", "pause", "undo", "undo", "undo", "redo", "redo", "unwind"];
const OTHERS = ["snapshot", "key", "commit", "seek", "rarely"];

/** One run of a program on one build of the library. Each kind of step is a method. */
class Run {
  seen = [];
  #held = [];
  #snapshots = [];
  #ids = new Map();
  #origins = new Set();

  constructor(library, { capacity, hasTimeline, coalesce = 0 }) {
    const key = library.token("s", () => ({ picked: 0, ...initial() }), { fields: { picked: { volatile: true } } });
    this.library = library;
    this.lateKey = library.token("late", () => ({ n: 0 }));
    this.store = new library.Container([key]);
    this.state = this.store.get(key);
    this.text = library.save(this.store);
    this.history = library.undoStack(this.store, { capacity, coalesce });
    this.store.on("change", ({ origin }) => this.#origins.add(origin));
    if (!hasTimeline) return;
    // A replica refuses a record that does not lead to the log's hash.
    this.timeline = new library.Timeline(this.store);
    const replica = new library.Replica(new library.Container(), { types: [key, this.lateKey, Unit] });
    new library.Audit(this.timeline, { write: (record) => replica.apply(record) });
  }

  run({ kind, ops, n }) {
    this.#origins.clear();
    this.seen.push(kind);
    this.#attempt(() => this[kind]({ ops, n }));
    // 1.1.0 lost an edit inside a Date or binary data unless something had found it, which is corrected.
    this.#attempt(() => void this.store.check());
    this.#look();
  }

  #attempt(act) {
    try {
      this.seen.push(outcome(act()));
    } catch (error) {
      if (error.code === "desync") throw error;
      this.seen.push(error.code ?? error.message);
    }
  }

  #look() {
    // No scan is promised to find an edit inside a Date or binary data that has left the state.
    this.#held = this.#held.filter((each) => !partsOf(each).some(isLeaf));
    const { library, store, history, lateKey } = this;
    const objects = partsOf([this.state, store.has(lateKey) && store.get(lateKey)]).slice(1);
    for (const object of objects) this.#ids.set(object, this.#ids.get(object) ?? this.#ids.size);
    const frozen = objects.filter((each) => !isLeaf(each) && library.isFrozen(each));
    const identify = (list) => list.map((each) => this.#ids.get(each)).join();
    this.seen.push(picture([this.state, this.#held]), identify(objects), identify(frozen), library.hash(store));
    this.seen.push(history.canUndo, history.canRedo);
  }

  #pick(n) {
    const objects = partsOf(this.state).filter((each) => !isLeaf(each));
    return objects[n % objects.length];
  }

  write({ ops }) {
    for (const op of ops) this.#attempt(() => operate(this.state, this.#held, op));
  }

  type({ ops: [{ i, v }] }) {
    const { state } = this;
    if (i % 8 === 0) state.list.push(v % 2);
    else if (i % 8 === 1) delete state.b;
    else if (i % 8 === 2) state.map.set("a", v % 3);
    else state[i % 4 ? "a" : "b"] = v % 3;
    vi.advanceTimersByTime(v % 5 ? 100 : 500);
  }

  transaction(step) {
    this.store.transaction(() => this.write(step), "cause");
  }

  failure(step) {
    this.store.transaction(() => {
      this.write(step);
      throw new Error("stop");
    });
  }

  raw({ ops }) {
    operate(this.library.raw(this.state), [], ops[0]);
  }

  /** Deletes a key and adds it again, through the proxy or around it. A scan reports the latter as a reorder. */
  reorder({ n }) {
    const owner = n % 2 ? this.state : this.library.raw(this.state);
    const map = partsOf(owner).find((each) => each instanceof Map && each.size > 0);
    if (!map) return;
    const [key, value] = [...map][n % map.size];
    map.delete(key);
    map.set(key, value);
  }

  snapshot() {
    this.#snapshots.push(this.library.snapshot(this.state));
  }

  restore({ n }) {
    if (this.#snapshots.length) this.library.restore(this.state, this.#snapshots[n % this.#snapshots.length]);
  }

  freeze({ n }) {
    if (n % 3 === 0) this.library.freeze(this.#pick(n));
  }

  /** In 1.1.0, a key that `get` made in the middle of a step kept that step from being empty. So it is made between two. */
  key({ n }) {
    this.mark();
    if (n % 3 === 0) return this.store.delete(this.lateKey);
    const late = this.store.get(this.lateKey);
    if (n % 3 === 1) late.n++;
  }

  rarely({ n }) {
    if (n % 4 === 0) this.history.clear();
    if (n % 4 === 1) this.library.load(this.store, this.text, { types: [Unit] });
  }

  commit() {
    return this.timeline?.commit();
  }

  seek({ n }) {
    return this.timeline?.seek(n % (this.timeline.last + 1));
  }

  mark() {
    this.history.mark();
  }

  pause() {
    vi.advanceTimersByTime(1);
  }

  undo() {
    return `${this.history.undo()} ${[...this.#origins]}`;
  }

  redo() {
    return `${this.history.redo()} ${[...this.#origins]}`;
  }

  unwind() {
    while (this.history.undo()) this.#look();
    while (this.history.redo()) this.#look();
  }
}

function expectAsReleased({ steps, ...options }) {
  const [now, then] = [source, release].map((library) => {
    const run = new Run(library, options);
    for (const each of [...steps, { kind: "unwind" }]) run.run(each);
    run.history.dispose();
    return run.seen;
  });
  // Comparing line by line keeps a failure short.
  for (const [at, line] of then.entries()) if (!Object.is(now[at], line)) expect(now[at], `line ${at}`).toBe(line);
}

const stepsOf = (kinds) => fc.array(step(kinds), { maxLength: 30, size: "max" });

test("random programs give the release's states, objects, order of keys and flags", () => {
  const program = fc.record({
    steps: stepsOf([...WRITES, ...HISTORY, ...OTHERS]),
    capacity: fc.constantFrom(1000, 1000, 3),
    hasTimeline: fc.boolean(),
  });
  fc.assert(fc.property(program, expectAsReleased), runs(30, { slow: 200 }));
});

test("tasks that write one field each join up as in the release", () => {
  const program = fc.record({
    steps: stepsOf(["type", "type", "type", "type", "type", "type", "mark", "undo", "redo"]),
    coalesce: fc.constant(500),
  });
  fc.assert(fc.property(program, expectAsReleased), runs(20, { slow: 200 }));
});

test("undoing and redoing single writes gives the release's events", () => {
  const edits = [
    (s) => s.list.push(4, 5),
    (s) => s.list.reverse(),
    (s) => Object.assign(s.unit, { hp: 2, mana: 3 }),
    (s) => s.map.delete("a"),
    (s) => s.set.add(9),
    (s) => s.list.splice(1, 1, "x") && s.map.set("b", 0) && Reflect.set(s.list, 0, 7),
  ];
  const [now, then] = [source, release].map((library) => {
    const store = new library.Container();
    const s = store.get(library.token("s", initial));
    const history = library.undoStack(store);
    for (const edit of edits) {
      edit(s);
      history.mark();
    }
    const events = [];
    store.on("change", ({ target, ...rest }) => events.push(JSON.stringify(rest)));
    while (history.undo());
    while (history.redo());
    return events;
  });
  expect(now).toEqual(then);
  expect(now.length).toBeGreaterThan(15);
});
