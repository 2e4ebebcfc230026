// Which object each loaded object goes into.
import { Audit, Container, catalog, define, hash, load, Replica, raw, reset, save, Timeline, token } from "statetrail";
import { describe, expect, test } from "vitest";
import { range, refusal } from "../support/index.js";

function open(create, options?) {
  const key = token("s", create, options);
  const store = new Container([key]);
  return { key, store, s: store.get(key) };
}
const items = () => ({ stick: { dmg: 1 }, sword: { dmg: 9 } });

describe("a slot that only refers to its object leaves that untouched", () => {
  test.each([
    ["a field", (s, item) => (s.weapon = item), (s) => s.weapon],
    ["a Map's value", (s, item) => s.map.set("hand", item), (s) => s.map.get("hand")],
    ["an array's item", (s, item) => (s.list[0] = item), (s) => s.list[0]],
    ["a field of a new holder", (s, item) => (s.hand = { item }), (s) => s.hand.item],
    ["a pushed holder", (s, item) => s.list.splice(0, 1, { item, use() {} }), (s) => s.list[0].item],
  ])("a module's object in %s", (_, equip, read) => {
    const ITEMS = items();
    const { s, store } = open(() => ({ weapon: null, map: new Map(), list: [] }));
    equip(s, ITEMS.stick);
    const text = save(store);
    equip(s, ITEMS.sword);
    load(store, text);
    expect([ITEMS, read(s).dmg]).toEqual([items(), 1]);
  });

  test("a module's default, in a new container and in a new instance", () => {
    const PLANS = [{ name: "free" }, { name: "pro" }];
    class Account {
      plan = PLANS[0];
      nested = { plan: PLANS[0] };
      others = [];
    }
    const first = new Container([Account]);
    const chosen = { plan: PLANS[1], nested: { plan: PLANS[1] } };
    Object.assign(first.get(Account), chosen).others.push(Object.assign(new Account(), chosen));
    const second = new Container([Account]);
    load(second, save(first));
    expect([PLANS, hash(second)]).toEqual([[{ name: "free" }, { name: "pro" }], hash(first)]);
  });

  test.each([
    ["its own save", (text) => text],
    ["another run's save", (text) => text.replace('"n":0', '"n":1').replace(/,"checksums".*/, "}")],
  ])("a selection, under %s", (_, edit) => {
    const { s, store } = open(() => ({ selected: null, n: 0, list: [{ id: 1 }, { id: 2 }] }));
    s.selected = s.list[0];
    const text = edit(save(store));
    const held = s.list[1];
    s.selected = held;
    load(store, text);
    expect([held.id, s.selected.id, s.selected === s.list[0], held === s.list[1]]).toEqual([2, 1, true, true]);
  });

  test("a replica's second checkpoint goes by ids", () => {
    const create = () => ({ selected: null, list: [{ id: 1 }, { id: 2 }] });
    const [{ s, store }, copy] = [open(create), open(create)];
    s.selected = s.list[0];
    const timeline = new Timeline(store);
    const audit = new Audit(timeline);
    const replica = new Replica(copy.store);
    replica.apply(audit.checkpoint());
    const held = [...copy.s.list];
    s.selected = s.list[1];
    s.list.reverse()[0].hp = 3;
    timeline.commit();
    replica.apply(audit.checkpoint());
    expect([held.map((each) => raw(each)), copy.s.selected === held[1]]).toEqual([[{ id: 1 }, { id: 2, hp: 3 }], true]);
  });

  test("a module's object under another run's save is safe with replace, or in a catalog", () => {
    for (const isCatalog of [false, true]) {
      const runs = range(2, () => ({
        ITEMS: isCatalog ? catalog("items", items()) : items(),
        ...open(() => ({ own: { n: 0 } })),
      }));
      const [a, b] = runs;
      Object.assign(a.s, { weapon: a.ITEMS.stick }).own.n = 5;
      b.s.weapon = b.ITEMS.sword;
      const { own } = b.s;
      load(b.store, save(a.store), isCatalog ? { types: [b.ITEMS] } : { replace: true });
      expect([b.ITEMS, b.s.weapon.dmg, own.n, b.s.weapon === b.ITEMS.stick]).toEqual([items(), 1, 5, isCatalog]);
    }
  });
});

