// Uses the main features of every entry that needs no server or page, and prints one line for each.
import * as lib from "statetrail";
import { connectDevtools } from "statetrail/devtools";
import { edit, preview } from "statetrail/drafts";
import { toStore } from "statetrail/observable";
import { persist } from "statetrail/persist";
import { Rollback } from "statetrail/rollback";
import { blindSpots, syncTest } from "statetrail/testing";

const { Audit, Container, define, hash, raw, snapshot, Timeline, token } = lib;

const Kind = lib.enumeration("Kind", { Sword: { damage: 3 }, Bow: {} });
const SPELLS = lib.catalog("spells", { heal: { cost: 1 } });

class Bag extends Map {
  gain(name) {
    super.set(name, this.size);
  }
}
class Counter extends lib.Tracked {
  n = 0;
  bump = () => this.n++;
}
class Money {
  #cents;
  constructor(cents) {
    this.#cents = cents;
  }
  get cents() {
    return this.#cents;
  }
}
define(Money, { codec: { encode: (money) => money.cents, decode: (cents) => new Money(cents) } });

/** Names that frozen prototypes have too, so that a plain assignment of one fails. */
const INHERITED = ["constructor", "toString", "valueOf", "hasOwnProperty"];

class World {
  n = 0;
  name = "";
  list = [{ n: 1 }, { n: 2 }];
  map = new Map([["a", { n: 1 }]]);
  set = new Set([1]);
  bag = new Bag();
  byName = { constructor: 1, toString: { n: 1 } };
  added = {};
  born = new Date(1);
  bytes = Uint8Array.of(1, 2);
  kind = Kind.Sword;
  spell = SPELLS.heal;
  money = new Money(5);
  counter = new Counter();
  get total() {
    return this.list.reduce((sum, item) => sum + item.n, this.map.size);
  }
}
define(World, {
  fields: {
    n: { validate: (n) => n >= 0 },
    name: { advise: (name) => (name ? undefined : "Required") },
    total: { computed: true },
  },
});

function change(world) {
  world.n++;
  world.list.push({ n: 3 });
  world.list.sort((a, b) => b.n - a.n);
  world.map.get("a").n++;
  world.map.set("b", world.list[0]);
  world.map.forEach((value) => {
    value.seen = world.list.includes(value);
  });
  world.set.add(2).delete(1);
  world.byName.constructor++;
  world.byName.toString.n++;
  for (const name of INHERITED) world.added[name] = 1;
  world.born.setTime(2);
  world.bytes[0]++;
  world.money = new Money(6);
  world.counter.n++;
}

const types = [World, Bag, Counter, Money, Kind, SPELLS];

function logOf({ store, world }, format) {
  const timeline = new Timeline(store, { scan: true });
  const records = [];
  const audit = new Audit(timeline, { format, stacks: true, write: (record) => records.push(record) });
  store.transaction(() => change(world), "edit");
  timeline.commit();
  const copy = new Container();
  const replica = new lib.Replica(copy, { types });
  for (const record of records) replica.apply(record);
  return [hash(copy) === hash(store), audit.blame(world, "n").cause, lib.compareLogs(records, records)];
}

