// A log with missing records is never taken for whole, and a whole log is never taken for one with a gap.
import fc from "fast-check";
import * as source from "statetrail";
import * as release10 from "statetrail-1";
import * as release11 from "statetrail-1.1";
import { describe, expect, test } from "vitest";
import { recordsOf } from "../../src/audit/log/records.js";
import { Report } from "../../src/audit/log/report.js";
import { split } from "../../src/audit/log/split.js";
import { refusal, runs } from "../support/index.js";
import { joinFiles, rotatedLog } from "../support/rotated-log.js";

const { Container, compareLogs, Replica, token } = source;

/** The gaps that a reading of the joined parts finds, and the number of runs. */
function read(...parts) {
  const report = new Report();
  Array.from(recordsOf({ name: "log", pieces: () => split([joinFiles(parts)], "log") }, report));
  const gaps = report.gaps.map(({ run, after, until, missing }) => ({ run, after, until, missing }));
  return { runs: report.runs, gaps };
}

const steps = fc.array(
  fc.oneof(
    { arbitrary: fc.nat(3), weight: 4 },
    { arbitrary: fc.constant("rotate"), weight: 3 },
    fc.record({ seek: fc.nat(20) }),
    fc.record({ uncommitted: fc.nat(3) }),
  ),
  { minLength: 8, maxLength: 30 },
);

test.each([
  ["this release as text", source, "text"],
  ["this release as binary", source, "binary"],
  ["1.1.0 as text", release11, "text"],
  ["1.1.0 as binary", release11, "binary"],
  ["1.0.0", release10, "text"],
])("rotated files from %s have a gap exactly where one with records is left out", (_, library, format) => {
  const property = fc.property(steps, (program) => {
    const files = rotatedLog(program, { library, format });
    const whole = joinFiles(files);
    for (const index of files.keys()) {
      expect(read(files.slice(index))).toEqual({ runs: 1, gaps: [] });
      expect(compareLogs(whole, joinFiles(files.slice(index)))).toBeUndefined();
    }
    for (let index = 1; index < files.length - 1; index++) {
      const rest = files.toSpliced(index, 1);
      const missing = files[index].length - 1;
      const gap = { run: 1, after: files[index].frame, until: files[index + 1].frame, missing };
      expect(read(rest)).toEqual({ runs: 1, gaps: missing > 0 ? [gap] : [] });
      if (missing > 0) refusal("out-of-sequence", () => compareLogs(whole, joinFiles(rest)));
      else expect(compareLogs(whole, joinFiles(rest))).toBeUndefined();
    }
  });
  fc.assert(property, runs(8, { slow: 150 }));
});

describe.each(["text", "binary"])("a %s log", (format) => {
  const write = (...program) => rotatedLog(program, { format });
  const files = write(1, 2, "rotate", 3, 4, "rotate", 5, 6);
  const [first, second, third] = files;
  const gapMessage = (...parts) =>
    refusal("out-of-sequence", () => compareLogs(joinFiles(files), joinFiles(parts))).message;

  test.each([
    ["a file", [first, third], "2 records are missing, so frames 3 to 4 cannot"],
    ["the last record of a file", [first, second.slice(0, -1), third], "1 record is missing, so frame 4 cannot"],
    ["an earlier record", [first, second.toSpliced(1, 1), third], "1 record is missing, so frames 3 to 4 cannot"],
    ["one with no checkpoint after it", [first, second, third.toSpliced(1, 1)], "so frames 5 to 6 cannot"],
    ["the order of two records", [first, second[0], second[2], second[1], third], "out of order, so frames 3 to 4"],
  ])("that has lost %s is refused by compareLogs, with the frames", (_, parts, message) => {
    expect(gapMessage(parts)).toContain(message);
  });

  test("loses nothing with a checkpoint in its middle", () => {
    expect(read(first, second.slice(1), third)).toEqual({ runs: 1, gaps: [] });
  });

  test("has a gap even if the missing frames changed nothing", () => {
    const idle = write(1, "rotate", 1, 1, "rotate", 2);
    expect(read(idle[0], idle[2]).gaps).toEqual([{ run: 1, after: 1, until: 3, missing: 2 }]);
  });

  test("has a gap even if the missing records end at the frame where they began", () => {
    const back = write(1, 2, "rotate", { seek: 1 }, 2, "rotate", 3);
    expect(gapMessage(back[0], back[2])).toContain("the way from frame 2 back to frame 2");
  });

  test("has a gap if a later run lacks its start", () => {
    const later = write(7, 8, "rotate", 9);
    const gap = { run: 2, after: undefined, until: 2, missing: 3 };
    expect(read(files, later)).toEqual({ runs: 2, gaps: [] });
    expect(read(files, later[1])).toEqual({ runs: 2, gaps: [gap] });
    // Here the sequence numbers of the two runs happen to fit.
    expect(read(first, later[1])).toEqual({ runs: 2, gaps: [gap] });
    expect(read(files, later[0].slice(1)).gaps).toEqual([{ ...gap, missing: 1 }]);
  });

  test("has a gap if its files are joined in the wrong order, or one twice", () => {
    expect(gapMessage(first, third, second)).toContain("in their order");
    expect(gapMessage(first, second, second, third)).toContain("gap before run 2");
  });

  test("gives a divergence before its gap, but not one after it, which may not be the first", () => {
    const differing = (...values) => {
      const [head, , tail] = write(1, values[0], "rotate", 3, 4, "rotate", 5, values[1]);
      return joinFiles([head, tail]);
    };
    expect(compareLogs(joinFiles(files), differing(99, 6)).frame).toBe(2);
    refusal("out-of-sequence", () => compareLogs(joinFiles(files), differing(2, 99)));
  });

  test("is still followed by a Replica from the checkpoint after its gap", () => {
    const key = token("s", () => ({ gold: 0 }));
    const store = new Container([key]);
    const replica = new Replica(store);
    for (const record of first) replica.apply(record);
    refusal("out-of-sequence", () => replica.apply(second[2]));
    for (const record of third) replica.apply(record);
    expect([replica.frame, store.get(key).gold]).toEqual([6, 6]);
  });
});
