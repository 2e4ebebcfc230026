// With a scanning timeline and an audit, a transaction gives its cause to the raw writes that it makes.
import { Audit, Container, hash, Replica, raw, Timeline, token } from "statetrail";
import { Rollback } from "statetrail/rollback";
import { expect, test } from "vitest";
import { refusal } from "../support/index.js";

const createKey = (options?) => token("w", () => ({ x: 0, y: 0, name: "", bodies: [] }), options);

function audited(key = createKey()) {
  const store = new Container([key]);
  const timeline = new Timeline(store, { scan: true });
  const lines = [];
  const audit = new Audit(timeline, { write: (line) => lines.push(line) });
  const causes = () => audit.query().map(({ path, cause }) => `${path.slice(1).join(".")}: ${cause}`);
  return { store, key, world: raw(store.get(key)), timeline, audit, lines, causes };
}

test("the raw writes of the function get the cause, and those before and after it do not", () => {
  const { store, key, world, timeline, lines, causes } = audited();
  world.x = 1;
  store.transaction(() => {
    world.x = 2;
    world.name = "blown";
    world.bodies.push({ mass: 1 });
  }, "wind");
  world.y = 3;
  timeline.commit();
  expect(causes()).toEqual(["x: undefined", "bodies: wind", "x: wind", "name: wind", "y: undefined"]);

  const copy = new Container();
  const heard = [];
  const replica = new Replica(copy, { types: [key] });
  replica.apply(lines[0]);
  copy.on("change", (change) => heard.push(change.cause));
  replica.apply(lines[1]);
  expect([heard, hash(copy)]).toEqual([[undefined, "wind", "wind", "wind", undefined], hash(store)]);
});

test("nested transactions each get their own writes", () => {
  const { store, world, timeline, causes } = audited();
  store.transaction(() => {
    world.x = 1;
    store.transaction(() => world.y++, "inner");
    world.name = "after";
  }, "outer");
  timeline.commit();
  expect(causes()).toEqual(["x: outer", "y: inner", "name: outer"]);
});

test("a failed transaction leaves its raw writes, as it does without an audit, and they keep its cause", () => {
  const { store, key, world, timeline, causes } = audited();
  function fail() {
    store.transaction(() => world.x++, "inner");
    store.get(key).y = 5;
    throw new Error("stop");
  }
  expect(() => store.transaction(fail, "outer")).toThrow("stop");
  timeline.commit();
  expect([world.x, world.y, causes()]).toEqual([1, 0, ["x: outer"]]);
});

test("a raw write that a rule refuses is thrown for at the commit, as it is without an audit", () => {
  const { store, world, timeline } = audited(createKey({ fields: { x: { validate: (x) => x >= 0 } } }));
  store.transaction(() => world.x--, "wind");
  refusal("invalid", () => timeline.commit());
  expect([world.x, timeline.frame]).toEqual([0, 1]);
});

test("under Rollback, only the confirmed frames reach the audit", () => {
  const key = createKey();
  const store = new Container([key]);
  const world = raw(store.get(key));
  const heard = [];
  const step = ([, remote]) => store.transaction(() => (world.x += 1 + remote), "move");
  const game = new Rollback(store, { players: 2, idle: 0, step });
  const audit = new Audit(game.timeline);
  store.on("change", (change) => heard.push(change.value));
  for (const frame of [1, 2, 3]) {
    game.add(0, frame, 0);
    game.advance();
  }
  game.add(1, 1, 10);
  game.add(0, 4, 0);
  game.advance();
  expect(heard).toEqual([11]);
  expect(audit.query({ superseded: true }).map(({ frame, cause, value }) => [frame, cause, value])).toEqual([
    [1, "move", 11],
  ]);
});
