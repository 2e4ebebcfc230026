// Each release saves real libraries' objects. The source must load each save as well as the better release does.
import { isDeepStrictEqual } from "node:util";
import * as source from "statetrail";
import * as release10 from "statetrail-1";
import * as release11 from "statetrail-1.1";
import { expect, test } from "vitest";
import { WORLDS } from "./library-worlds.js";

const RELEASES = { "1.0.0": release10, "1.1.0": release11 };
const SAVED_FRAME = 6;
const LAST_FRAME = 12;

/** How well a load went, from worst to best. */
const GRADES = ["wrong", "reads right", "plays on"];
const rank = (grade) => GRADES.indexOf(grade);

for (const world of Object.values(WORLDS)) {
  // 1.0.0 has no codecs.
  for (const library of [source, release11]) world.define?.(library);
}

function play(world, state, from, to) {
  for (let frame = from; frame <= to; frame++) world.step(state, frame);
  return state;
}

/** The classes of all that a state reaches, which a user would list in `types`. */
function classesIn(state) {
  const objects = new Set([state]);
  const classes = new Set();
  for (const object of objects) {
    if (ArrayBuffer.isView(object)) continue;
    classes.add(Object.hasOwn(object, "constructor") ? object.constructor : Object.getPrototypeOf(object)?.constructor);
    const children = object instanceof Map || object instanceof Set ? [...object] : Object.values(object);
    for (const child of children.filter((each) => typeof each === "object" && each !== null)) objects.add(child);
  }
  return [...classes].filter((type) => type && globalThis[type.name] !== type);
}

function saveWith(library, world) {
  const state = play(world, world.create(), 1, SAVED_FRAME);
  const types = classesIn(state);
  return { text: library.save(new library.Container([library.token("s", () => state)])), types };
}

/** Loads a save into a new world, and compares that with an untracked one, at once and after more frames. */
function loadWith(library, world, { text, types }) {
  const twin = play(world, world.create(), 1, SAVED_FRAME);
  const atSave = world.read(twin);
  const atEnd = world.read(play(world, twin, SAVED_FRAME + 1, LAST_FRAME));
  const key = library.token("s", world.create);
  const store = new library.Container();
  const result = { grade: "wrong" };
  try {
    const state = library.raw(store.get(key));
    library.load(store, text, { types });
    result.hash = library.hash(store);
    if (!isDeepStrictEqual(world.read(state), atSave)) return result;
    result.grade = "reads right";
    play(world, state, SAVED_FRAME + 1, LAST_FRAME);
    if (isDeepStrictEqual(world.read(state), atEnd)) result.grade = "plays on";
  } catch (error) {
    result.error = error.message;
  }
  return result;
}

function expectLoadsAsTheBetterRelease({ name, writer }) {
  const world = WORLDS[name];
  const save = saveWith(RELEASES[writer], world);
  const [in10, in11, now] = [release10, release11, source].map((library) => loadWith(library, world, save));
  const better = rank(in10.grade) > rank(in11.grade) ? in10 : in11;
  // A planck contact holds a function that no save has, so in either release it needs a recipe to play on.
  expect(better.grade, better.error).toBe(name === "planck with contacts" ? "reads right" : "plays on");
  expect(rank(now.grade), `${now.grade}: ${now.error}`).toBeGreaterThanOrEqual(rank(better.grade));
  // The hashes of 1.0.0 are no reference here, because it hashes the inside of an instance that now has a codec.
  if (better === in11) expect(now.hash).toBe(in11.hash);
}

const CASES = Object.keys(WORLDS)
  .flatMap((name) => Object.keys(RELEASES).map((writer) => ({ name, writer })))
  // 1.0.0 refuses a class with #private members, and so wrote no such save.
  .filter(({ name, writer }) => !(name === "seedrandom with a codec" && writer === "1.0.0"));

test.each(CASES)("$name, saved by $writer, loads as in the better release", expectLoadsAsTheBetterRelease);
