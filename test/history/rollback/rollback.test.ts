import { Audit, Container, define, hash, load, Replica, raw, save, snapshot, token, watch } from "statetrail";
import { Rollback } from "statetrail/rollback";
import { describe, expect, test, vi } from "vitest";
import { range, refusal } from "../../support/index.js";

const State = token("s", () => ({ seen: [] }));

/**
 * A game for two whose state lists the inputs of each frame. `runs` has "3" for a confirmed run of frame 3 and "3?" for
 * a predicted one. `during` is called at the end of each step.
 */
function start({ during = undefined, ...options } = {}) {
  const store = new Container([State]);
  const state = raw(store.get(State));
  const runs = [];
  const game = new Rollback(store, {
    players: 2,
    idle: "-",
    step(inputs, frame, isConfirmed) {
      runs.push(isConfirmed ? `${frame}` : `${frame}?`);
      state.seen.push(inputs.join(""));
      during?.(inputs, frame, isConfirmed);
    },
    ...options,
  });
  /** Gives a player one letter for each frame from `first` on. */
  const press = (player, first, letters) => {
    for (const [index, letter] of [...letters].entries()) game.add(player, first + index, letter);
  };
  const tick = (count = 1) => range(count, () => game.advance());
  return { store, state, runs, game, press, tick };
}

function fail() {
  throw new Error("broken");
}

describe("predicting and confirming", () => {
  test("a missing input is the player's latest earlier one, and idle before the first", () => {
    const { state, game, press, tick } = start();
    press(0, 1, "abcde");
    press(1, 4, "y");
    press(1, 2, "x");
    tick(5);
    expect([state.seen, game.frame, game.confirmed]).toEqual([["a-", "bx", "cx", "dy", "ey"], 5, 0]);
  });

  test("a late input confirms its frame and corrects the frames after it", () => {
    const { state, runs, game, press, tick } = start();
    press(0, 1, "abcd");
    tick(3);
    press(1, 1, "x");
    tick();
    expect(runs).toEqual(["1?", "2?", "3?", "1", "2?", "3?", "4?"]);
    expect([state.seen, game.frame, game.confirmed]).toEqual([["ax", "bx", "cx", "dx"], 4, 1]);
  });

  test("a wrong prediction is corrected while an earlier input is still missing", () => {
    const { state, game, press, tick } = start();
    tick(3);
    press(1, 2, "x");
    tick();
    expect([state.seen, game.confirmed]).toEqual([["--", "-x", "-x", "-x"], 0]);
  });

  test("inputs that came early do not make the game run faster", () => {
    const { runs, press, tick } = start();
    press(0, 1, "abc");
    press(1, 1, "xyz");
    tick(2);
    expect(runs).toEqual(["1", "2"]);
  });

  test("the game waits at the end of the window, and still corrects meanwhile", () => {
    const { state, game, press, tick } = start({ window: 2 });
    press(0, 1, "abc");
    expect(tick(3)).toEqual([true, true, false]);
    press(1, 2, "y");
    expect([tick(), state.seen]).toEqual([[false], ["a-", "by"]]);
    press(1, 1, "x");
    expect([tick(), game.frame, game.confirmed]).toEqual([[true], 3, 2]);
  });

  test("the default window is 8", () => {
    expect(start().tick(9).indexOf(false)).toBe(8);
  });

  test("a window of 0 is lockstep", () => {
    const { runs, press, tick } = start({ window: 0 });
    press(0, 1, "a");
    expect([tick(), runs]).toEqual([[false], []]);
    press(1, 1, "x");
    expect([tick(2), runs]).toEqual([[true, false], ["1"]]);
  });

  test("a late joiner starts from a save and its frame, and ignores older inputs", () => {
    const saves = [];
    const host = start({ onConfirm: () => saves.push(save(host.store)) });
    host.press(0, 1, "abc");
    host.tick(3);
    host.press(1, 1, "xy");
    host.tick();

    const store = new Container([State]);
    load(store, saves[1]);
    const { seen } = raw(store.get(State));
    const game = new Rollback(store, { players: 2, idle: "-", frame: 2, step: (inputs) => seen.push(inputs.join("")) });
    game.add(1, 2, "old");
    game.add(0, 3, "c");
    game.add(1, 3, "z");
    game.advance();
    expect([seen, game.frame, game.confirmed, game.timeline.frame]).toEqual([["ax", "by", "cz"], 3, 3, 3]);
  });
});

