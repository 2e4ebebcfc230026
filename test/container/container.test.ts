// Keys, and what a container does with their objects.
import { Container, define, hash, isTracked, pathOf, revision, snapshot, Timeline, token } from "statetrail";
import { expect, test } from "vitest";
import { brief, refusal } from "../support/index.js";

class Player {
  score = 0;
}
class Wizard extends Player {}
class Level {
  constructor(public name) {}
}

test("get makes one tracked object for each key, and containers are independent", () => {
  const [a, b] = [new Container(), new Container([Player])];
  expect([a.has(Player), b.has(Player)]).toEqual([false, true]);
  expect(a.get(Player)).toBe(a.get(Player));
  expect(a.get(Player)).toBeInstanceOf(Player);
  expect(isTracked(a.get(Player))).toBe(true);
  a.get(Player).score++;
  expect([b.get(Player).score, revision(b)]).toEqual([0, 0]);
});

test("a subclass and a token are keys of their own", () => {
  const Rival = token("rival", () => new Player());
  const store = new Container([Player, Wizard, Rival]);
  expect([...store.keys()]).toEqual([Player, Wizard, Rival]);
  expect(Object.keys(snapshot(store))).toEqual(["Player", "Wizard", "rival"]);
  expect(store.get(Rival)).not.toBe(store.get(Player));
});

test("set fills an empty key only, and get points to it when a class needs arguments", () => {
  const store = new Container();
  expect(refusal("argument", () => store.get(Level)).message).toContain("store.set()");
  expect(pathOf(store.set(Level, new Level("cave")))).toEqual(["Level"]);
  refusal("already-set", () => store.set(Level, new Level("moon")));
  expect(store.get(Level).name).toBe("cave");
});

test("the options name and create", () => {
  class Room extends Level {}
  define(Room, { name: "room", create: () => new Room("hall") });
  expect(snapshot(new Container([Room]))).toEqual({ room: { name: "hall" } });
});

test("two keys of one name are refused while the first is present", () => {
  const other = token("Player", () => ({}));
  const store = new Container([Player]);
  expect(refusal("duplicate-key", () => store.get(other)).path).toEqual(["Player"]);
  expect([store.has(other), store.delete(other), store.delete(Player)]).toEqual([false, false, true]);
  expect(store.get(other)).toEqual({});
});

test("delete and clear let go of the state", () => {
  const store = new Container([Player, Wizard]);
  const player = store.get(Player);
  const changes = [];
  store.on("change", (change) => changes.push(change));
  store.clear();
  player.score++;
  expect(brief(changes)).toEqual(["delete Player", "delete Wizard"]);
  expect([pathOf(player), hash(store)]).toEqual([undefined, hash({})]);
  expect(store.get(Player)).not.toBe(player);
});

test("creation by get is announced, and survives a rollback and an undo", () => {
  const store = new Container();
  const timeline = new Timeline(store);
  const changes = [];
  store.on("change", (change) => changes.push(change));
  const failing = () => {
    store.get(Wizard).score = 5;
    throw new Error("no");
  };
  expect(() => store.transaction(failing)).toThrow("no");
  const player = store.get(Player);
  expect(changes).toMatchObject([
    { type: "add", path: ["Wizard"] },
    { type: "add", path: ["Player"], value: player },
  ]);
  expect(changes[0].target).toBe(store);
  player.score = 1;
  timeline.undo();
  expect(store.get(Player)).toBe(player);
  expect(snapshot(store)).toEqual({ Wizard: { score: 0 }, Player: { score: 0 } });
});

test.each([
  ["argument", () => new Container().get("player")],
  ["argument", () => new Container().get(() => 1)],
  ["argument", () => token("", () => ({}))],
  ["argument", () => define(Player, { feilds: {} })],
  ["argument", () => define(Player, { fields: { score: { onse: true } } })],
  ["argument", () => define(Player, { fields: { score: { lazy: true } } })],
  ["argument", () => define(Player, { fields: { score: { validate: 3 } } })],
  ["argument", () => new Container().on("chnage", () => {})],
  ["argument", () => snapshot({})],
  ["argument", () => new Container(Player)],
  ["argument", () => define(Player, { create: 5 })],
  ["untrackable", () => new Container([token("n", () => 5)])],
  ["untrackable", () => new Container([token("d", () => new Date())])],
])("bad input %# is refused with %s", (code, run) => {
  refusal(code, run);
});

test("an undo gives a name back to the key that had it", () => {
  const other = token("Player", () => ({}));
  const store = new Container([Player]);
  const [player, timeline] = [store.get(Player), new Timeline(store)];
  store.delete(Player);
  store.set(other, {});
  timeline.undo();
  expect([store.get(Player) === player, store.has(other)]).toEqual([true, false]);
});

test("a key that was cleared and made again comes back with a redo", () => {
  const store = new Container([Player]);
  const [first, timeline] = [store.get(Player), new Timeline(store)];
  store.clear();
  store.get(Player).score = 9;
  timeline.undo();
  expect(store.get(Player)).toBe(first);
  timeline.redo();
  expect(snapshot(store)).toEqual({ Player: { score: 9 } });
});
