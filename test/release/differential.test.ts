// The same random programs run on each release and on the source, and all that a user can see must agree.
import fc from "fast-check";
import * as source from "statetrail";
import { test } from "vitest";
import * as build from "../../dist/index.js";
import { Unit } from "../model/world.js";
import { runs } from "../support/index.js";
import { programs, reshapingPrograms } from "./program.js";
import { expectAsIn10, expectAsIn11 } from "./releases.js";

build.define(Unit, { name: "unit" });

const LIBRARIES = [
  ["source", source, runs(25, { slow: 300 })],
  ["build", build, runs(5, { slow: 100 })],
];

test.each(LIBRARIES)(
  "in the %s, events, hashes, snapshots, errors, saves and logs are as in 1.0.0",
  (_, library, cases) => {
    const all = programs({ rawWrites: true, timeline: true });
    fc.assert(
      fc.property(all, (program) => expectAsIn10(library, program)),
      cases,
    );
  },
);

test.each(LIBRARIES)("in the %s, they are exactly as in 1.1.0, with scans and binary logs too", (_, library, cases) => {
  const all = programs({ rawWrites: true, timeline: true, scanAndBinary: true });
  fc.assert(
    fc.property(all, (program) => expectAsIn11(library, program)),
    cases,
  );
});

// 1.1.0 is no reference here. It reported a deleted field first under a validator, and everywhere until `raw()` was
// called.
test("a scan reports the changed, deleted and added fields of an object in the order of 1.0.0", () => {
  fc.assert(
    fc.property(reshapingPrograms, (program) => expectAsIn10(source, program)),
    { ...runs(20, { slow: 150 }), endOnFailure: true },
  );
});
