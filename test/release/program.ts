// A random program that runs on any build of the library, and writes down all that a user could see.
import fc from "fast-check";
import { copyOf, initial, isLeaf, isPart, operate, outcome, partsOf, picture, step, Unit } from "../model/world.js";

const WRITE_KINDS = ["write", "write", "write", "transaction", "failure", "snapshot", "restore", "save", "load"];
const OBSERVE_KINDS = ["freeze", "subscribe", "watch"];
const RAW_KINDS = ["raw", "raw", "numbers"];
const TIMELINE_KINDS = ["commit", "commit", "seek", "undo"];

const RULES = {
  a: { once: true },
  b: { equals: "deep" },
  list: { validate: (list) => !Array.isArray(list) || list.length < 5 },
};

/** Random programs. Each option allows a feature, which some of the programs then use. */
export function programs({ rawWrites = false, timeline = false, scanAndBinary = false }) {
  const kinds = [
    ...WRITE_KINDS,
    ...OBSERVE_KINDS,
    ...(rawWrites ? RAW_KINDS : []),
    ...(timeline ? TIMELINE_KINDS : []),
  ];
  const sometimes = (isAllowed) => (isAllowed ? fc.boolean() : fc.constant(false));
  return fc.record({
    steps: fc.array(step(kinds), { maxLength: 25, size: "max" }),
    hasRules: fc.boolean(),
    hasListener: fc.boolean(),
    hasTimeline: fc.constant(timeline),
    hasAudit: sometimes(timeline),
    isScanning: sometimes(scanAndBinary),
    isBinary: sometimes(scanAndBinary),
  });
}

/** Programs that share no object, so that the order of one object's events in a scan is always compared. */
export const reshapingPrograms = fc.record({
  steps: fc.array(step(["reshape", "reshape", "numbers"]), { maxLength: 25, size: "max" }),
  hasRules: fc.boolean(),
  hasListener: fc.boolean(),
});

function hasSharing(root) {
  const childrenOf = (object) => {
    if (isLeaf(object)) return [];
    if (object instanceof Map) return [...object].flat();
    return object instanceof Set ? [...object] : Object.values(object);
  };
  const objects = partsOf(root);
  return objects.flatMap(childrenOf).filter(isPart).length >= objects.length;
}

/** Whether the operations would leave an object without one of its fields. */
function deletesField(root, ops) {
  const copies = new Map();
  const twin = copyOf(root, copies);
  for (const op of ops) operate(twin, [], op);
  return [...copies].some(
    ([object, copy]) => !Array.isArray(object) && Object.keys(object).some((key) => !(key in copy)),
  );
}

/** What one run saw, as lists of lines. */
class Transcript {
  /** Each listener has a list of its own, because the order among several listeners of one write is not promised. */
  lists = {};
  /**
   * Of several paths to a shared object either is right, and a scan may come by either first. A loose transcript leaves
   * out paths, and the order within one step.
   */
  isLoose = false;
  #ids = new Map();
  #stepStarts = {};

  note(list, ...values) {
    this.lists[list] ??= [];
    this.lists[list].push(JSON.stringify(values));
  }

