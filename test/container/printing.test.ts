// How a container and a timeline look in Node's console. test/browser/console.test.ts has a browser's.
import { inspect } from "node:util";
import { Container, Timeline, token } from "statetrail";
import { expect, test } from "vitest";

class Player {
  score = 0;
  bag = new Map([["rope", { uses: [1] }]]);
}
const open = () => new Container([Player, token("settings", () => ({ volume: 5 }))]);
const oneLine = (value, options = {}) => inspect(value, { breakLength: Infinity, compact: true, ...options });

test("a container prints its present state by key, and each object as deep as it would alone", () => {
  const store = open();
  store.get(Player).score = 7;
  const player = "Player { score: 7, bag: Map(1) { 'rope' => { uses: [Array] } } }";
  expect(oneLine(store.get(Player))).toBe(player);
  expect(oneLine(store)).toBe(`Container { Player: ${player}, settings: { volume: 5 } }`);
  expect(inspect(new Container())).toBe("Container {}");
});

test("a container heeds the depth, also with no limit", () => {
  expect(oneLine({ store: open() }, { depth: 0 })).toBe("{ store: [Container] }");
  for (const depth of [null, Infinity]) expect(oneLine(open(), { depth })).toContain("uses: [ 1 ]");
});

test("a container whose state refers to it is not printed over and over", () => {
  const store = open();
  store.get(Player).store = store;
  const text = oneLine(store, { depth: null });
  expect([text.match(/score/g).length, text.includes("store: [Circular]")]).toEqual([1, true]);
  expect(oneLine(store, { depth: null })).toBe(text);
});

test("a timeline prints where it stands", () => {
  const store = open();
  const timeline = new Timeline(store);
  for (const _ of [1, 2, 3]) timeline.commit();
  timeline.seek(2);
  expect(oneLine(timeline)).toBe("Timeline { frame: 2, first: 0, last: 3, uncommitted: false }");
  store.get(Player).score++;
  expect(oneLine({ timeline })).toContain("uncommitted: true");
});