describe("what others see", () => {
  test("listeners, snapshots, onConfirm, audits and replicas get confirmed frames and nothing else", () => {
    const confirmed = [];
    const { store, state, game, press, tick } = start({
      onConfirm: (frame) => confirmed.push([frame, game.confirmed, state.seen.join()]),
    });
    const watched = [];
    watch(store.get(State), "seen", (seen) => watched.push(seen.join()));
    const lines = [];
    const audit = new Audit(game.timeline, { write: (line) => lines.push(line) });

    press(0, 1, "abcde");
    tick(3);
    press(1, 1, "xy");
    tick();
    press(1, 4, "w");
    tick();

    expect(confirmed).toEqual([
      [1, 1, "ax"],
      [2, 2, "ax,by"],
    ]);
    expect(watched).toEqual(["ax", "ax,by"]);
    expect(snapshot(store.get(State)).seen).toEqual(["ax", "by"]);
    expect(audit.query({ superseded: true }).map((entry) => entry.frame)).toEqual([1, 2]);
    // The checkpoint and two frames, with no record of a seek.
    expect(lines).toHaveLength(3);
    const mirror = new Container([State]);
    const replica = new Replica(mirror);
    for (const line of lines) replica.apply(line);
    expect(hash(mirror)).toBe(hash(store));
  });

  test("reading, saving and writing a volatile field between ticks show no prediction to them", () => {
    const Scene = token("scene", () => ({ units: [], hovered: 0 }), { fields: { hovered: { volatile: true } } });
    const store = new Container([Scene]);
    const scene = store.get(Scene);
    const game = new Rollback(store, { players: 1, idle: 5, step: ([x]) => raw(scene).units.push({ x }) });
    const paths = [];
    store.on("change", ({ path }) => paths.push(path.join(".")));
    game.advance();
    expect(scene.units[0].x).toBe(5);
    save(store);
    scene.hovered = 1;
    game.add(0, 1, 1);
    game.advance();
    expect([paths, raw(scene)]).toEqual([
      ["scene.hovered", "scene.units"],
      { units: [{ x: 1 }, { x: 1 }], hovered: 1 },
    ]);
  });

  test("a step that writes through the proxies is rolled back too, even past a listener that throws", () => {
    const store = new Container([State]);
    const { seen } = store.get(State);
    const game = new Rollback(store, { players: 1, idle: "-", step: ([input]) => seen.push(input) });
    store.on("change", ({ origin }) => origin === "seek" && fail());
    game.advance();
    game.add(0, 1, "a");
    expect(() => game.advance()).toThrow("broken");
    expect([[...seen], game.frame, game.confirmed]).toEqual([["a", "a"], 2, 1]);
  });

  test("a computed getter that was read during a prediction is right in onConfirm", () => {
    class Counter {
      n = 0;
      get double() {
        return 2 * this.n;
      }
    }
    define(Counter, { fields: { double: { computed: true } } });
    const store = new Container([Counter]);
    const counter = store.get(Counter);
    const doubles = [];
    const game = new Rollback(store, {
      players: 1,
      idle: 5,
      step: ([input]) => (raw(counter).n += input),
      onConfirm: () => doubles.push(counter.double),
    });
    game.advance();
    expect(counter.double).toBe(10);
    game.add(0, 1, 0);
    game.advance();
    expect(doubles).toEqual([0]);
  });
});