describe("what a constructor made is filled", () => {
  /** Loads the save of `edit`'s result over changed state, into a new container, and into a replica. */
  function everyWay(type, edit, types = []) {
    const create = () => ({ own: new type(), list: [] });
    const { s, store } = open(create);
    s.list.push(new type());
    for (const each of [s.own, s.list[0]]) edit(each, 3);
    const [text, checkpoint] = [save(store), new Audit(new Timeline(store)).checkpoint()];
    const [fresh, copy] = [open(create), open(create)];
    for (const each of [s.own, s.list[0]]) edit(each, 8);
    for (const each of [store, fresh.store]) load(each, text, { types });
    new Replica(copy.store, { types }).apply(checkpoint);
    return [s, fresh.s, copy.s].flatMap((each) => [each.own, each.list[0]]);
  }

  test("a read-only field", () => {
    class Body {
      constructor() {
        Object.defineProperty(this, "position", { value: { x: 0 }, enumerable: true, configurable: true });
      }
    }
    const all = everyWay(Body, (body, x) => (body.position.x = x));
    expect(all.map((body) => body.position.x)).toEqual(range(6, () => 3));
  });

  test("a part that a closure holds", () => {
    class Hero {
      constructor() {
        const stats = { hp: 10 };
        this.stats = stats;
        this.hp = () => stats.hp;
      }
    }
    expect(everyWay(Hero, (hero, hp) => (hero.stats.hp = hp)).map((hero) => hero.hp())).toEqual(range(6, () => 3));
  });

  test("a part with a transient back-reference", () => {
    class Bag {
      gold = 0;
      constructor(public owner) {}
    }
    define(Bag, { fields: { owner: { transient: true } } });
    class Hero {
      bag = new Bag(this);
    }
    const all = everyWay(Hero, (hero, gold) => (hero.bag.gold = gold));
    expect(all.map((hero) => [hero.bag.gold, raw(hero.bag.owner) === raw(hero)])).toEqual(range(6, () => [3, true]));
  });

  test("a typed array that a renderer holds", () => {
    const { s, store } = open(() => ({ tiles: new Uint8Array(2) }));
    const { tiles } = s;
    tiles[0] = 1;
    const text = save(store);
    tiles.fill(7);
    load(store, text);
    expect([[...tiles], s.tiles === tiles]).toEqual([[1, 0], true]);
  });

  test("but a module's typed array is not", () => {
    const LEVELS = [Uint8Array.of(1), Uint8Array.of(2)];
    const { s, store } = open(() => ({ tiles: LEVELS[0] }));
    s.tiles = LEVELS[1];
    const fresh = open(() => ({ tiles: LEVELS[0] }));
    load(fresh.store, save(store));
    expect([LEVELS[0][0], fresh.s.tiles[0]]).toEqual([1, 2]);
  });
});

test("data that can go nowhere is refused by path", () => {
  const make = (id) =>
    class Fixed {
      constructor() {
        Object.defineProperty(this, "id", { value: id, enumerable: true });
      }
    };
  const text = save(open(() => ({ list: [new (make(1))()] })).store);
  const { store } = open(() => ({ list: [] }));
  expect(refusal("frozen", () => load(store, text, { types: [make(2)] })).path).toEqual(["s", "list", 0, "id"]);
});

test("a constructor that throws is named, unless it lacked its arguments", () => {
  let isBroken = false;
  class Sprite {
    constructor() {
      if (isBroken) throw new TypeError("no canvas");
    }
  }
  class Named {
    constructor(options) {
      this.name = options.name;
    }
  }
  class Child extends Named {
    constructor(options = undefined) {
      super(options);
    }
  }
  const { store } = open(() => ({ child: new Child({ name: "a" }), list: [new Sprite()] }));
  const fresh = open(() => ({}));
  load(fresh.store, save(store), { types: [Sprite, Child] });
  isBroken = true;
  const error = refusal("argument", () => load(fresh.store, save(store)));
  expect([fresh.s.child.name, error.path, error.cause.message]).toEqual(["a", ["s", "list", 0], "no canvas"]);
  expect(error.message).toContain('"Sprite"');
});

