import fc from "fast-check";
import * as present from "statetrail";
import * as release from "statetrail-1";
import { expect, test } from "vitest";
import * as built from "../../dist/index.js";
import { copyOf, initial, isLeaf, isPart, operate, outcome, partsOf, picture, step, Unit } from "../model/world.js";
import { runs } from "../support/index.js";

// The same random programs run on release 1.0.0 and on the source, and all that a user can see must agree.

for (const library of [release, built]) library.define(Unit, { name: "unit" });

const KINDS = [
  ...["write", "write", "write", "raw", "raw", "transaction", "failure", "commit", "commit", "seek", "undo"],
  ...["snapshot", "restore", "save", "load", "freeze", "subscribe", "watch"],
];
const RULES = {
  a: { once: true },
  b: { equals: "deep" },
  list: { validate: (list) => !Array.isArray(list) || list.length < 5 },
};

function hasSharing(root) {
  const values = (part) =>
    isLeaf(part) ? [] : part instanceof Map || part instanceof Set ? [...part] : Object.values(part);
  const parts = partsOf(root);
  const links = parts.flatMap((part) => (part instanceof Map ? values(part).flat() : values(part))).filter(isPart);
  return links.length >= parts.length;
}

/** A save now says more of defaults: it has `defaults`, and lists the fields that nested objects have lost. */
function expectSameSave(text, released) {
  const { defaults: _, ...now } = JSON.parse(text);
  const then = JSON.parse(released);
  const count = (json) => json.split('"$absent"').length;
  const omitted = count(text) === count(released) ? [] : ["$absent", "checksums"];
  // Where an id stands among an object's fields means nothing.
  const tidy = (key, value) => (omitted.includes(key) ? undefined : value?.$id ? { $id: value.$id, ...value } : value);
  const [a, b] = [now, then].map((json) => JSON.stringify(json, tidy));
  expect(a).toBe(b);
}

