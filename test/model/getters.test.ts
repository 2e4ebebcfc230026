// Random graphs of computed getters and watchers, against working every value out afresh from the originals.
import fc from "fast-check";
import { Container, define, raw, save, snapshot, Timeline, token, watch } from "statetrail";
import { expect, test } from "vitest";
import { targetNode } from "../../src/engine/graph/identity.js";
import { reachable } from "../../src/engine/graph/walk.js";
import { range, runs } from "../support/index.js";
import { seededPicker } from "../support/random.js";

const CELLS = 4;
const GETTERS = 8;
/** The value that validators refuse. */
const REFUSED = 4;

class Cell {
  n = 0;
}
class CheckedCell extends Cell {}
define(CheckedCell, { fields: { n: { validate: (n) => n !== REFUSED } } });

class Formula {
  constructor(compute) {
    this.compute = compute;
  }
  get value() {
    return this.compute();
  }
}
define(Formula, { fields: { value: { computed: true } } });

const createData = () => ({
  cells: range(CELLS, (at) => (at === 0 ? new CheckedCell() : new Cell())),
  list: [1, 2],
  map: new Map([[0, 1]]),
  set: new Set([0]),
  bag: { k0: 1 },
  bytes: new Uint8Array(2),
  inner: { n: 0 },
});
const RULES = { fields: { list: { validate: (list) => !list.includes(REFUSED) } } };
const sum = (numbers) => [...numbers].reduce((total, n) => total + n, 0);

/** Every way to read state. `at` is a small number that picks a place. */
const READS = [
  (data, at) => data.cells[at % CELLS].n,
  (data, at) => data.cells[at % CELLS].n,
  (data, at) => data.list[at] ?? 0,
  (data) => data.list.length,
  (data) => sum(data.list),
  (data, at) => data.map.get(at) ?? 0,
  (data) => data.map.size + sum(data.map.values()),
  (data, at) => Number(data.set.has(at)),
  (data) => sum(data.set.keys()),
  (data, at) => data.bag[`k${at}`] ?? 0,
  (data) => Object.keys(data.bag).length,
  (data) => sum(data.bytes),
  (data) => data.inner.n,
];

/** Every way to write it, through the proxies or to the originals, by the object that is written. */
const WRITES = [
  [(data, at, n) => (data.cells[at % CELLS].n = n)],
  [(data, at, n) => (data.cells[at % CELLS].n = n)],
  [(data, at, n) => (data.cells[at % CELLS].n = n)],
  [(data) => data.cells.reverse()],
  [(data, _at, n) => data.list.unshift(n), (data, at, n) => data.list.splice(at, 1, n), (data) => data.list.pop()],
  [(data, at, n) => data.map.set(at, n), (data, at) => data.map.delete(at)],
  [(data, at) => data.set.delete(at) || data.set.add(at)],
  [(data, at, n) => (data.bag[`k${at}`] = n), (data, at) => delete data.bag[`k${at}`]],
  [(data, _at, n) => (data.inner = { n })],
  [(data, _at, n) => (data.inner.n = n)],
];
const WRITE_BYTES = [(data, at, n) => (data.bytes[at % 2] = n)];

/** A formula is a function of the data and of `valueOf(index)`. Some throw, and with `hasCycles` some read upward. */
function createFormula(pick, index, hasCycles) {
  function createTerm() {
    const at = pick(3);
    const read = READS[pick(READS.length)];
    const other = hasCycles && pick(6) === 0 ? pick(GETTERS) : pick(index);
    return index === 0 || pick(2) ? (data) => read(data, at) : (_data, valueAt) => valueAt(other);
  }
  const [a, b, c] = range(3, createTerm);
  const throwIfOne = (n) => (n === 1 ? null.thrown : n);
  const forms = [
    (...args) => a(...args) + b(...args) + a(...args),
    (...args) => (a(...args) % 2 ? b(...args) : c(...args)),
    (...args) => (a(...args) + b(...args)) % 2,
    (...args) => throwIfOne(a(...args) % 5) + b(...args),
  ];
  return forms[pick(forms.length)];
}

/** The result, or a word for what was thrown. */
function outcomeOf(read) {
  try {
    return read();
  } catch (error) {
    if (error.code === "cycle" || error instanceof TypeError) return error.code ?? "thrown";
    throw error;
  }
}

function ignoreRefusal(write) {
  try {
    write();
  } catch (error) {
    if (error.code !== "invalid") throw error;
  }
}

