// The differential test in a process that never calls `raw()` and never makes a timeline, an audit or a replica. In
// 1.1.0 those switched on other code for the whole process. Each test file has a process of its own, so keep them out of
// this file.
import fc from "fast-check";
import * as source from "statetrail";
import { test } from "vitest";
import { runs } from "../support/index.js";
import { programs, reshapingPrograms } from "./program.js";
import { expectAsIn10, expectAsIn11 } from "./releases.js";

const library = { ...source, raw: undefined, Timeline: undefined, Audit: undefined, Replica: undefined };

function check(expectAsReleased, features) {
  fc.assert(
    fc.property(programs(features), (program) => expectAsReleased(library, program)),
    runs(15, { slow: 150 }),
  );
}

test("writes through the proxies are as in 1.0.0", () => check(expectAsIn10, {}));

test("writes through the proxies are exactly as in 1.1.0", () => check(expectAsIn11, {}));

test("writes to the originals are as in 1.0.0", () => check(expectAsIn10, { rawWrites: true }));

// 1.1.0 is no reference here. It reported a deleted field first under a validator, and everywhere until `raw()` was
// called.
test("a scan reports the changed, deleted and added fields of an object in the order of 1.0.0", () => {
  fc.assert(
    fc.property(reshapingPrograms, (program) => expectAsIn10(library, program)),
    { ...runs(20, { slow: 150 }), endOnFailure: true },
  );
});