const FEATURES = {
  events({ store, world }) {
    const heard = [];
    lib.subscribe(world, ({ type, path }) => heard.push(`${type} ${path.join(".")}`));
    lib.watch(world, "total", (total) => heard.push(total));
    toStore(world, "n").subscribe((n) => heard.push(n));
    change(world);
    world.bag.gain("rope");
    world.counter.bump();
    store.check();
    return heard;
  },
  refusals({ store, world }) {
    const codeOf = (write) => {
      try {
        write();
      } catch (error) {
        return [error.name, error.code];
      }
    };
    const failing = () => {
      change(world);
      world.n = -1;
    };
    lib.freeze(world, { field: "name" });
    const writes = [() => store.transaction(failing), () => (world.name = "a"), () => snapshot(world).map.set(1, 1)];
    return [writes.map(codeOf), codeOf(() => lib.load(store, "{")), world.list.length];
  },
  restore({ store, world }) {
    const [before, first] = [snapshot(world), hash(world)];
    change(world);
    store.check();
    const after = snapshot(world);
    lib.restore(world, before);
    const isBack = hash(world) === first;
    lib.applyPatch(world, lib.diff(before, after));
    return [isBack, hash(world) === hash(after), lib.live(before.list[0]).n, lib.diff(before, after, { json: true })];
  },
  rawWrites({ store, world }) {
    raw(world).list[0].n = 9;
    raw(world).map.set("c", 1);
    return store.check().length;
  },
  timeline({ store, world }) {
    const timeline = new Timeline(store, { scan: true });
    change(world);
    timeline.commit();
    return [0, 1].map((frame) => [timeline.seek(frame), hash(store)]);
  },
  undo({ store, world }) {
    const history = lib.undoStack(store);
    change(world);
    history.undo();
    const undone = hash(store);
    history.redo();
    return undone;
  },
  textLog: (state) => logOf(state, undefined),
  binaryLog: (state) => logOf(state, "binary"),
  saves({ store, world }) {
    change(world);
    const copy = new Container();
    lib.load(copy, lib.save(store), { types });
    return hash(copy) === hash(store);
  },
  forms({ store, world }) {
    const form = lib.baseline(world);
    change(world);
    store.check();
    const paths = form.changes().map(({ path }) => path.join("."));
    form.revert();
    return [paths, form.dirty, lib.issuesOf(world)];
  },
  drafts({ world }) {
    const next = preview(world, change);
    const { draft, commit } = edit(world);
    change(draft);
    const seen = [draft.total, [...draft.map.keys()], draft.set.has(2), String(draft.list[0]), lib.issuesOf(draft)];
    commit();
    return [seen, hash(next) === hash(world), Object.keys(world.added)];
  },
  async storage({ store, world }) {
    const texts = new Map();
    const storage = { getItem: (key) => texts.get(key), setItem: (key, text) => texts.set(key, text) };
    const other = new Container([World]);
    const tabs = [store, other].map((each) => persist(each, { storage, key: "app", types }));
    change(world);
    other.get(World).name = "other tab";
    for (const tab of tabs) await tab.flush();
    for (const tab of tabs) await tab.dispose();
    return [other.get(World).name, other.get(World).n, Object.keys(other.get(World).added)];
  },
  rollback({ store, world }) {
    const game = new Rollback(store, { players: 2, idle: 0, step: ([a, b]) => (raw(world).list[0].n += a + b) });
    for (const player of [0, 1]) {
      game.add(player, 1, 5);
      game.advance();
    }
    return [game.frame, game.confirmed];
  },
  testing({ store, world }) {
    return [syncTest(store, () => raw(world).n++, { frames: 3 }), blindSpots(store).map(({ path }) => path)];
  },
  devtools({ store, world }) {
    const sent = [];
    let receive;
    const connection = {
      init: (state) => sent.push(state),
      send: (_action, state) => sent.push(state),
      subscribe(listener) {
        receive = listener;
        return () => {};
      },
    };
    globalThis.__REDUX_DEVTOOLS_EXTENSION__ = { connect: () => connection };
    connectDevtools(store, { types });
    store.transaction(() => change(world));
    receive({ type: "DISPATCH", payload: { type: "JUMP_TO_STATE" }, state: JSON.stringify(sent[0]) });
    return [sent.length > 1, world.n];
  },
  hotReload() {
    const loadKey = (version) =>
      token("s", () => ({ constructor: 1, toString: () => `v${version}` }), { version, migrate: (data) => data });
    const store = new Container([loadKey(1)], { hot: true });
    return String(store.get(loadKey(2)));
  },
};

for (const [name, feature] of Object.entries(FEATURES)) {
  const store = new Container();
  try {
    const result = await feature({ store, world: store.get(World) });
    console.log(name, hash(store), JSON.stringify(result));
  } catch (error) {
    console.log(name, "FAILED", String(error.stack).split("\n").slice(0, 4).join(" "));
  }
}