describe("cost", () => {
  /** Counts scans by a codec, whose `encode` each scan calls once. */
  function countScans(options) {
    class Probe {}
    const encode = vi.fn(() => 0);
    define(Probe, { name: "probe", codec: { encode, decode: () => new Probe(), restore() {} } });
    const store = new Container([token("probe", () => ({ probe: new Probe() }))]);
    const game = new Rollback(store, { players: 1, idle: 0, step() {}, ...options });
    const encodesIn = (run) => {
      encode.mockClear();
      run();
      return encode.mock.calls.length;
    };
    return { game, scansOfTick: () => encodesIn(() => game.advance()) };
  }

  test("a tick scans only to go back and to confirm, however far it goes back", () => {
    const { game, scansOfTick } = countScans({ window: 50 });
    expect(range(40, scansOfTick)).toEqual(range(40, () => 0));
    game.add(0, 5, 0);
    expect(scansOfTick()).toBe(0);
    game.add(0, 6, 1);
    expect(scansOfTick()).toBe(1);
    game.add(0, 1, 1);
    expect(scansOfTick()).toBe(2);
  });

  test("lockstep scans once for a frame, and not while it waits", () => {
    const { game, scansOfTick } = countScans({ window: 0 });
    game.add(0, 1, 1);
    expect(range(2, scansOfTick)).toEqual([1, 0]);
  });

  test("confirmed frames leave no inputs, effects or history behind", async () => {
    const held = [];
    const store = new Container();
    const state = raw(store.get(token("s", () => ({ last: null }))));
    const game = new Rollback(store, {
      players: 1,
      idle: { n: 0 },
      step([input], frame) {
        state.last = input;
        held.push(new WeakRef(input));
        game.effect(frame, () => {
          const cancel = () => {};
          held.push(new WeakRef(cancel));
          return cancel;
        });
      },
    });
    for (let frame = 1; frame <= 200; frame++) {
      if (frame > 3) game.add(0, frame - 3, { n: frame });
      game.advance();
    }
    await new Promise((resolve) => setTimeout(resolve));
    globalThis.gc();
    expect(held.filter((each) => each.deref()).length).toBeLessThan(15);
    expect(game.confirmed).toBe(197);
  });
});

