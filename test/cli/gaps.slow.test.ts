// What each command says about a log with missing records.
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { scratch, statetrail } from "../support/process.js";
import { joinFiles, rotatedLog } from "../support/rotated-log.js";

const file = scratch();
let count = 0;
const write = (...parts) => file(`${count++}.log`, joinFiles(parts));
const json = (...args) => JSON.parse(statetrail([...args, "--json"]).stdout);

describe.each(["text", "binary"])("%s logs", (format) => {
  const play = (...program) => rotatedLog(program, { format });
  const files = play(1, 2, "rotate", 3, 4, "rotate", 5, 6);
  const [first, second, third] = files;
  const whole = write(files);

  const commandsFor = (log) => [
    ["verify", log],
    ["compare", whole, log],
    ["blame", log, "s.gold"],
    ["view", log, "-o", file("page.html")],
    ["convert", log, "-o", file("converted")],
  ];

  test.each([
    ["a missing file", write(first, third)],
    ["a missing record", write(first, second.toSpliced(1, 1), third)],
    ["a missing gzipped file", write(gzipSync(joinFiles(first)), gzipSync(joinFiles(third)))],
  ])("all five commands name the frames of %s", (_, log) => {
    const results = commandsFor(log).map((args) => statetrail(args));
    expect(results.map((result) => result.status)).toEqual([1, 2, 0, 0, 1]);
    for (const { stdout, stderr } of results) {
      expect(stderr).toMatch(/has a gap after frame 2, .* frames 3 to 4 cannot be replayed/);
      expect(stdout).not.toMatch(/OK|agree/);
    }
  });

  test("--json lists the gaps, and a converted log keeps them", () => {
    const log = write(first, third);
    const [verify, compare, , view, convert] = commandsFor(log).map((args) => json(...args));
    const gaps = [{ log, run: 1, after: 2, until: 4 }];
    expect(verify).toMatchObject({ ok: false, code: "out-of-sequence", lines: 3, gaps });
    expect(compare).toMatchObject({ ok: false, code: "out-of-sequence", gaps });
    expect([view.gaps, convert.gaps]).toEqual([gaps, gaps]);
    expect(json("verify", file("converted")).gaps).toMatchObject([{ after: 2, until: 4 }]);
  });

  test("a log that only starts late gets no warning", () => {
    for (const args of commandsFor(write(second, third))) {
      expect(statetrail(args)).toMatchObject({ status: 0, stderr: "" });
    }
  });

  test("compare cannot tell over a gap that both logs have, or one past --through", () => {
    const log = write(first, third);
    expect(statetrail(["compare", log, log]).status).toBe(2);
    expect(statetrail(["compare", log, whole, "--through", "1"]).status).toBe(2);
  });

  test("compare names a difference after a gap, and says that it may not be the first", () => {
    const other = play(1, 2, "rotate", 99, 4, "rotate", 5, 99);
    expect(statetrail(["compare", whole, write(other[0], other[2])])).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/at frame 6.*may differ earlier/s),
    });
  });

  test("a later run that lacks its first file is a gap, unless it is read alone", () => {
    const later = play(7, 8, "rotate", 9);
    const log = write(files, later[1]);
    expect(statetrail(["verify", log])).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/gap before run 2, .* up to frame 2 /),
    });
    expect(statetrail(["compare", log, write(files, later)]).status).toBe(2);
    expect(json("verify", log, "--run", "2").ok).toBe(true);
    expect(json("compare", log, write(later), "--run", "2").same).toBe(true);
  });

  test("blame keeps the writes before a gap with a rollback in it", () => {
    const [head, , tail] = play(1, 2, "rotate", 3, { seek: 2 }, 4, "rotate", 5);
    const rows = json("blame", write(head, tail), "s.gold");
    expect(rows.map((row) => `${row.line} ${row.value}`).join()).toBe(
      "checkpoint 0,commit 1,commit 2,checkpoint 4,commit 5",
    );
  });

  test("commits that were undone before a gap do not pass for the missing ones", () => {
    const [head, , tail] = play(1, 2, 99, { seek: 2 }, "rotate", 3, 4, "rotate", 5, 6);
    const log = write(head, tail);
    expect(statetrail(["compare", whole, log]).status).toBe(2);
    expect(json("blame", log, "s.gold").map((row) => row.value)).toEqual([0, 1, 2, 4, 5, 6]);
  });

  test("the page names the gap", () => {
    statetrail(["view", write(first, third), "-o", file("named.html")]);
    expect(readFileSync(file("named.html"), "utf8")).toContain("frames 3 to 4 cannot be replayed");
  });
});