function play(seed) {
  const pick = seededPicker(seed);
  const store = new Container();
  const data = store.get(token("data", createData, RULES));
  // It is taken once, as a game does. Each call of `raw` would make the watched getters probe again.
  const originals = raw(data);
  const timeline = new Timeline(store, { scan: true });
  const hasCycles = pick(3) === 0;
  const formulas = range(GETTERS, (index) => createFormula(pick, index, hasCycles));
  // The getters stand in a container of their own, since formulas cannot be saved.
  const getters = new Container().get(
    token("getters", () => formulas.map((formula) => new Formula(() => formula(data, (at) => getters[at].value)))),
  );
  /** By the index of a getter: what its watcher has heard last, and how to stop it. */
  const watchers = new Map();

  function plainValue(index, running = []) {
    if (running.includes(index)) throw Object.assign(new Error(), { code: "cycle" });
    return formulas[index](originals, (other) => plainValue(other, [...running, index]));
  }
  const expected = (index) => outcomeOf(() => plainValue(index));
  const actual = (index) => outcomeOf(() => getters[index].value);
  const verifyGetter = (index) => expect(actual(index), `getter ${index}`).toBe(expected(index));

  function toggleWatcher() {
    const index = pick(GETTERS);
    watchers.get(index)?.stop();
    if (watchers.delete(index)) return;
    const watcher = { calls: 0 };
    function listener(value) {
      watcher.heard = value;
      watcher.calls++;
    }
    watcher.stop = watch(data, () => actual(index), listener, { immediate: true });
    watchers.set(index, watcher);
  }

  const writeTo = (target, ways) => ways[pick(ways.length)](target, pick(3), pick(REFUSED + 1));
  const write = () => ignoreRefusal(() => writeTo(data, WRITES[pick(WRITES.length)]));

  function transaction(depth = 0) {
    const fails = pick(2);
    const failure = new Error("undone");
    try {
      store.transaction(() => {
        for (let count = pick(5); count > 0; count--) {
          if (depth < 2 && pick(5) === 0) transaction(depth + 1);
          else write();
          if (pick(2)) verifyGetter(pick(GETTERS));
        }
        if (fails) throw failure;
      });
    } catch (error) {
      if (error !== failure) throw error;
    }
  }

  /** Until a scan, a getter may or may not see a raw write. Writes and new watchers make some of them see it. */
  function writeRawAndRead() {
    // Each collection is written once. Some raw writes that cancel out leave no trace in one, a documented limit.
    for (const ways of [...WRITES, WRITE_BYTES].filter(() => pick(4) === 0)) {
      writeTo(originals, ways);
      if (pick(2)) ignoreRefusal(() => (data.cells[pick(CELLS)].n = pick(REFUSED)));
      if (pick(3) === 0) toggleWatcher();
      actual(pick(GETTERS));
    }
  }

  /** Raw writes that are taken back by hand leave a scan nothing to find. */
  function writeRawAndBack() {
    const { cells, list, map, set } = originals;
    const cell = cells[pick(CELLS)];
    cell.n += 10;
    list.push(10);
    map.set(10, 10);
    set.add(10);
    toggleWatcher();
    actual(pick(GETTERS));
    cell.n -= 10;
    list.pop();
    map.delete(10);
    set.delete(10);
  }

  const seek = () => timeline.seek(timeline.first + pick(timeline.last - timeline.first + 1));
  const check = () => ignoreRefusal(() => store.check());
  const commit = () => ignoreRefusal(() => timeline.commit());
  // A save of unrecorded writes is a dry run of a scan.
  const dryRun = () => ignoreRefusal(() => save(store, { types: [Cell, CheckedCell] }));
  const once = (action) => () => {
    const before = [...watchers].map(([index, { calls, heard }]) => ({ index, calls, heard }));
    action();
    for (const { index, calls, heard } of before) {
      expect(watchers.get(index).calls - calls, `calls of ${index}`).toBe(heard === expected(index) ? 0 : 1);
    }
  };
  const steps = [
    [once(write)],
    [once(write)],
    [once(transaction)],
    [once(seek)],
    [commit],
    [toggleWatcher],
    [toggleWatcher],
    [() => snapshot(data)],
    [writeRawAndRead, check],
    [writeRawAndRead, commit],
    [writeRawAndRead, seek],
    [writeRawAndRead, dryRun, check],
    [writeRawAndRead, dryRun, seek],
    [writeRawAndBack, check],
    [writeRawAndBack, seek],
  ];

  for (let count = 0; count < 40; count++) {
    for (const action of steps[pick(steps.length)]) action();
    for (const [index, { heard }] of watchers) expect(heard, `watcher ${index}`).toBe(expected(index));
    // Reading all getters each time would hide those that stay stale over several steps.
    verifyGetter(pick(GETTERS));
  }
  range(GETTERS, verifyGetter);
  for (const { stop } of watchers.values()) stop();
  const nodes = [data, getters].flatMap((top) => reachable(targetNode(top)));
  expect(nodes.filter((node) => node.extra?.sources).length).toBe(0);
}

test("getters and watchers equal plain recomputation through transactions, scans, refusals, seeks and dry runs", () => {
  fc.assert(fc.property(fc.noShrink(fc.integer()), play), runs(40, { slow: 600 }));
});