  /** Numbers the objects that are new, so that the lines of two runs name them alike. */
  beginStep(root) {
    for (const object of partsOf(root)) {
      if (!this.#ids.has(object)) this.#ids.set(object, `#${this.#ids.size}`);
    }
    this.#stepStarts = Object.fromEntries(Object.entries(this.lists).map(([list, lines]) => [list, lines.length]));
  }

  endStep() {
    if (!this.isLoose) return;
    for (const [list, lines] of Object.entries(this.lists)) {
      const ofStep = lines.splice(this.#stepStarts[list] ?? 0);
      lines.push(...ofStep.sort());
    }
  }

  /** The order of a scan or a load decides whether a subscriber hears of a shared object that it gains or loses there. */
  dropSubscriberLinesOfStep() {
    if (!this.isLoose) return;
    for (const list of Object.keys(this.lists).filter((each) => each.startsWith("subscriber"))) {
      this.lists[list].length = this.#stepStarts[list] ?? 0;
      if (this.lists[list].length === 0) delete this.lists[list];
    }
  }

  name(value) {
    if (!isPart(value)) return `${typeof value}:${Object.is(value, -0) ? "-0" : String(value)}`;
    return isLeaf(value) ? picture(value) : (this.#ids.get(value) ?? "new");
  }

  /** Which of the numbered objects stands in each place of the state. */
  identities(root) {
    return partsOf(root)
      .map((object) => this.#ids.get(object))
      .join();
  }

  path(keys) {
    return this.isLoose || keys.map((key) => (isPart(key) ? "object" : this.name(key)));
  }

  noteChange(list, { type, target, key, index, previous, value, removed, added, cause, origin, path }) {
    const name = (each) => this.name(each);
    const place = this.isLoose && isLeaf(value) ? "any parent" : [name(target), name(key), index];
    const values = [removed?.map(name), added?.map(name), name(previous), name(value)];
    this.note(list, type, cause, origin, this.path(path), place, values);
  }

  noteRecord(record) {
    if (typeof record !== "string") {
      this.note("log", this.isLoose || Buffer.from(record).toString("base64"));
    } else if (this.isLoose) {
      const { changes = [], ...head } = JSON.parse(record);
      this.note("log", head, changes.map((change) => change.type).sort());
    } else {
      this.note("log", record);
    }
  }

  noteEntries(entries) {
    const side = (value) => (this.isLoose && isPart(value)) || this.name(outcome(value));
    for (const { frame, type, origin, superseded, previous, value, path } of entries) {
      this.note("entries", frame, type, origin, superseded, this.path(path), side(previous), side(value));
    }
    if (this.isLoose) this.lists.entries?.sort();
  }

  /** Notes what `act` returns or throws. */
  attempt(act) {
    try {
      this.note("results", this.name(outcome(act())));
    } catch (error) {
      this.note("errors", error.code, error.path && this.path(error.path), this.isLoose || error.message);
      // In the releases a write that a validator refused left traces: it used up ids of the log, and its objects came last
      // in later scans. It leaves none now.
      if (error.code === "invalid") this.isLoose = true;
    }
  }
}

/** One run of a program. Each kind of step is a method. */
class Run {
  transcript = new Transcript();
  saves = [];
  /** After each load, by the index of its step: which object stands where. */
  pairings = [];
  #held = [];
  #snapshots = [];
  /** The Dates and binary data in the state, and the content with which each entered since the last seek. */
  #leaves;
  #enteredLeaves = new Map();

  constructor(library, program, isStrict) {
    Object.assign(this, { library, program, isStrict });
    // The program keeps the original itself, so that it can write around the proxies without calling `raw()`.
    this.original = initial();
    const options = program.hasRules ? { fields: RULES } : {};
    const key = library.token("s", () => this.original, options);
    this.store = new library.Container([key]);
    this.state = this.store.get(key);
    this.#leaves = new Set(partsOf(this.state));
    if (program.hasTimeline) this.timeline = new library.Timeline(this.store, { scan: program.isScanning });
    if (program.hasAudit) this.#startAudit(library.token("s", initial, options));
    if (program.hasListener) this.store.on("change", (change) => this.transcript.noteChange("on", change));
  }

  #startAudit(replicaKey) {
    const { library, transcript } = this;
    const copy = new library.Container([replicaKey]);
    const replica = new library.Replica(copy, { types: [Unit] });
    copy.on("change", ({ type, origin, path }) => transcript.note("replica", type, origin, transcript.path(path)));
    const write = (record) => {
      transcript.noteRecord(record);
      if (this.isStrict) transcript.attempt(() => void replica.apply(record));
    };
    this.audit = new library.Audit(this.timeline, { write, format: this.program.isBinary ? "binary" : "text" });
  }

  runStep({ kind, ops, n }, index) {
    const { library, transcript, state, store } = this;
    const objects = partsOf(state).filter((each) => !isLeaf(each));
    const target = objects[n % objects.length];
    const revisionBefore = this.isStrict && n % 5 === 0 ? library.revision(target) : undefined;
    transcript.beginStep(state);
    transcript.attempt(() => this[kind]({ ops, n, index, target }));
    if (kind === "load") {
      transcript.dropSubscriberLinesOfStep();
      this.pairings[index] = transcript.identities(state);
    }
    this.#leaves = new Set(partsOf(state));
    transcript.endStep();

    const { frame, first, last, canUndo, canRedo } = this.timeline ?? {};
    transcript.note("state", kind, picture(state), [frame, first, last, canUndo, canRedo]);
    // Asking only now and then varies what is cached.
    if (n % 2) transcript.note("hashes", library.hash(store), library.hash(target));
    if (n % 3 === 0) transcript.note("snapshots", picture(library.snapshot(state)));
    if (revisionBefore !== undefined) transcript.note("revisions", library.revision(target) > revisionBefore);
  }

  #operate(ops, root, held) {
    for (const op of ops) {
      if (!this.isStrict) {
        // Some operations share an object as they run, so a rehearsal tells in time.
        const [twin, twinHeld] = copyOf([root, held]);
        operate(twin, twinHeld, op);
        this.transcript.isLoose ||= hasSharing([twin]);
      }
      this.transcript.attempt(() => operate(root, held, op));
      if (!this.isStrict) this.#noteEnteredLeaves();
    }
  }

  #noteEnteredLeaves() {
    const objects = partsOf(this.state);
    for (const leaf of objects.filter(isLeaf)) {
      if (!this.#leaves.has(leaf)) this.#enteredLeaves.set(leaf, picture(leaf));
    }
    this.#leaves = new Set(objects);
  }

  /**
   * The seek of 1.0.0 dropped an edit inside a Date or binary data that had just entered. Later releases report it first,
   * as `check()` does, so where there is such an edit both libraries are asked for that.
   */
  #checkEnteredLeaves() {
    if ([...this.#enteredLeaves].some(([leaf, before]) => picture(leaf) !== before)) this.store.check();
    this.#enteredLeaves.clear();
  }

  /** Has the raw writes found: by `check()`, or on a scanning timeline mostly by a commit, or dropped by a seek. */
  #findRawWrites(n) {
    if (this.program.isScanning && n % 4 !== 0) {
      return n % 4 === 1 ? this.timeline.seek(this.timeline.frame) : this.timeline.commit();
    }
    const found = this.store.check();
    for (const change of found) this.transcript.noteChange("found", change);
    if (found.length > 1) this.transcript.dropSubscriberLinesOfStep();
  }

  write({ ops }) {
    this.#operate(ops, this.state, this.#held);
  }

  raw({ ops, n }) {
    // 1.1.0 reported a deleted field before a changed one, which is corrected. One operation alone cannot do both.
    const isCorrected = this.isStrict && deletesField(this.original, ops);
    this.#operate(isCorrected ? ops.slice(0, 1) : ops, this.original, []);
    return this.#findRawWrites(n);
  }

  /** Changes only numbers, as a simulation does. The library records those in a form of their own. */
  numbers({ n }) {
    for (const object of partsOf(this.original).filter((each, at) => !isLeaf(each) && (at + n) % 3)) {
      for (const key of Object.keys(object)) {
        if (typeof object[key] === "number") object[key] += n / 8;
      }
    }
    return this.#findRawWrites(n);
  }

  /** Changes, deletes and adds a field of one object. An integer key makes the object a dictionary to the library. */
  reshape({ n }) {
    const objects = partsOf(this.original).filter((each) => each instanceof Unit || each.constructor === Object);
    const object = objects[n % objects.length];
    const keys = Object.keys(object);
    object[keys[0] ?? "a"] = n % 5 < 2 ? n : `text ${n}`;
    if (keys.length > 1) delete object[keys.at(-1)];
    if (n % 3) object[n % 2 ? n : `k${n}`] = n;
    return this.#findRawWrites(n);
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

  commit() {
    return this.timeline.commit();
  }

  seek({ n }) {
    this.#checkEnteredLeaves();
    return this.timeline.seek(n % (this.timeline.last + 2));
  }

  undo({ n }) {
    const isRedo = n % 3 === 0;
    if (isRedo && !this.timeline.canRedo) return false;
    this.#checkEnteredLeaves();
    return isRedo ? this.timeline.redo() : this.timeline.undo();
  }

  snapshot() {
    this.#snapshots.push(this.library.snapshot(this.state));
  }

  restore({ n }) {
    if (this.#snapshots.length) this.library.restore(this.state, this.#snapshots[n % this.#snapshots.length]);
  }

  save() {
    this.saves.push(this.library.save(this.store));
  }

  load({ n }) {
    if (this.saves.length) this.library.load(this.store, this.saves[n % this.saves.length]);
  }

  freeze({ n, target }) {
    if (n % 4 === 0) return this.library.freeze(target);
  }

  subscribe({ index, target }) {
    this.library.subscribe(target, (change) => this.transcript.noteChange(`subscriber ${index}`, change));
  }

  watch({ index, target }) {
    this.library.watch(target, [], (value) => this.transcript.note(`watcher ${index}`, picture(value)));
  }
}

/**
 * Runs a program on a library. A `strict` run keeps paths and order for shared objects too, and also notes revisions and
 * what a replica hears.
 */
export function runProgram(library, program, { strict }) {
  const run = new Run(library, program, strict);
  for (const [index, each] of program.steps.entries()) run.runStep(each, index);
  run.transcript.noteEntries(run.audit?.query({ superseded: true }) ?? []);
  return { seen: run.transcript.lists, saves: run.saves, pairings: run.pairings };
}
