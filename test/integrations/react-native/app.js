// The library's main features as an app would use them. It is compiled together with the package, and prints one line
// for each feature. It imports nothing else, so that any engine can run it.
import {
  Audit,
  applyPatch,
  baseline,
  Container,
  catalog,
  compareLogs,
  define,
  diff,
  enumeration,
  freeze,
  hash,
  issuesOf,
  live,
  load,
  Replica,
  raw,
  restore,
  StateError,
  save,
  snapshot,
  subscribe,
  Timeline,
  Tracked,
  token,
  undoStack,
  watch,
} from "statetrail";
import { edit } from "statetrail/drafts";
import { toStore } from "statetrail/observable";
import { persist } from "statetrail/persist";
import { useSnapshot, useWatch } from "statetrail/react";
import { Rollback } from "statetrail/rollback";

const Size = enumeration("Size", { Small: {}, Large: {} });
const KINDS = catalog("kinds", { note: { icon: "n" } });

class Item {
  done = false;
  kind = KINDS.note;
  constructor(text) {
    this.text = text;
  }
}
define(Item, { name: "item", fields: { text: { advise: (text) => (text ? undefined : "Required") } } });

class List {
  id = undefined;
  title = "Ünïcode 🙂";
  count = 0;
  size = Size.Small;
  items = [new Item("a"), new Item("b")];
  tags = new Map([["x", { n: 1 }]]);
  picked = new Set();
  due = new Date(0);
  pixels = Uint8Array.of(0, 255, 7, 8);
  get left() {
    return this.items.filter((item) => !item.done).length;
  }
  add(text) {
    this.items.push(new Item(text));
  }
}
define(List, {
  name: "list",
  fields: { id: { once: true }, count: { validate: (n) => n < 9 }, left: { computed: true } },
});

const TYPES = [List, Item, KINDS, Size];

function open() {
  const store = new Container([List]);
  return { store, list: store.get(List) };
}

function codeOf(run) {
  try {
    run();
    return "accepted";
  } catch (error) {
    return error instanceof StateError ? error.code : error.name;
  }
}

function editAll(list) {
  list.add("c");
  list.items.reverse();
  list.items[0].done = true;
  list.tags.get("x").n++;
  list.tags.set("y", list.items[1]);
  list.picked.add(list.items[2]);
  list.size = Size.Large;
  list.count++;
  delete list.title;
}

function replicate(format) {
  const { store, list } = open();
  const timeline = new Timeline(store);
  const records = [];
  const audit = new Audit(timeline, { format, write: (record) => records.push(record) });
  store.transaction(() => editAll(list), "édit 🙂");
  list.pixels[0] = 1;
  timeline.commit();
  const copy = new Container();
  const replica = new Replica(copy, { types: TYPES });
  for (const record of records) replica.apply(record);
  return [hash(copy) === hash(store), audit.blame(list, "count").cause, compareLogs(records, records) ?? "agree"];
}

