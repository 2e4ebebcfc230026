// The releases, and what it means for a program to run on the source as it did on each.
import * as release10 from "statetrail-1";
import * as release11 from "statetrail-1.1";
import { expect } from "vitest";
import { Unit } from "../model/world.js";
import { runProgram } from "./program.js";

for (const release of [release10, release11]) release.define(Unit, { name: "unit" });

/** A save says more of defaults than in 1.0.0: it has `defaults`, and lists the fields that nested objects have lost. */
function expectSaveAsIn10(text, released) {
  const { defaults: _, ...now } = JSON.parse(text);
  const countAbsent = (json) => json.split('"$absent"').length;
  const omitted = countAbsent(text) === countAbsent(released) ? [] : ["$absent", "checksums"];
  const tidy = (key, value) => {
    if (omitted.includes(key)) return undefined;
    // Where an id stands among an object's fields means nothing.
    return value?.$id ? { $id: value.$id, ...value } : value;
  };
  expect(JSON.stringify(now, tidy)).toBe(JSON.stringify(JSON.parse(released), tidy));
}

export function expectAsIn10(library, program) {
  const runBoth = (steps) =>
    [library, release10].map((each) => runProgram(each, { ...program, steps }, { strict: false }));
  let [now, then] = runBoth(program.steps);
  // 1.0.0 loaded some data into the wrong objects. A program counts up to the first load that did.
  const end = now.pairings.findIndex((pairing, index) => pairing !== then.pairings[index]);
  if (end >= 0) [now, then] = runBoth(program.steps.slice(0, end));
  expect(now.seen).toEqual(then.seen);
  for (const [index, text] of now.saves.entries()) expectSaveAsIn10(text, then.saves[index]);
}

/** Nothing is left out: the paths of shared objects, the order of events, and saves and logs to the byte. */
export function expectAsIn11(library, program) {
  const [now, then] = [library, release11].map((each) => runProgram(each, program, { strict: true }));
  expect(now).toEqual(then);
}