describe("inputs", () => {
  test("neither the caller nor the step can change an input that is kept", () => {
    const seen = [];
    const idle = { keys: ["idle"] };
    const { game, tick } = start({
      idle,
      step(inputs) {
        seen.push(inputs.map(({ keys }) => keys.join()));
        for (const input of inputs) input.keys.push("step");
        inputs.reverse();
      },
    });
    const input = { keys: ["left"] };
    game.add(0, 1, input);
    input.keys.push("caller");
    idle.keys.push("caller");
    tick(2);
    expect(seen).toEqual(range(2, () => ["left", "idle"]));
  });

  test.each([
    ["objects", () => ({ a: 1, b: [2] }), () => ({ b: [2], a: 1 }), { a: 1, b: [3] }],
    ["NaN", () => Number.NaN, () => Number.NaN, 0],
    ["null", () => null, () => null, 0],
    ["bytes", () => Uint8Array.of(1, 2), () => Buffer.from([1, 2]), Uint8Array.of(1, 3)],
    ["Sets", () => new Set(["up", "fire"]), () => new Set(["fire", "up"]), new Set(["up"])],
    ["Maps", () => new Map([[1, { x: 1 }]]), () => new Map([[1, { x: 1 }]]), new Map([[1, { x: 2 }]])],
    ["bare objects", () => Object.assign(Object.create(null), { a: 1 }), () => ({ a: 1 }), {}],
    ["a key named constructor", () => ({ constructor: [1] }), () => ({ constructor: [1] }), { constructor: [2] }],
    ["a key named __proto__", () => JSON.parse('{"__proto__":[1]}'), () => JSON.parse('{"__proto__":[1]}'), {}],
    ["tracked objects", () => new Container().get(State), () => ({ seen: [] }), { seen: [1] }],
  ])("%s are compared by content", (_, first, repeat, other) => {
    const step = vi.fn();
    const { game, tick } = start({ idle: first(), step });
    tick();
    game.add(0, 1, first());
    game.add(0, 1, repeat());
    expect(refusal("conflict", () => game.add(0, 1, other)).message).toMatch(/^Player 0 .* frame 1\./);
    tick();
    expect(step.mock.calls.map(([, frame]) => frame)).toEqual([1, 2]);
  });

  test("a refused input changes nothing, and one for a confirmed frame is ignored", () => {
    const { state, game, press, tick } = start();
    press(0, 1, "a");
    refusal("conflict", () => press(0, 1, "b"));
    press(1, 1, "x");
    tick();
    press(0, 1, "c");
    tick();
    expect([state.seen, game.confirmed]).toEqual([["ax", "ax"], 1]);
  });

  test("an input may be 100,000 frames ahead, and no more", () => {
    const { game } = start({ frame: 50 });
    game.add(0, 100_050, "a");
    refusal("limit", () => game.add(0, 100_051, "a"));
  });

  test("what is not plain data is refused by its path", () => {
    const { game } = start();
    const cyclic = {};
    cyclic.self = cyclic;
    expect(refusal("argument", () => game.add(0, 1, { aim: [() => 1] })).path).toEqual(["input", "aim", 0]);
    for (const input of [undefined, Symbol(), new (class Pad {})(), Promise.resolve(), cyclic]) {
      refusal("argument", () => game.add(0, 1, input));
    }
  });

  test("a wrong player or frame is refused", () => {
    const { game } = start();
    for (const player of [-1, 2, 0.5, "0", undefined]) refusal("argument", () => game.add(player, 1, "a"));
    for (const frame of [-1, 1.5, "1", Number.NaN, Infinity]) refusal("argument", () => game.add(0, frame, "a"));
  });
});

describe("effects", () => {
  /** A game in which player 1's input "j" makes a sound. */
  function startWithSounds(more = undefined) {
    const heard = [];
    const started = start({
      during(inputs, frame, isConfirmed) {
        if (inputs[1] === "j") {
          started.game.effect("jump", () => {
            heard.push(`play ${frame}`);
            return () => heard.push(`cancel ${frame}`);
          });
        }
        more?.(frame, isConfirmed);
      },
    });
    started.press(0, 1, "aaaaaaaa");
    return { ...started, heard };
  }

  test("one that first appears in a corrected frame plays once, and a false one is cancelled once", () => {
    const { heard, press, tick } = startWithSounds();
    tick(2);
    press(1, 1, "j");
    tick();
    expect(heard.splice(0)).toEqual(["play 1", "play 2", "play 3"]);
    press(1, 2, "j--");
    tick(2);
    expect(heard).toEqual(["cancel 3"]);
  });

  test("one that a prediction loses and the truth has again is neither cancelled nor played twice", () => {
    const { heard, press, tick } = startWithSounds();
    press(1, 1, "j");
    press(1, 4, "----");
    tick(3);
    press(1, 2, "-");
    tick();
    press(1, 3, "j");
    tick();
    expect(heard).toEqual(["play 1", "play 2", "play 3", "cancel 2"]);
  });

  test("keys tell the effects of one frame apart", () => {
    const play = vi.fn(() => Promise.resolve());
    const { game, tick } = start({ during: () => [1, "1", 1, "b"].map((key) => game.effect(key, play)) });
    tick();
    expect(play).toHaveBeenCalledTimes(3);
  });

  test("a step that throws does not make its effects play again", () => {
    const crash = vi.fn().mockImplementationOnce(fail);
    const { heard, press, tick } = startWithSounds(crash);
    press(1, 1, "j");
    expect(tick).toThrow("broken");
    tick();
    expect(heard).toEqual(["play 1"]);
  });

  test("effect() is refused outside a step, inside another effect, and with wrong arguments", () => {
    const play = vi.fn();
    const { game, press, tick } = start({
      during() {
        refusal("argument", () => game.effect({}, play));
        refusal("argument", () => game.effect("a", "sound.wav"));
        game.effect("outer", () => refusal("argument", () => game.effect("inner", play)));
      },
      onConfirm: () => refusal("argument", () => game.effect("a", play)),
    });
    press(0, 1, "a");
    press(1, 1, "x");
    tick();
    refusal("argument", () => game.effect("a", play));
    expect([game.confirmed, play.mock.calls]).toEqual([1, []]);
  });

  test("dispose cancels those of predicted frames only", () => {
    const { heard, game, press, tick } = startWithSounds();
    press(1, 1, "j");
    tick(2);
    game.dispose();
    expect(heard).toEqual(["play 1", "play 2", "cancel 2"]);
  });
});