const FEATURES = {
  events() {
    const { list } = open();
    const seen = [];
    subscribe(list, (change) => seen.push(`${change.type} ${change.path.length}`));
    watch(list, "left", (left) => seen.push(left));
    toStore(list, "count").subscribe({ next: (count) => seen.push(`count ${count}`) });
    editAll(list);
    return seen;
  },

  rules() {
    const { store, list } = open();
    list.id = 1;
    list.items[0].text = "";
    freeze(list.tags);
    const writes = [() => list.id++, () => (list.count = 9), () => list.tags.clear(), () => store.get(Item)];
    return [writes.map(codeOf), issuesOf(list)];
  },

  transactions() {
    const { store, list } = open();
    const before = save(store);
    const code = codeOf(() => store.transaction(() => [editAll(list), Object.assign(list, { count: 9 })]));
    return [code, save(store) === before];
  },

  // Compiled modules are in sloppy mode, in which an assignment to a frozen object does not throw.
  frozenOriginals() {
    const { store, list } = open();
    const before = hash(store);
    const [item] = list.items;
    Object.freeze(raw(item));
    Object.freeze(raw(list.tags.get("x")));
    const writes = [
      () => (item.text = "x"),
      () => delete item.text,
      () => (item.more = 1),
      () => list.tags.get("x").n++,
    ];
    return [writes.map(codeOf), hash(store) === before];
  },

  snapshots() {
    const { store, list } = open();
    const before = snapshot(list);
    const first = hash(store);
    editAll(list);
    const patch = diff(before, snapshot(list));
    const other = open();
    applyPatch(other.list, [{ op: "replace", path: "/count", value: 3 }]);
    const edited = hash(store);
    restore(list, before);
    return [first, edited, hash(store) === first, patch.map(({ op, path }) => `${op} ${path}`), other.list.count];
  },

  ownKeys() {
    const { list } = open();
    const taken = snapshot(list.items[0]);
    list.items.push(
      { ...taken },
      Object.create(Object.prototype, Object.getOwnPropertyDescriptors(raw(list.items[1]))),
    );
    list.items[3].text = "copy";
    return [[raw(list.items[0]), list.items[0], taken].map(Reflect.ownKeys), list.items[1].text, live(taken).text];
  },

  undo() {
    const { store, list } = open();
    const history = undoStack(store);
    const first = hash(store);
    editAll(list);
    const edited = hash(store);
    const results = [history.undo(), hash(store) === first, history.redo(), hash(store) === edited];
    history.dispose();
    return results;
  },

  forms() {
    const { list } = open();
    const form = baseline(list);
    const dialog = edit(list);
    dialog.draft.items[0].text = "drafted";
    dialog.draft.tags.set("z", 1);
    const before = form.dirty;
    dialog.commit();
    return [before, form.dirty, form.changes().map(({ path }) => path)];
  },

  scans() {
    const { store, list } = open();
    const timeline = new Timeline(store, { scan: true });
    for (let frame = 0; frame < 300; frame++) {
      raw(list).tags.get("x").n++;
      timeline.commit();
    }
    timeline.seek(100);
    return list.tags.get("x").n;
  },

  rollback() {
    const state = { sum: 0 };
    const store = new Container([token("game", () => state)]);
    const game = new Rollback(store, { players: 1, idle: 0, step: ([input]) => (state.sum += input) });
    game.advance();
    game.add(0, 1, 5);
    game.advance();
    return [state.sum, game.confirmed];
  },

  saves() {
    const { store, list } = open();
    editAll(list);
    const text = save(store);
    const copy = new Container();
    load(copy, text, { types: TYPES });
    const bytes = Uint8Array.from(unescape(encodeURIComponent(save(open().store))), (char) => char.charCodeAt(0));
    load(store, bytes);
    const damaged = [text.slice(0, 50), Uint8Array.of(123, 34, 255, 34, 125)];
    const codes = damaged.map((input) => codeOf(() => load(store, input)));
    return [JSON.parse(text).state, hash(copy), copy.get(List).items[0] instanceof Item, list.title, codes];
  },

  sharing() {
    const [first, second] = [open(), open()];
    second.list.items.push(first.list.items[0]);
    const before = hash(second.store);
    first.list.items[0].done = true;
    first.store.clear();
    return [hash(second.store) !== before, second.list.left];
  },

  classes() {
    class Counter extends Tracked {
      n = 0;
      #step = 2;
      add = () => (this.n += this.#step);
    }
    class Base {
      constructor(n = 5) {
        this.n = n;
      }
    }
    class Derived extends Base {
      other = 1;
    }
    class Named extends Item {
      other = 1;
    }
    class Bag extends Map {
      bump(key) {
        super.set(key, (super.get(key) ?? 0) + 1);
      }
    }
    const store = new Container();
    store.get(Counter).add();
    store.get(Bag).bump("a");
    const made = [Base, Derived].map((type) => store.get(type).n);
    return [snapshot(store.get(Counter)).n, made, [...snapshot(store.get(Bag))], codeOf(() => store.get(Named))];
  },

  textLog: () => replicate("text"),
  binaryLog: () => replicate("binary"),

  hooks() {
    const { list } = open();
    const { items, tags, picked, left } = useSnapshot(list);
    live(items[0]).done = true;
    return [items.map((item) => item.text), tags.get("x").n, picked.size, left, useWatch(list, "left")];
  },

  async storage() {
    let text = null;
    const storage = { getItem: async () => text, setItem: async (_key, next) => (text = next) };
    const errors = [];
    const tabs = [open(), open()];
    const kept = tabs.map(({ store }) =>
      persist(store, { storage, key: "k", types: TYPES, onError: (error) => errors.push(String(error)) }),
    );
    await Promise.all(kept.map(({ ready }) => ready));
    tabs[0].list.add("c");
    tabs[1].list.count = 1;
    for (const each of [...kept, ...kept]) await each.flush();
    for (const each of kept) each.dispose();
    return [tabs.map(({ list }) => [list.items.length, list.count]), errors];
  },
};

async function run(print) {
  for (const [name, feature] of Object.entries(FEATURES)) {
    try {
      print(`${name}: ${JSON.stringify(await feature())}`);
    } catch (error) {
      print(`${name} threw ${error.stack}`);
    }
  }
}

run(globalThis.print ?? console.log);
