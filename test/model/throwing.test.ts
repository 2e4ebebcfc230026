// Makes each kind of user callback throw at random. Every call must still happen wholly or not at all, and afterwards the
// hashes, snapshots, events, watchers, history and logs must all agree with the state.
import fc from "fast-check";
import {
  Audit,
  Container,
  define,
  hash,
  issuesOf,
  load,
  Replica,
  raw,
  reset,
  restore,
  StateError,
  save,
  snapshot,
  subscribe,
  Timeline,
  watch,
} from "statetrail";
import { afterEach, expect, test, vi } from "vitest";
import { runs } from "../support/index.js";
import {
  contentOf,
  Dice,
  Fault,
  faults,
  Hero,
  heroFrom,
  isLongName,
  Money,
  NEEDED_CALLBACKS,
  OldHero,
  Party,
  partyFrom,
  strengthOf,
} from "./party.js";

const TYPES = [Party, Hero, Money, Dice];

const OldParty = define(
  class {
    turn = 7;
    heroes = [new OldHero(), new OldHero(), new OldHero()];
    prices = new Map();
  },
  { name: "party" },
);
const OLD_HERO = { name: "old", hp: 7, cents: 70, seed: 7, bag: [7] };
const OLD_PARTY = { turn: 7, heroes: [OLD_HERO, OLD_HERO, OLD_HERO], prices: [] };
const OLD_SAVE = save(new Container([OldParty]));

const pick = (list, n) => list[n % list.length];
const heroOf = (party, n) => pick(party.heroes, n >> 4);
const newHero = (n) => heroFrom({ name: `h${n}`, hp: n, cents: n, seed: n, bag: [n] });

/** Single writes. Each runs alike on the tracked party, on its original and on a plain copy. */
const WRITES = [
  (party, n) => Reflect.set(heroOf(party, n), "hp", n),
  (party, n) => Reflect.set(heroOf(party, n), "name", `h${n}`),
  (party, n) => Reflect.set(heroOf(party, n), "purse", new Money(n)),
  (party, n) => Reflect.set(heroOf(party, n), "dice", new Dice(n)),
  (party, n) => heroOf(party, n).bag.push(n),
  (party, n) => party.heroes.push(newHero(n)),
  (party, n) => party.heroes.length > 1 && party.heroes.splice((n >> 4) % party.heroes.length, 1),
  (party, n) => party.prices.set(pick(["axe", "bow"], n >> 4), new Money(n)),
  (party, n) => party.prices.delete(pick(["axe", "bow"], n >> 4)),
];
const writeOne = (party, n) => pick(WRITES, n)(party, n);
const reseed = (party, n) => heroOf(party, n).dice.reseed(n);

function writeThree(party, n) {
  for (const salt of [0, 31, 67]) writeOne(party, n + salt);
}

function pushAndEdit(party, n) {
  const hero = newHero(n);
  try {
    party.heroes.push(hero);
  } finally {
    hero.name = "late";
  }
}

/** Rebuilds each object's own fields from the change events alone. */
class EventMirror {
  #fields = new Map();
  #party: Party;

  constructor(store, party) {
    this.#party = party;
    this.#copyState();
    store.on("change", (change) => this.#apply(change));
  }

  /** Objects are compared by identity, and money by its amount. */
  static #label(value) {
    if (value instanceof Money) return `money ${value.cents}`;
    return raw(value);
  }

