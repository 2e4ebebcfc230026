// Runs two random programs, each in a container of its own: first alone, and then interleaved, also from inside each
// other's callbacks and transactions. All that a program sees, and the order in which it sees it, must be the same.
import fc from "fast-check";
import {
  Audit,
  Container,
  compareLogs,
  define,
  hash,
  load,
  Replica,
  raw,
  restore,
  revision,
  save,
  snapshot,
  subscribe,
  Timeline,
  undoStack,
  watch,
} from "statetrail";
import { expect, test } from "vitest";
import { runs } from "../support/index.js";
import { initial, operate, picture, step, Unit } from "./world.js";

/** Each run gets new classes, so that nothing which the library remembers about a class comes from an earlier run. */
function defineClasses() {
  class Player {
    hp = 10;
    gear = { weight: 1 };
  }
  class Game {
    hero = new Player();
    guests = [];
    data = initial();

    get fieldCount() {
      return Object.keys(this.data).length + this.guests.length;
    }
  }
  define(Player, { name: "player" });
  define(Game, { name: "game", fields: { fieldCount: { computed: true } } });
  return { Game, Player, types: [Game, Player, Unit] };
}

const pick = (list, n) => list[n % list.length];
const showPath = (path) => path.map((key) => (typeof key === "object" ? "{}" : String(key))).join(".");
const showChange = ({ type, path, origin, cause }) => `${type} ${showPath(path)} ${origin} ${cause}`;
const showRecord = (record) => (typeof record === "string" ? record : Buffer.from(record).toString("hex"));

class Abort extends Error {}

/** One program with its container. It writes all that it sees into `trace`. */
class Actor {
  readonly trace: string[] = [];
  /** Called wherever user code runs inside a call of the library. The other actor may then take a step. */
  onCallback = (_place: string) => {};
  readonly saves: string[] = [];
  readonly snapshots = [];
  readonly records = [];
  readonly replicas = [];
  /** Objects that the program keeps, to see which of them a load or a seek fills. */
  readonly heldHeroes = [];