/** Runs a program, and gives a line for each thing that it saw. */
function run(library, { steps, hasRules, isHeard, isAudited }) {
  const { Audit, Container, Timeline, raw } = library;
  const key = library.token("s", initial, hasRules ? { fields: RULES } : {});
  const store = new Container([key]);
  const s = store.get(key);
  const timeline = new Timeline(store);
  const [held, snapshots, saves, pairings] = [[], [], [], []];
  const seen = {};
  // Each listener has a list of its own: the order among several listeners of one write is not promised.
  const note = (list, ...what) => {
    seen[list] ??= [];
    seen[list].push(JSON.stringify(what));
  };
  const ids = new Map();
  const number = () => {
    for (const part of partsOf(s)) if (!ids.has(part)) ids.set(part, `#${ids.size}`);
  };
  const name = (value) => {
    if (!isPart(value)) return `${typeof value}:${Object.is(value, -0) ? "-0" : String(value)}`;
    return isLeaf(value) ? picture(value) : (ids.get(value) ?? "new");
  };
  // Of several paths to an object either may be given, and a scan may come by either first. So paths and the order
  // within a step count until the first object is shared.
  let isShared = false;
  const path = (keys) => isShared || keys.map((each) => (isPart(each) ? "object" : name(each)));
  const describe = ({ type, target, key, previous, value, removed, added, cause, origin, path: keys }) => [
    ...[type, cause, origin, path(keys), removed?.map(name), added?.map(name), name(previous), name(value)],
    isLeaf(value) && isShared ? "any holder" : [name(target), name(key)],
  ];
  const write = (line) => {
    const { changes = [], ...head } = JSON.parse(line);
    note("log", isShared ? [head, changes.map((change) => change.type).sort()] : line);
  };
  const audit = isAudited ? new Audit(timeline, { write }) : undefined;
  if (isHeard) store.on("change", (change) => note("on", describe(change)));

  const attempt = (act) => {
    try {
      note("results", name(outcome(raw(act()))));
    } catch (error) {
      note("errors", error.code, error.path && path(error.path), isShared || error.message);
    }
  };
  // The release's seek dropped an edit inside a Date or binary data that had just entered. It is now announced first, as
  // by `check()`, so where there is one both libraries are asked for that.
  let leaves = new Set(partsOf(s));
  const entered = new Map();
  const noteEntered = () => {
    const parts = partsOf(s);
    for (const part of parts) if (isLeaf(part) && !leaves.has(part)) entered.set(part, picture(part));
    leaves = new Set(parts);
  };
  const afterLook = (seek) => () => {
    if ([...entered].some(([leaf, before]) => picture(leaf) !== before)) store.check();
    entered.clear();
    return seek();
  };
  const all = (ops, root = s, aside = held) => {
    for (const op of ops) {
      // Some operations share an object as they run, so a rehearsal tells in time.
      const twin = copyOf([root, aside]);
      operate(twin[0], twin[1], op);
      isShared ||= hasSharing([twin[0]]);
      attempt(() => operate(root, aside, op));
      noteEntered();
    }
  };

  for (const [index, { kind, ops, n }] of steps.entries()) {
    const parts = partsOf(s).filter((each) => !isLeaf(each));
    const part = parts[n % parts.length];
    // The order of a scan or a load decides whether a subscriber hears of a shared object that it gains or loses there.
    const forgetSubscribers = () => {
      for (const list of isShared ? Object.keys(seen).filter((each) => each.startsWith("subscriber")) : []) {
        seen[list].length = starts[list] ?? 0;
        if (!seen[list].length) delete seen[list];
      }
    };
    const actions = {
      write: () => all(ops),
      raw() {
        all(ops, raw(s), []);
        const found = store.check();
        for (const change of found) note("found", describe(change));
        if (found.length > 1) forgetSubscribers();
      },
      transaction: () => store.transaction(() => all(ops), "cause"),
      failure: () =>
        store.transaction(() => {
          all(ops);
          throw new Error("stop");
        }),
      commit: () => timeline.commit(),
      seek: afterLook(() => timeline.seek(n % (timeline.last + 2))),
      undo: n % 3 ? afterLook(() => timeline.undo()) : () => timeline.canRedo && afterLook(() => timeline.redo())(),
      snapshot: () => snapshots.push(library.snapshot(s)),
      restore: () => snapshots.length && library.restore(s, snapshots[n % snapshots.length]),
      save: () => saves.push(library.save(store)) && 0,
      load: () => saves.length && library.load(store, saves[n % saves.length]),
      freeze: () => n % 4 === 0 && library.freeze(part),
      subscribe: () => void library.subscribe(part, (change) => note(`subscriber ${index}`, describe(change))),
      watch: () => void library.watch(part, [], (value) => note(`watcher ${index}`, picture(value))),
    };
    number();
    const starts = Object.fromEntries(Object.entries(seen).map(([list, lines]) => [list, lines.length]));
    attempt(actions[kind]);
    if (kind === "load") forgetSubscribers();
    leaves = new Set(partsOf(s));
    for (const [list, lines] of isShared ? Object.entries(seen) : [])
      lines.push(...lines.splice(starts[list] ?? 0).sort());
    if (kind === "load")
      pairings[index] = partsOf(s)
        .map((each) => ids.get(each))
        .join();
    const { frame, first, last, canUndo, canRedo } = timeline;
    note("state", kind, picture(s), [frame, first, last, canUndo, canRedo]);
    if (n % 2) note("hashes", library.hash(store), library.hash(part));
    if (n % 3 === 0) note("snapshots", picture(library.snapshot(s)));
  }
  for (const { frame, type, origin, superseded, previous, value, path: keys } of audit?.query({ superseded: true }) ??
    [])
    note(
      "entries",
      frame,
      type,
      origin,
      superseded,
      path(keys),
      ...[previous, value].map((side) => (isShared && isPart(side)) || name(outcome(side))),
    );
  if (isShared) seen.entries?.sort();
  return { seen, saves, pairings };
}

// The build shortens internal names, so it runs too.
test.each([
  ["source", present, 300],
  ["build", built, 100],
])("in the %s, events, hashes, snapshots, errors, saves and logs are as in release 1.0.0", (_, library, count) => {
  const program = fc.record({
    steps: fc.array(step(KINDS), { maxLength: 25, size: "max" }),
    hasRules: fc.boolean(),
    isHeard: fc.boolean(),
    isAudited: fc.boolean(),
  });
  fc.assert(
    fc.property(program, (given) => {
      let [now, then] = [run(library, given), run(release, given)];
      // The release put some loaded parts into the wrong objects. A program counts up to the first load that did.
      const end = now.pairings.findIndex((pairing, index) => pairing !== then.pairings[index]);
      if (end >= 0)
        [now, then] = [library, release].map((each) => run(each, { ...given, steps: given.steps.slice(0, end) }));
      expect(now.seen).toEqual(then.seen);
      for (const [index, text] of now.saves.entries()) expectSameSave(text, then.saves[index]);
    }),
    runs(count),
  );
});
