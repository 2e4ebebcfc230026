import RAPIER from "@dimforge/rapier2d-compat";
import seedrandom from "seedrandom";
import { Audit, Container, hash, Replica, raw, save, Timeline, token } from "statetrail";
import { blindSpots } from "statetrail/testing";
import { describe, expect, test } from "vitest";
import { setup } from "../support/index.js";
import { node } from "../support/process.js";
import { advance, types, WORLDS } from "./worlds.js";

describe.each(Object.entries(WORLDS))("%s, against an untracked twin", (name, world) => {
  const twin = (frames) => world.read(advance(world, world.create(), 1, frames));
  const key = token("s", world.create);
  function start(scan) {
    const store = new Container([key]);
    const timeline = new Timeline(store, { scan });
    const s = scan ? raw(store.get(key)) : store.get(key);
    return {
      store,
      timeline,
      s,
      runTo: (frame) => advance(world, s, timeline.frame + 1, frame, () => timeline.commit()),
    };
  }

  // Only a scan finds what three writes through closures, or what an emitter's listener writes to its original.
  test.each(["three", "eventemitter3"].includes(name) ? [true] : [true, false])("rollback (scan: %s)", (scan) => {
    const { timeline, s, runTo } = start(scan);
    runTo(15);
    timeline.seek(5);
    expect(world.read(s)).toEqual(twin(5));
    timeline.seek(12);
    expect(world.read(s)).toEqual(twin(12));
    timeline.seek(6);
    expect(world.read(runTo(20))).toEqual(twin(20));
  });

  test.each(["text", "binary"])("a replica of the %s log", (format) => {
    const { store, timeline, runTo } = start(true);
    const copy = new Container([key]);
    const replica = new Replica(copy, { types });
    new Audit(timeline, { format, write: (record) => replica.apply(record) });
    runTo(15);
    timeline.seek(5);
    runTo(10);
    expect([world.read(copy.get(key)), hash(copy)]).toEqual([twin(10), hash(store)]);
    expect(world.read(advance(world, raw(copy.get(key)), 11, 20))).toEqual(twin(20));
  });
});

test("another process loads a save of each world, and plays on as the untracked twin does", () => {
  const saves = {};
  const expected = {};
  for (const [name, world] of Object.entries(WORLDS)) {
    const key = token("s", world.create);
    const store = new Container([key]);
    advance(world, raw(store.get(key)), 1, 10);
    saves[name] = save(store);
    expected[name] = world.read(advance(world, world.create(), 1, 20));
  }
  const { stdout, stderr } = node(["--import", "tsx", "test/libraries/resume.ts"], { input: JSON.stringify(saves) });
  expect(stdout.trim(), stderr).toBe(JSON.stringify(expected));
});

test("blindSpots lists a bare generator and a bare rapier world with the codec as the way out, and neither once wrapped", () => {
  const pathsFor = (reason, state) =>
    blindSpots(setup(state).s).flatMap((spot) => (reason.test(spot.reason) ? [spot.path.join(".")] : []));
  expect(pathsFor(/closes over.*codec/, { random: seedrandom("trail") })).toEqual(["s.random"]);
  expect(pathsFor(/wasm memory.*codec/, { world: new RAPIER.World({ x: 0, y: -9.81 }) })).toContain(
    "s.world.bodies.raw",
  );
  expect(pathsFor(/./, { ...WORLDS.seedrandom.create(), ...WORLDS.rapier.create() })).toEqual([]);
});