describe("callbacks", () => {
  test.each([
    ["confirmed", "2", ["ax"]],
    ["predicted", "3?", ["ax", "by"]],
  ])("a step that throws in a %s frame leaves the confirmed state, and the game can go on", (_, badRun, left) => {
    let isBroken = false;
    const { state, runs, game, press, tick } = start({ during: () => isBroken && runs.at(-1) === badRun && fail() });
    press(0, 1, "abcd");
    tick(3);
    press(1, 1, "xy");
    isBroken = true;
    expect(tick).toThrow("broken");
    expect([state.seen, game.frame, game.confirmed]).toEqual([left, left.length, left.length]);
    isBroken = false;
    tick(4 - left.length);
    expect(state.seen).toEqual(["ax", "by", "cy", "dy"]);
  });

  /** Each way has `callback` called during a tick that confirms frames 1 and 2, and predicts 3 and 4. */
  const CALLERS = {
    onConfirm: (callback) => start({ onConfirm: callback }),
    "a listener"(callback) {
      const started = start();
      started.store.on("change", callback);
      return started;
    },
    "an audit's write"(callback) {
      const started = start();
      new Audit(started.game.timeline, { write: () => started.game.timeline.frame > 0 && callback() });
      return started;
    },
    "an effect"(callback) {
      const started = start({ during: (inputs) => inputs[1] === "x" && started.game.effect("e", callback) });
      return started;
    },
    "an effect's cancel"(callback) {
      const started = start({ during: (inputs) => inputs[1] === "-" && started.game.effect("e", () => callback) });
      return started;
    },
  };

  function prepare(caller, callback) {
    const started = CALLERS[caller](() => callback(started.game));
    started.press(0, 1, "abcd");
    started.tick(3);
    started.press(1, 1, "xy");
    return started;
  }

  describe.each(Object.keys(CALLERS))("%s", (caller) => {
    test("that throws reaches the caller after the tick is done", () => {
      const { state, game, tick } = prepare(caller, fail);
      expect(tick).toThrow("broken");
      expect([state.seen, game.frame, game.confirmed]).toEqual([["ax", "by", "cy", "dy"], 4, 2]);
      expect(tick()).toEqual([true]);
    });

    test("may add an input, but not advance", () => {
      const { state, game, tick } = prepare(caller, (game) => {
        refusal("busy", () => game.advance());
        game.add(1, 3, "z");
      });
      tick(2);
      expect([state.seen, game.confirmed]).toEqual([["ax", "by", "cz", "dz", "dz"], 3]);
    });

    test("may dispose the game, which ends after that frame", () => {
      const { store, state, game, tick } = prepare(caller, (game) => game.dispose());
      tick();
      expect([state.seen, game.frame, game.confirmed, store.check()]).toEqual([["ax"], 1, 1, []]);
      refusal("argument", () => game.timeline.commit());
    });
  });

  test("a step may add an input for its own frame, but not advance", () => {
    const { state, game, tick } = start({
      during(_, frame) {
        refusal("busy", () => game.advance());
        game.add(1, frame, "x");
      },
    });
    tick(2);
    expect(state.seen).toEqual(["-x", "-x"]);
  });

  test("the step's error wins over an effect's", () => {
    const { game, tick } = start({
      during() {
        game.effect("e", fail);
        throw new Error("step");
      },
    });
    expect(tick).toThrow("step");
  });

  test("a write that a field rule refuses is put back, and its frame is still confirmed", () => {
    const Hero = token("hero", () => ({ hp: 5, age: 0 }), { fields: { hp: { validate: (hp) => hp >= 0 } } });
    const store = new Container([Hero]);
    const hero = raw(store.get(Hero));
    const game = new Rollback(store, { players: 1, idle: 0, step: () => Object.assign(hero, { hp: -1, age: 1 }) });
    game.add(0, 1, 0);
    refusal("invalid", () => game.advance());
    expect([hero, game.confirmed]).toEqual([{ hp: 5, age: 1 }, 1]);
  });

  test("while a codec cannot restore, no frame is run on top of a prediction", () => {
    class Total {
      #n = 0;
      add(n) {
        this.#n += n;
        return this.#n;
      }
    }
    let isBroken = true;
    const restore = (total, n) => (isBroken ? fail() : total.add(n - total.add(0)));
    define(Total, { codec: { encode: (total) => total.add(0), decode: () => new Total(), restore } });
    const total = new Total();
    const store = new Container([token("s", () => ({ total }))]);
    const game = new Rollback(store, { players: 1, idle: 100, step: ([n]) => total.add(n) });
    game.advance();
    game.add(0, 1, 1);
    expect(() => game.advance()).toThrow("broken");
    expect(() => game.advance()).toThrow("broken");
    isBroken = false;
    game.advance();
    expect([total.add(0), game.frame, game.confirmed]).toEqual([1, 1, 1]);
  });

  test("a step that waits is refused, and leaves no write", () => {
    const { state, tick } = start({ step: async () => state.seen.push("async") });
    refusal("async", tick);
    const other = start({ step: () => Promise.resolve(other.state.seen.push("promise")) });
    refusal("async", other.tick);
    expect([state.seen, other.state.seen]).toEqual([[], []]);
  });
});

