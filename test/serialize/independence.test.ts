// A save's text and a load's result depend on their own container only.
import fc from "fast-check";
import { Container, define, load, raw, save, Timeline, Tracked, token } from "statetrail";
import { describe, expect, test } from "vitest";
import { range, runs, setup } from "../support/index.js";
import { twoRuns } from "./two-runs.js";

const createPlayerClass = () =>
  class Player {
    hp = 10;
    audio = { music: 5 };
  };

/** Things that the rest of a process may do. Each takes the class that the container under test uses. */
const DISTURBANCES = {
  "holds an instance with an extra field": (Player) => setup({ p: Object.assign(new Player(), { extra: 1 }) }),
  "holds an instance that lacks a field": (Player) => setup({ p: Object.create(Player.prototype) }),
  "gets the class as a key": (Player) => new Container([Player]),
  "holds an object without a prototype": () => setup({ byId: Object.assign(Object.create(null), { secret: 1 }) }),
  saves: () => save(setup({}).store),
  "loads an instance"(Player) {
    const { store } = setup({ list: [new Player()] });
    load(store, save(store));
  },
  "defines another class": () => define(class {}, { name: "other" }),
};

describe.each(Object.entries(DISTURBANCES))("when another part of the process %s", (_, disturb) => {
  test("a save has the same text as alone", () => {
    const saveWith = (disturbance) => {
      const Player = createPlayerClass();
      disturbance(Player);
      const { s, store } = setup({ list: [new Player()], byId: Object.create(null) });
      disturbance(Player);
      const wounded = new Player();
      delete wounded.hp;
      s.list.push(wounded);
      disturbance(Player);
      return save(store);
    };
    const text = saveWith(disturb);
    expect(text).toBe(saveWith(() => {}));
    expect(text.match(/"\$absent":[^\]]*\]/g)).toEqual(['"$absent":["hp"]']);
  });

  test("a hero that was replaced, and is back by an undo, follows a load", () => {
    const { s, store } = setup({ hero: { hp: 1 } });
    const timeline = new Timeline(store);
    const { hero } = s;
    const text = save(store);
    s.hero = { hp: 2 };
    disturb(createPlayerClass());
    timeline.undo();
    hero.hp = 3;
    load(store, text);
    expect([hero.hp, s.hero === hero]).toEqual([1, true]);
  });
});

test("a shared object follows a load although it has left a slot of another container meanwhile", () => {
  const shared = { hp: 1 };
  const [mine, other] = [setup({ hero: shared }), setup({ hero: shared })];
  const text = save(mine.store);
  mine.s.hero = null;
  other.s.hero = null;
  mine.s.hero = shared;
  mine.s.hero.hp = 3;
  load(mine.store, text);
  expect([raw(mine.s.hero) === shared, shared.hp]).toEqual([true, 1]);
});

describe("a deleted field stays deleted in an instance that was tracked before it entered", () => {
  const Player = createPlayerClass();
  class Hero extends Tracked {
    hp = 10;
  }

  test.each([
    ["from another container", () => setup({ p: new Player() }).s.p],
    ["as a Tracked one", () => new Hero()],
  ])("%s", (_, create) => {
    const ways = [(s, p) => s.list.push(p), (s, p) => (s.list[0] = p), (s, p) => (s.list = [p])];
    for (const insert of ways) {
      const { saver, loader, saved, loaded } = twoRuns(() => ({ list: [] }));
      insert(saved, create());
      delete saved.list[0].hp;
      load(loader, save(saver), { types: [Player, Hero] });
      expect("hp" in loaded.list[0]).toBe(false);
    }
  });
});

test("interleaved containers write the saves, and keep the objects, that each does alone", () => {
  const ACTIONS = {
    add: ({ s, Player }, n) => s.list.push(Object.assign(new Player(), n % 2 ? { [`extra${n}`]: n } : {})),
    remove: ({ s }, n) => delete [s.hero, ...s.list][n % (s.list.length + 1)][n % 2 ? "hp" : "audio"],
    hit: ({ s }, n) => (s.hero.hp = n),
    replace: ({ s, Player }) => (s.hero = new Player()),
    commit: ({ timeline }) => timeline.commit(),
    undo: ({ timeline }) => timeline.undo(),
    save: ({ store, saves }) => saves.push(save(store)),
    load: ({ store, saves }, n) => saves.length && load(store, saves[n % saves.length]),
  };
  const step = fc.record({ side: fc.nat(1), kind: fc.constantFrom(...Object.keys(ACTIONS)), n: fc.nat(9) });

  function play(steps) {
    const Player = createPlayerClass();
    const key = token("s", () => ({ hero: { hp: 1 }, list: [] }));
    const sides = range(2, () => {
      const store = new Container([key]);
      const s = store.get(key);
      return { Player, store, s, timeline: new Timeline(store), saves: [], heroes: [s.hero] };
    });
    for (const { side, kind, n } of steps) {
      ACTIONS[kind](sides[side], n);
      sides[side].heroes.push(sides[side].s.hero);
    }
    const [{ store, saves, heroes }] = sides;
    return { saves: [...saves, save(store)], heroes: heroes.map((hero) => [heroes.indexOf(hero), hero.hp]) };
  }

  const property = fc.property(fc.array(step, { maxLength: 40, size: "max" }), (steps) => {
    expect(play(steps)).toEqual(play(steps.filter(({ side }) => side === 0)));
  });
  fc.assert(property, runs(100, { slow: 1000 }));
});