  static #fieldsOf(object) {
    if (object instanceof Dice) return new Map([["seed", object.seed]]);
    if (Array.isArray(object)) return object.map(EventMirror.#label);
    const entries = object instanceof Map ? [...object] : Object.entries(object);
    return new Map(entries.map(([key, value]) => [key, EventMirror.#label(value)]));
  }

  #objects() {
    const party = raw(this.#party);
    return [party, party.heroes, party.prices, ...party.heroes.flatMap((hero) => [hero, hero.dice, hero.bag])];
  }

  #copyState() {
    this.#fields = new Map(this.#objects().map((object) => [object, EventMirror.#fieldsOf(object)]));
  }

  #apply({ type, target, key, value, index, removed, added }) {
    const fields = this.#fields.get(raw(target));
    if (!fields || type === "reorder") return;
    if (target instanceof Dice) fields.set("seed", target.seed);
    else if (type === "splice") fields.splice(index, removed.length, ...added.map(EventMirror.#label));
    else if (type === "delete") fields.delete(key);
    else if (Array.isArray(fields)) fields[key] = EventMirror.#label(value);
    else fields.set(key, EventMirror.#label(value));
  }

  /** Checks the objects that were in the state at the last call too, and then takes in the new ones. */
  verify() {
    for (const object of this.#objects().filter((each) => this.#fields.has(each))) {
      expect(this.#fields.get(object), "the fields that the events give").toEqual(EventMirror.#fieldsOf(object));
    }
    this.#copyState();
  }
}

/** A container with one of everything that calls back, and what the test knows about its past. */
class Game {
  readonly store = new Container([Party]);
  readonly party = this.store.get(Party);
  readonly timeline: Timeline;
  readonly isScanning: boolean;
  /** For each frame, the contents that it may have. A commit that failed to read a raw write leaves two. */
  readonly frames = [[contentOf(this.party)]];
  readonly saves = [{ text: save(this.store), content: contentOf(this.party) }];
  readonly snapshots = [{ copy: snapshot(this.party), content: contentOf(this.party) }];
  readonly #mirror: EventMirror;
  readonly #eventCounts = { first: 0, subscriber: 0, last: 0 };
  readonly #watched = {};
  /** A watcher that could not read its value is behind until something that it read changes. */
  #mayWatchersLag = false;
  readonly #followers;

  constructor({ scan, format, hasErrorListener }) {
    this.isScanning = scan;
    this.timeline = new Timeline(this.store, { scan });
    this.#followers = [this.#startLog(format), this.#startLog("text")];
    this.#listen("first", (listener) => this.store.on("change", listener));
    this.#listen("subscriber", (listener) => subscribe(this.party, listener));
    this.#mirror = new EventMirror(this.store, this.party);
    this.#listen("last", (listener) => this.store.on("change", listener));
    if (hasErrorListener) this.store.on("error", () => faults.maybeThrow("error listener"));
    this.#watch("whole", []);
    this.#watch("getter", "strength");
    this.#watch("selector", (party) => {
      const strength = strengthOf(party);
      faults.maybeThrow("selector");
      return strength;
    });
  }

  #listen(name, register) {
    register(() => {
      this.#eventCounts[name]++;
      faults.maybeThrow("listener");
    });
  }

  #watch(name, what) {
    const listener = (value) => {
      this.#watched[name] = value;
      faults.maybeThrow("watcher");
    };
    watch(this.party, what, listener, { immediate: true });
  }

  /** The sink keeps each record before it throws, so nothing but the library can put a gap into the log. */
  #startLog(format) {
    const waiting = [];
    function write(record) {
      waiting.push(record);
      faults.maybeThrow("log sink");
    }
    new Audit(this.timeline, { format, write });
    const store = new Container();
    return { waiting, store, replica: new Replica(store, { types: TYPES }) };
  }

  get content() {
    return contentOf(raw(this.party));
  }

  /** The content that `edit` would give. */
  predict(edit, n) {
    const copy = partyFrom(this.content);
    edit(copy, n);
    return contentOf(copy);
  }

  /** Commits, and notes what the new frame may hold, also if the commit throws after it has happened. */
  commit(contentIfUnread = this.content) {
    const { timeline, frames, content } = this;
    const frame = timeline.frame + 1;
    try {
      timeline.commit();
    } finally {
      // A game's frames must stay in step with its inputs, whatever a listener or a sink does.
      if (this.isScanning && !faults.hasRefused) expect(timeline.frame).toBe(frame);
      if (timeline.frame === frame) frames[frame] = faults.hasRefused ? [content, contentIfUnread] : [content];
    }
  }

  /** Applies the waiting records. One that was refused stays first in line, and is tried again later. */
  follow() {
    for (const { waiting, replica } of this.#followers) {
      while (waiting.length > 0) {
        const frame = replica.frame;
        try {
          replica.apply(waiting[0]);
        } catch (error) {
          // `loaded` runs when the record is in place.
          if (replica.frame !== frame) waiting.shift();
          throw error;
        }
        waiting.shift();
      }
    }
  }

