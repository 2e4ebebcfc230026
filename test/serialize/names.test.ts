// Classes, catalogs and prototypes that a save has trouble naming.
import { EventEmitter } from "eventemitter3";
import { Container, catalog, define, freeze, hash, load, raw, save, token } from "statetrail";
import { describe, expect, test } from "vitest";
import { refusal, setup } from "../support/index.js";
import { twoRuns } from "./two-runs.js";

describe("a class in a catalog", () => {
  class Position {
    x = 0;
  }
  const KINDS = catalog("kinds", { Position });

  test.each([
    ["before", [Position, KINDS]],
    ["after", [KINDS, Position]],
    ["without", [Position]],
  ])("loads as a value and as a class, when types lists it %s the catalog", (_, types) => {
    const { saver, loader, saved, loaded } = twoRuns(() => ({}));
    Object.assign(saved, { kind: Position, at: new Position() });
    load(loader, save(saver), { types });
    expect(loaded.kind).toBe(Position);
    expect(raw(loaded.at)).toStrictEqual(new Position());
  });

  test("is known to a container that has held an instance", () => {
    const { s, store } = setup({ at: new Position() });
    const text = save(store);
    delete s.at;
    load(store, text);
    expect(s.at).toBeInstanceOf(Position);
  });

  test("can be a key, and so can a token in a catalog", () => {
    const { Settings } = catalog("keys", { Settings: token("settings", () => ({ volume: 5 })) });
    const [saver, loader] = [new Container([Position, Settings]), new Container()];
    load(loader, save(saver), { types: [Position, Settings] });
    expect([...loader.keys()]).toEqual([Position, Settings]);
  });

  test("is refused beside another class of its name", () => {
    const { store } = setup({});
    const Twin = define(class {}, { name: "Position" });
    refusal("duplicate-key", () => load(store, save(store), { types: [Twin, Position] }));
  });
});

test("a file cannot have a catalog's function called as a constructor", () => {
  let calls = 0;
  function launch() {
    calls++;
  }
  const ACTIONS = catalog("actions", { launch });
  const { store } = setup({ act: launch });
  save(store);
  const text = '{"format":"statetrail-save","version":1,"state":{"s":{"a":{"$class":"launch"}}}}';
  refusal("unknown-type", () => load(store, text, { types: [ACTIONS] }));
  expect(calls).toBe(0);
});

describe("eventemitter3, whose table of listeners has an empty prototype", () => {
  class Sprite extends EventEmitter {
    x = 0;
  }

  test("is saved, and emits after a strict load", () => {
    const { saver, loader, saved, loaded } = twoRuns(() => ({ list: [] }));
    saved.list.push(Object.assign(new Sprite(), { x: 3 }));
    load(loader, save(saver), { types: [Sprite], strict: true });
    expect(hash(loader)).toBe(hash(saver));
    const heard = [];
    loaded.list[0].on("constructor", (n) => heard.push(n)).emit("constructor", loaded.list[0].x);
    expect(heard).toEqual([3]);
  });

  test("is not changed by its own save", () => {
    const { s, store, changes } = setup({ sprite: new Sprite(), list: [new Sprite()] });
    s.sprite.on("tap", () => {});
    changes.length = 0;
    freeze(s, { deep: true });
    load(store, save(store));
    expect(changes).toEqual([]);
  });

  test("keeps its listeners through a load, once their fields are transient", () => {
    class Button extends Sprite {}
    define(Button, { fields: { _events: { transient: true }, _eventsCount: { transient: true } } });
    const { saver, loader, saved, loaded } = twoRuns(() => ({ button: new Button() }));
    const heard = [];
    saved.button.on("tap", () => heard.push("saver")).x = 3;
    loaded.button.on("tap", () => heard.push("loader"));
    load(loader, save(saver), { strict: true });
    loaded.button.emit("tap");
    expect([heard, loaded.button.x]).toEqual([["loader"], 3]);
  });
});

test("an object that inherits from plain data is refused by path, and saves once its field is transient", () => {
  const create = () => ({ options: Object.create({ volume: 5 }) });
  const error = refusal("unsavable", () => save(setup(create()).store));
  expect([error.path, error.message]).toEqual([["s", "options"], expect.stringContaining("transient")]);
  const { store } = setup(create(), { fields: { options: { transient: true } } });
  expect(JSON.parse(save(store)).state).toEqual({ s: {} });
});