test("loaded runs once for each instance that was made or changed, with all in place, and may not write", () => {
  const seen = [];
  let writes = false;
  class Unit {
    hp = 1;
    friend = null;
  }
  define(Unit, { loaded: (unit) => (writes ? unit.hp++ : seen.push([unit.hp, unit.friend?.hp])) });
  const create = () => ({ a: new Unit(), same: new Unit(), list: [] });
  const [{ s, store }, fresh, copy] = range(3, () => open(create));
  s.list.push(Object.assign(new Unit(), { hp: 3 }));
  Object.assign(s.a, { hp: 2, friend: s.list[0] });
  load(fresh.store, save(store));
  expect(seen.splice(0).sort()).toEqual([
    [2, 3],
    [3, undefined],
  ]);
  const [timeline, replica] = [new Timeline(store), new Replica(copy.store)];
  new Audit(timeline, { write: (line) => replica.apply(line) });
  seen.length = 0;
  s.same.hp = 7;
  timeline.commit();
  expect(seen).toEqual([[7, undefined]]);
  writes = true;
  refusal("read-only", () => load(fresh.store, save(store)));
  expect(fresh.s.same.hp).toBe(1);
});

test.each([false, true])(
  "a constructor that picks among a module's objects has none written into (replace: %s)",
  (replace) => {
    const teams = () => ["red", "blue", "green"].map((name) => ({ name }));
    const TEAMS = teams();
    let turn = 0;
    class Unit {
      team = TEAMS[turn++ % 3];
      gear = { flag: TEAMS[turn++ % 3] };
      hp = 1;
      act = () => this.hp;
    }
    const { s, store } = open(() => ({ units: [] }));
    s.units.push(new Unit());
    const [text, before] = [save(store), hash(s)];
    for (const _ of range(4)) {
      s.units.pop();
      load(store, text, { replace });
      expect([TEAMS, hash(s)]).toEqual([teams(), before]);
    }
  },
);

test.each([
  [
    "a failed transaction",
    (s, store) => expect(() => store.transaction(() => s.map.delete("a").no.such)).toThrow(TypeError),
  ],
  ["an undo", (s, store) => [new Timeline(store), s.map.set("a", {}).set("a", {})][0].undo()],
  [
    "being taken out and put back",
    (s) => [s.map.get("a"), s.map.delete("a")].slice(0, 1).map((it) => s.map.set("a", it)),
  ],
  ["a new reference to it", (s) => s.list.push({ target: s.map.get("a") })],
  ["a shift of the list that shares it", (s) => s.list.unshift({ hp: 0 })],
])("a held object still follows a load after %s", (_, act) => {
  const { s, store } = open(() => ({ map: new Map(), list: [] }));
  s.list.push({ hp: 1 });
  const held = s.list[0];
  s.map.set("a", held);
  const text = save(store);
  act(s, store);
  held.hp = 3;
  load(store, text);
  expect([held.hp, s.map.get("a") === held, s.list.length, s.list[0] === held]).toEqual([1, true, 1, true]);
});

test("an object that is back only after a save does not get that save's content", () => {
  const ITEMS = items();
  const { s, store } = open(() => ({}));
  s.weapon = ITEMS.sword;
  s.weapon = ITEMS.stick;
  const text = save(store);
  s.weapon = ITEMS.sword;
  load(store, text);
  expect([ITEMS, s.weapon.dmg]).toEqual([items(), 1]);
});

test("a holder that an undo brought back does not pass for the one that was saved", () => {
  const ITEMS = items();
  const { s, store } = open(() => ({ hero: { weapon: null } }));
  s.hero.weapon = ITEMS.sword;
  const timeline = new Timeline(store);
  s.hero = { weapon: { dmg: 1 } };
  const text = save(store);
  timeline.undo();
  load(store, text);
  expect([ITEMS, s.hero.weapon.dmg]).toEqual([items(), 1]);
});

test("loaded may reset a lazy getter", () => {
  class Tree {
    kind = "oak";
    get sprite() {
      return `${this.kind}.png`;
    }
  }
  define(Tree, { fields: { sprite: { lazy: true } }, loaded: (tree) => reset(tree, "sprite") });
  const { s, store } = open(() => ({ tree: new Tree() }));
  const text = save(store);
  s.tree.kind = "elm";
  expect(s.tree.sprite).toBe("elm.png");
  load(store, text);
  expect(s.tree.sprite).toBe("oak.png");
});

test.each([
  ["none where the content is the default", 10, 20],
  ["one for the class where it differs", 3, 21],
])("of extra constructions, a load makes %s", (_, hp, constructions) => {
  let made = 0;
  class Unit {
    stats = { hp: 10 };
    constructor() {
      made++;
    }
  }
  const [{ s, store }, fresh] = range(2, () => open(() => ({ units: [] })));
  s.units = range(20, () => Object.assign(new Unit(), { stats: { hp } }));
  const text = save(store);
  made = 0;
  load(fresh.store, text, { types: [Unit] });
  expect([made, hash(fresh.store)]).toEqual([constructions, hash(store)]);
});