  /** What must hold after every step. It reads nothing that the library caches. */
  verifyEvents() {
    this.#mirror.verify();
    const { first, subscriber, last } = this.#eventCounts;
    expect([subscriber, last], "the events that each listener heard").toEqual([first, first]);
    const readers = ["selector", "computed getter", "encode", "decode"];
    this.#mayWatchersLag ||= faults.thrown.some((kind) => readers.includes(kind));
    if (!this.#mayWatchersLag) this.#verifyWatchers();
  }

  #verifyWatchers() {
    const { whole, getter, selector } = this.#watched;
    const strength = strengthOf(this.content);
    expect({ whole: contentOf(whole), getter, selector }).toEqual({
      whole: this.content,
      getter: strength,
      selector: strength,
    });
    expect(this.party.strength).toBe(strength);
  }

  verifyDerived() {
    for (const read of Object.values(READS)) read(this);
    expect(this.store.check(), "the writes that were left for a scan").toEqual([]);
  }

  /** Plays one more turn, after which every watcher and every replica must have caught up. */
  verifyNextTurn() {
    this.party.turn++;
    this.commit();
    this.#mayWatchersLag = false;
    this.verifyEvents();
    this.follow();
    for (const { store } of this.#followers) expect(contentOf(store.get(Party)), "a replica").toEqual(this.content);
  }
}

/** Each may throw, but must never give a wrong answer. */
const READS = {
  hash({ party, content }) {
    expect(hash(party), "the hash").toBe(faults.withNone(() => hash(partyFrom(content))));
  },
  snapshot({ party, content, snapshots }) {
    const copy = snapshot(party);
    expect(contentOf(copy), "the snapshot").toEqual(content);
    snapshots.push({ copy, content });
  },
  issues({ party, content }) {
    const advised = content.heroes.flatMap(({ name }, index) => (isLongName(name) ? [`heroes.${index}.name`] : []));
    expect(issuesOf(party).map(({ path }) => path.join("."))).toEqual(advised);
  },
  lazy({ party }) {
    for (const hero of party.heroes) {
      const { banner } = hero;
      expect(banner).toEqual({ colour: "red" });
      expect(hero.banner).toBe(banner);
      reset(hero, "banner");
    }
  },
  save({ store, content, saves }) {
    const text = save(store);
    saves.push({ text, content });
    const fresh = new Container();
    load(fresh, text, { types: TYPES });
    expect(contentOf(fresh.get(Party)), "the save").toEqual(content);
  },
};

/**
 * Each action gives the call to `run` and the contents that it may end `after`. One that `isRaw` writes to the originals,
 * so a scan that fails may leave that write for the next one.
 */
const ACTIONS = {
  write: (game, n) => ({ run: () => writeOne(game.party, n), after: [game.predict(writeOne, n)] }),
  transaction: (game, n) => ({
    run: () => game.store.transaction(() => writeThree(game.party, n)),
    after: [game.predict(writeThree, n)],
  }),
  "failed transaction": (game, n) => ({
    run() {
      game.store.transaction(() => {
        writeThree(game.party, n);
        hash(game.party);
        faults.thrown.push("transaction");
        throw new Fault("transaction");
      });
    },
    after: [game.content],
  }),
  "raw write": (game, n) => findRawWrite(game, n, writeOne, game.isScanning),
  reseed: (game, n) => findRawWrite(game, n, reseed, true),
  // The library finds this edit by itself, in a microtask, unless a callback that it needs for that fails.
  "edit after push": (game, n) => ({
    run: () => pushAndEdit(game.party, n),
    after: [game.predict(pushAndEdit, n)],
    isRaw: true,
  }),
  commit: (game) => ({ run: () => game.commit(), after: [game.content] }),
  seek({ timeline, frames }, n) {
    const frame = n % (timeline.last + 1);
    return { run: () => timeline.seek(frame), after: frames[frame] };
  },
  load({ store, saves }, n) {
    const { text, content } = pick(saves, n);
    return { run: () => load(store, text, { types: TYPES }), after: [content] };
  },
  "load an old save": ({ store }) => ({ run: () => load(store, OLD_SAVE, { types: TYPES }), after: [OLD_PARTY] }),
  restore({ party, snapshots }, n) {
    const { copy, content } = pick(snapshots, n);
    return { run: () => restore(party, copy), after: [content] };
  },
  follow: (game) => ({ run: () => game.follow(), after: [game.content] }),
  read: (game, n) => ({ run: () => pick(Object.values(READS), n)(game), after: [game.content] }),
  "write and read": (game, n) => ({
    run() {
      faults.withNone(() => writeOne(game.party, n));
      pick(Object.values(READS), n >> 2)(game);
    },
    after: [game.predict(writeOne, n)],
  }),
};

function findRawWrite(game, n, edit, canCommitFind) {
  const before = game.content;
  function run() {
    edit(raw(game.party), n);
    if (canCommitFind && n % 2) game.commit(before);
    else game.store.check();
  }
  return { run, after: [game.predict(edit, n)], isRaw: true };
}

/** Runs a call and the microtasks that it leaves, with the callbacks failing. Tells whether the call threw. */
async function runWithFaults(run, kinds, pattern) {
  let hasThrown = false;
  faults.arm(kinds, pattern);
  try {
    run();
  } catch (error) {
    const isExpected = faults.thrown.length > 0 && (error instanceof Fault || error instanceof StateError);
    if (!isExpected) throw error;
    hasThrown = true;
  }
  await new Promise((resolve) => setImmediate(resolve));
  faults.disarm();
  return hasThrown;
}

async function playStep(game, { action, n, pattern, afterwards }, kinds) {
  const before = game.content;
  const { run, after, isRaw } = ACTIONS[action](game, n);
  const hasThrown = await runWithFaults(run, kinds, pattern);
  if (isRaw && faults.hasRefused) game.store.check();

  const mayHaveFailed = hasThrown && faults.hasRefused;
  expect(mayHaveFailed ? [...after, before] : after, `the state after "${action}"`).toContainEqual(game.content);
  game.verifyEvents();
  const { thrown } = faults;
  faults.arm([], 0);
  // Looking fills caches, and a further turn mends what is only late, so some steps get neither.
  if (afterwards !== "nothing") game.verifyDerived();
  if (afterwards === "next turn") game.verifyNextTurn();
  return thrown;
}

function verifyHistory(game) {
  game.verifyDerived();
  game.verifyNextTurn();
  for (let frame = game.timeline.last; frame >= 0; frame--) {
    game.timeline.seek(frame);
    expect(game.frames[frame], `frame ${frame}`).toContainEqual(game.content);
    READS.hash(game);
  }
  for (const { copy, content } of game.snapshots) expect(contentOf(copy), "an old snapshot").toEqual(content);
}

const oneOf = (values) => fc.noBias(fc.constantFrom(...values));
const setups = fc.record({ scan: fc.boolean(), format: oneOf(["text", "binary"]), hasErrorListener: fc.boolean() });
const steps = fc.array(
  fc.record({
    action: oneOf(Object.keys(ACTIONS)),
    n: fc.noBias(fc.nat(999)),
    // Many failures reach the first call. A single one reaches a late call, with the work half done.
    pattern: fc.noBias(
      fc.oneof(
        fc.nat(0xffff),
        fc.nat(15).map((bit) => 1 << bit),
      ),
    ),
    afterwards: oneOf(["nothing", "nothing", "look", "next turn"]),
  }),
  { maxLength: 30, size: "max" },
);

const OTHER_CALLBACKS = ["adviser", "computed getter", "lazy getter", "listener", "selector", "watcher", "log sink"];
/** These two are called only with another callback's error. */
const ERROR_CALLBACKS = ["error listener", "console.error"];
const CASES = [
  ...[...NEEDED_CALLBACKS, ...OTHER_CALLBACKS].map((kind) => [kind, [kind]]),
  ...ERROR_CALLBACKS.map((kind) => [kind, [kind, "listener", "watcher"]]),
  ["any callback", [...NEEDED_CALLBACKS, ...OTHER_CALLBACKS, ...ERROR_CALLBACKS]],
];

/** Every action, several times over, with all calls failing. So each kind has its turn under any seed. */
const TOUR = [0, 1, 2, 3, 9].flatMap((n) =>
  Object.keys(ACTIONS).map((action) => ({ action, n, pattern: 0xffff, afterwards: "nothing" })),
);

afterEach(() => vi.restoreAllMocks());

test.each(CASES)("everything stays right when %s throws at random", async (_, kinds) => {
  vi.spyOn(console, "error").mockImplementation(() => faults.maybeThrow("console.error"));
  const thrown = new Set();
  async function play(setup, program) {
    faults.arm([], 0);
    const game = new Game(setup);
    for (const step of program) {
      for (const kind of await playStep(game, step, kinds)) thrown.add(kind);
    }
    verifyHistory(game);
  }
  await fc.assert(fc.asyncProperty(setups, steps, play), runs(2, { slow: 30 }));
  await play({ scan: true, format: "binary", hasErrorListener: kinds.includes("error listener") }, TOUR);
  expect(thrown).toContain(kinds[0]);
});
