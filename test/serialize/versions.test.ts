// Saves that a later version of the program loads, and the values of format version 2.
import { Container, define, enumeration, hash, load, raw, StateError, save, token } from "statetrail";
import * as release from "statetrail-1";
import { describe, expect, test } from "vitest";
import { refusal, setup } from "../support/index.js";

function loaded(text, create, options = {}, types = []) {
  const key = token("s", create, options);
  const store = new Container([key]);
  load(store, text, { types });
  return raw(store.get(key));
}
const saveOf = (create, edit = (_) => {}) => {
  const key = token("s", create);
  const store = new Container([key]);
  edit(store.get(key));
  return save(store);
};

describe("a later version of the program", () => {
  const later = () => ({ audio: { music: 5, voice: 7, deep: { echo: 1 } } });

  test("gives a nested field that it added its default, and leaves a deleted one deleted", () => {
    const old = saveOf(
      () => ({ audio: { music: 5, deep: {} } }),
      (s) => (s.audio.music = 1),
    );
    expect(loaded(old, later)).toEqual({ audio: { music: 1, voice: 7, deep: { echo: 1 } } });
    expect(
      loaded(
        saveOf(later, (s) => delete s.audio.voice),
        later,
      ),
    ).toEqual({ audio: { music: 5, deep: { echo: 1 } } });
  });

  test("loads a save of release 1.0.0 as that did", () => {
    const old = '{"format":"statetrail-save","version":1,"state":{"s":{"audio":{"music":1}}}}';
    expect(loaded(old, later)).toEqual({ audio: { music: 1 } });
  });

  test("may drop a removed class or member in migrate, and hears at once of all that is left", () => {
    class Pet {
      name = "Rex";
    }
    class Toy {}
    const Mood = enumeration("Mood", { Calm: {} });
    const text = saveOf(() => ({ pet: new Pet(), toy: new Toy(), mood: Mood.Calm }));
    const migrate = ({ pet, mood }) => ({ name: `${mood.name} ${pet.name}` });
    expect(loaded(text, () => ({}), { version: 2, migrate })).toEqual({ name: "Calm Rex" });
    expect(refusal("unknown-type", () => loaded(text, () => ({}))).message).toMatch(/"Pet".*"Toy".*"Calm"/);
  });

  test("finds a renamed member by its alias", () => {
    const text = saveOf(() => ({ mood: enumeration("Mood", { Calm: {} }).Calm }));
    const Mood = enumeration("Mood", { Serene: { aliases: ["Calm"] } });
    expect(loaded(text, () => ({}), {}, [Mood]).mood).toBe(Mood.Serene);
  });

  test("loads what was saved before a class had a codec, and migrates a codec's data", () => {
    const make = () =>
      class Money {
        cents = 0;
      };
    const [A, B, C] = [make(), make(), make()];
    const codec = (type, scale) => ({
      encode: (money) => money.cents / scale,
      decode: (n) => Object.assign(new type(), { cents: n * scale }),
    });
    define(B, { name: "money", codec: codec(B, 100) });
    define(C, { name: "money", codec: codec(C, 1), version: 2, migrate: (units) => units * 100 });
    const second = loaded(
      saveOf(() => ({ price: Object.assign(new A(), { cents: 300 }) })),
      () => ({}),
      {},
      [B],
    );
    expect(second.price).toStrictEqual(Object.assign(new B(), { cents: 300 }));
    expect(
      loaded(
        saveOf(() => ({ ...second })),
        () => ({}),
        {},
        [C],
      ).price,
    ).toStrictEqual(Object.assign(new C(), { cents: 300 }));
  });
});

test("errors, URLs and patterns are saved, in format version 2", () => {
  class HttpError extends Error {
    status = 404;
  }
  const error = new HttpError("gone", { cause: new RangeError("far") });
  const values = {
    error,
    again: error,
    own: new StateError("limit", "big", ["a"]),
    url: new URL("https://example.org/?a=1"),
    pattern: /a\/b/giu,
  };
  const text = saveOf(() => ({ ...values }));
  const s = loaded(text, () => ({}), {}, [HttpError]);
  expect(s).toStrictEqual(values);
  expect([s.error.stack, s.error.cause.name, s.error === s.again, s.own.code]).toEqual([
    error.stack,
    "RangeError",
    true,
    "limit",
  ]);
  expect([JSON.parse(text).version, JSON.parse(saveOf(() => ({}))).version]).toEqual([2, 1]);
});

test("errors, URLs and patterns hash as in release 1.0.0", () => {
  const values = { error: new RangeError("far"), url: new URL("https://example.org"), pattern: /a/g };
  expect(hash(setup({ ...values }).s)).toBe(release.hash(values));
});

test("a save can stand in a script element", () => {
  const data = { "</SCRIPT>": "</script><!--<script>" };
  const text = saveOf(() => ({ ...data }));
  expect([/<[/!]/.test(text), loaded(text, () => ({}))]).toEqual([false, data]);
});

test.each([
  ["[1,2,]", "malformed", /line 3.*comma before \] is one too many/],
  ["True", "malformed", /line 3.*must be written true/],
  ['"open', "malformed", /line 3.*closing quote is missing/],
  ['open"', "malformed", /line 3.*quote/],
  ['{"$":"Date","value":"2024-02-30T00:00:00Z"}', "malformed", /^s\.a has a damaged/],
  [`{"$":"bigint","value":"${"1".repeat(100_001)}"}`, "limit", /^s\.a is a bigint/],
])("a save that was edited by hand is refused with the cause (%#)", (value, code, message) => {
  const text = `{"format":"statetrail-save","version":1,\n"state":{"s":{\n"a":${value}\n}}}`;
  expect(refusal(code, () => load(setup({}).store, text)).message).toMatch(message);
});

describe("nested defaults", () => {
  test("grow with a constant that the factory copies", () => {
    const DEFAULTS = { audio: { music: 5 } };
    const create = () => structuredClone(DEFAULTS);
    const text = saveOf(create);
    DEFAULTS.audio.voice = 7;
    expect(loaded(text, create)).toEqual({ audio: { music: 5, voice: 7 } });
  });

  test("do not take keys that are data for new fields, in the same program or a later one", () => {
    let id = 0;
    const create = () => ({ tabs: { [`tab-${++id}`]: 1 }, user: id > 1 ? { name: "guest", isGuest: true } : null });
    const text = saveOf(create, (s) => Object.assign(s, { user: { name: "Ada" } }));
    for (const version of [create, () => create()])
      expect(loaded(text, version)).toEqual({ tabs: { "tab-1": 1 }, user: { name: "Ada" } });
  });

  test("stay out of what a migration made", () => {
    const text = saveOf(() => ({ shape: { size: 1 } }));
    const options = { version: 2, migrate: () => ({ shape: { radius: 2 } }) };
    expect(loaded(text, () => ({ shape: { size: 1, sides: 4 } }), options)).toEqual({ shape: { radius: 2 } });
  });
});
