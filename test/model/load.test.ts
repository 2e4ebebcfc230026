// A game's state is edited, saved and loaded at random. Its slots share entities, and hold objects of a module.
import fc from "fast-check";
import { Container, hash, load, raw, save, token } from "statetrail";
import { expect, test } from "vitest";
import { range, runs } from "../support/index.js";
import { picture } from "./world.js";

const step = fc.record({
  kind: fc.noBias(
    fc.constantFrom("equip", "equip", "select", "hit", "spawn", "drop", "turn", "save", "load", "load", "reopen"),
  ),
  a: fc.noBias(fc.nat(99)),
  b: fc.noBias(fc.nat(99)),
});

test("a load changes nothing outside the container, and held objects follow or keep their own content", () => {
  const property = fc.property(fc.array(step, { maxLength: 40, size: "max" }), (steps) => {
    const ITEMS = range(3, (id) => ({ id, stats: { damage: id }, tags: [id], bytes: Uint8Array.of(id) }));
    const moduleBefore = picture(ITEMS);
    let lastId = 0;
    class Hero {
      weapon = ITEMS[0];
      stats = { hp: 10 };
      target = null;
    }
    const key = token("s", () => ({
      hero: new Hero(),
      spare: ITEMS[0],
      selected: null,
      list: [],
      byName: new Map(),
      tiles: new Uint8Array(2),
    }));
    let store = new Container([key]);
    let saves = [];

    for (const { kind, a, b } of steps) {
      const s = store.get(key);
      const heroes = [s.hero, ...s.list];
      const [one, other] = [heroes[a % heroes.length], s.list[b % s.list.length] ?? null];
      const assign = (value, field, top) =>
        [() => (one[field] = value), () => (s[top] = value), () => s.byName.set(field, value)][a % 3]();
      if (kind === "equip") assign(ITEMS[b % 3], "weapon", "spare");
      if (kind === "select") assign(other, "target", "selected");
      if (kind === "hit") s.tiles[a % 2] = one.stats.hp = b;
      if (kind === "spawn") s.list.push(Object.assign(new Hero(), { id: ++lastId }));
      if (kind === "drop") s.list.splice(a % (s.list.length || 1), 1);
      if (kind === "turn") s.list.reverse();
      if (kind === "save") saves.push({ text: save(store), picture: picture(s), hash: hash(store) });
      if (kind !== "load" && kind !== "reopen") continue;

      const saved = saves[a % saves.length];
      if (!saved) continue;
      // Of another container's save nothing is known, so in a changed one it is loaded with `replace`.
      if (kind === "reopen")
        [store, saves] = [new Container([key]), saves.map((each) => ({ ...each, isForeign: true }))];
      const now = store.get(key);
      const own = [now.hero, now.hero.stats, now.tiles, now.list, now.byName];
      const held = now.list.map((hero) => [hero, hero.id]);
      load(store, saved.text, { replace: kind === "load" && (!!saved.isForeign || b % 4 === 0) });
      expect([picture(now), hash(store), picture(ITEMS)]).toEqual([saved.picture, saved.hash, moduleBefore]);
      expect([now.hero, now.hero.stats, now.tiles, now.list, now.byName].map((part, at) => part === own[at])).toEqual(
        own.map(() => true),
      );
      expect(held.map(([hero]) => raw(hero).id)).toEqual(held.map(([, id]) => id));
    }
  });
  fc.assert(property, runs(80, { slow: 400 }));
});