  constructor(classes, { history, format, isListening }) {
    this.classes = classes;
    this.store = new Container([classes.Game]);
    this.game = this.store.get(classes.Game);
    this.heldHeroes.push(this.game.hero);
    // An error of a listener, which includes a failure of this test's own code, must not pass unseen.
    this.store.on("error", (error) => this.note("error", error));
    if (isListening) this.#listen();
    if (history === "undo stack") this.undoStack = undoStack(this.store, { coalesce: 0 });
    if (history === "timeline" || history === "scanning timeline") {
      this.timeline = new Timeline(this.store, { scan: history === "scanning timeline" });
      this.audit = new Audit(this.timeline, { format, write: (record) => this.#onRecord(record) });
    }
  }

  note(what, value) {
    this.trace.push(`${what}: ${value}`);
  }

  /** Notes what a callback got, and lets the other actor in. */
  #hear(place, value) {
    this.note(place, value);
    this.onCallback(place);
  }

  #listen() {
    this.store.on("change", (change) => this.#hear(`listener of a ${change.origin}`, showChange(change)));
    subscribe(this.game.data, (change) => this.#hear("subscriber", showChange(change)));
    watch(this.game, "hero", (hero) => this.#hear("watcher", picture(hero)));
    watch(this.game, "fieldCount", (count) => this.#hear("watcher", count));
  }

  #onRecord(record) {
    this.records.push(record);
    this.#hear("log sink", showRecord(record));
    for (const { replica } of this.replicas) replica.apply(record);
  }

  joinReplica() {
    const store = new Container();
    const replica = new Replica(store, { types: this.classes.types });
    store.on("change", (change) => this.#hear("listener of a replica", showChange(change)));
    replica.apply(this.audit.checkpoint());
    this.replicas.push({ store, replica });
  }

  write(ops, root = this.game) {
    for (const op of ops) operate(root.data, [], op);
  }

  writeInTransaction(ops, { fails }) {
    try {
      this.store.transaction(() => {
        this.write(ops);
        this.onCallback("transaction");
        if (fails) throw new Abort();
      }, "a cause");
    } catch (error) {
      if (!(error instanceof Abort)) throw error;
    }
  }

  take({ kind, ops, n }) {
    try {
      this.note(kind, STEPS[kind](this, { ops, n }));
    } catch (error) {
      this.note("error", `${error} in "${kind}"`);
    }
    this.note("state", picture([raw(this.game), this.heldHeroes.map(raw)]));
  }
}

/** What a step returns goes into the trace. One that needs a history which its actor lacks does nothing. */
const STEPS = {
  write: (actor, { ops }) => actor.write(ops),
  "raw write": (actor, { ops }) => actor.write(ops, raw(actor.game)),
  "raw write and check"(actor, { ops }) {
    actor.write(ops, raw(actor.game));
    return actor.store.check().map(showChange);
  },
  transaction: (actor, { ops, n }) => actor.writeInTransaction(ops, { fails: n % 2 === 1 }),
  "replace the hero"({ game, classes, heldHeroes }, { n }) {
    game.hero = Object.assign(new classes.Player(), { hp: n });
    heldHeroes.push(game.hero);
  },
  "add an odd guest"({ game, classes }, { n }) {
    const guest = new classes.Player();
    if (n % 2) guest[`extra${n % 3}`] = n;
    else delete guest.hp;
    game.guests.push(guest);
  },
  "edit after push"({ game, classes }, { n }) {
    const guest = new classes.Player();
    game.guests.push(guest);
    guest.gear.weight = n;
  },
  look({ store, game, snapshots }) {
    snapshots.push(snapshot(game));
    return [hash(store), revision(game), game.fieldCount, picture(snapshots.at(-1))];
  },
  restore: ({ game, snapshots }, { n }) => snapshots.length > 0 && restore(game, pick(snapshots, n)),
  save({ store, saves }) {
    saves.push(save(store));
    return saves.at(-1);
  },
  load: ({ store, saves, classes }, { n }) => saves.length > 0 && load(store, pick(saves, n), { types: classes.types }),
  commit: ({ timeline, undoStack }) => timeline?.commit() ?? undoStack?.mark(),
  seek: ({ timeline }, { n }) => timeline?.seek(n % (timeline.last + 1)),
  undo: ({ timeline, undoStack }) => (timeline ?? undoStack)?.undo(),
  "undo and redo"({ timeline, undoStack }) {
    const history = timeline ?? undoStack;
    return [history?.undo(), history?.redo()];
  },
  query: ({ audit }) => audit?.query({ superseded: true }).map((entry) => `${entry.frame} ${showChange(entry)}`),
  "compare logs": ({ audit, records }) => audit && compareLogs(records, records),
  "join a replica": (actor) => actor.audit && actor.joinReplica(),
};

/** Lets the library's microtasks run. They end an undo step, and look at new objects once more. */
const endTask = () => new Promise((resolve) => setImmediate(resolve));

async function traceAlone({ setup, tasks }) {
  const actor = new Actor(defineClasses(), setup);
  for (const task of tasks) {
    for (const each of task) actor.take(each);
    await endTask();
  }
  return actor.trace;
}

/**
 * Takes the steps of one task of each actor. `choose` decides who is next, and whether a callback lets the other in.
 * `places` gets the kinds of callback in which that happened.
 */
function interleave(actors, tasks, choose, places) {
  const waiting = tasks.map((task) => [...task]);
  const isBusy = [false, false];
  const canStep = (side) => waiting[side].length > 0 && !isBusy[side];
  function takeStep(side) {
    isBusy[side] = true;
    actors[side].take(waiting[side].shift());
    isBusy[side] = false;
  }
  for (const [side, actor] of actors.entries()) {
    actor.onCallback = (place) => {
      if (!canStep(1 - side) || !choose()) return;
      places.add(place);
      takeStep(1 - side);
    };
  }
  while (canStep(0) || canStep(1)) takeStep(canStep(0) && (!canStep(1) || choose()) ? 0 : 1);
}

async function traceTogether(programs, choices, places) {
  const classes = defineClasses();
  const actors = programs.map(({ setup }) => new Actor(classes, setup));
  let choiceCount = 0;
  const choose = () => pick(choices, choiceCount++);
  for (let index = 0; index < TASKS; index++) {
    const tasks = programs.map((program) => program.tasks[index]);
    interleave(actors, tasks, choose, places);
    await endTask();
  }
  return actors.map((actor) => actor.trace);
}

const TASKS = 3;
const oneOf = (...values) => fc.noBias(fc.constantFrom(...values));
const program = fc.record({
  setup: fc.record({
    history: oneOf("timeline", "scanning timeline", "undo stack", "none"),
    format: oneOf("text", "binary"),
    isListening: oneOf(true, true, true, false),
  }),
  tasks: fc.array(fc.array(step(Object.keys(STEPS)), { maxLength: 12, size: "max" }), {
    minLength: TASKS,
    maxLength: TASKS,
  }),
});
const choices = fc.array(oneOf(false, true), { minLength: 1, maxLength: 20, size: "max" });

const PLACES = [
  ...["write", "check", "restore", "seek", "replica"].map((origin) => `listener of a ${origin}`),
  ...["subscriber", "watcher", "log sink", "transaction"],
];

test("two interleaved containers each give exactly what they give alone", async () => {
  const places = new Set();
  const property = fc.asyncProperty(fc.tuple(program, program), choices, async (programs, schedule) => {
    const alone = [await traceAlone(programs[0]), await traceAlone(programs[1])];
    expect(alone.flat().filter((line) => line.startsWith("error"))).toEqual([]);
    expect(await traceTogether(programs, schedule, places)).toEqual(alone);
  });
  await fc.assert(property, runs(12, { slow: 150 }));
  expect(places).toEqual(new Set(PLACES));
});