describe("misuse", () => {
  test.each([
    { players: 0 },
    { players: 1.5 },
    { players: "2" },
    { players: 1e9 },
    { idle: undefined },
    { idle: () => 0 },
    { step: undefined },
    { window: -1 },
    { window: null },
    { window: Infinity },
    { frame: -1 },
    { onConfirm: true },
    { onconfirm() {} },
  ])("the options %o are refused", (options) => {
    expect(refusal("argument", () => start(options)).message).toContain(Object.keys(options)[0]);
  });

  test("it needs a container and options", () => {
    refusal("argument", () => new Rollback({}, { players: 1, idle: 0, step() {} }));
    refusal("argument", () => new Rollback(new Container()));
  });

  test("advance and dispose are refused inside a transaction, and change nothing", () => {
    const { store, runs, game, tick } = start();
    refusal("busy", () => store.transaction(() => game.advance()));
    refusal("busy", () => store.transaction(() => game.dispose()));
    tick();
    expect(runs).toEqual(["1?"]);
  });

  test("a commit by somebody else is noticed", () => {
    const { game, tick } = start();
    game.timeline.commit();
    expect(refusal("argument", tick).message).toContain("Leave its commit and seek to Rollback");
  });

  test("dispose leaves the confirmed state, may be repeated, and lets a new game start", () => {
    const { store, state, game, press, tick } = start();
    press(0, 1, "a");
    press(1, 1, "x");
    tick(3);
    game.dispose();
    game.dispose();
    expect([state.seen, game.frame, store.check()]).toEqual([["ax"], 1, []]);
    refusal("argument", tick);
    refusal("argument", () => press(0, 9, "a"));

    const next = new Rollback(store, { players: 1, idle: "n", frame: 1, step: ([input]) => state.seen.push(input) });
    next.advance();
    expect(state.seen).toEqual(["ax", "n"]);
  });
});
