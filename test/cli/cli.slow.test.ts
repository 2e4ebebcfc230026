import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { battleLog } from "../support/logs.js";
import { root, scratch, statetrail } from "../support/process.js";
import { joinFiles, rotatedLog } from "../support/rotated-log.js";

const file = scratch();
const text = battleLog();
const lines = text.trim().split("\n");
const log = file("a.jsonl", text);

test("--help and --version", () => {
  expect(statetrail(["--help"])).toMatchObject({ status: 0, stdout: expect.stringContaining("Exit codes") });
  expect(statetrail(["--version"]).stdout.trim()).toBe(
    JSON.parse(readFileSync(join(root, "package.json"), "utf8")).version,
  );
});

test.each([
  [[]],
  [["replay", log]],
  [["verify"]],
  [["verify", log, "--all"]],
  [["verify", "--what"]],
  [["verify", file("none")]],
  [["verify", file("")]],
  [["blame", log, "a..b"]],
  [["compare", "-", "-"]],
  [["compare", log, log, "--through", "x"]],
  [["view", log, "-o", log]],
  [["blame", log, "s", "--from", "-1"]],
  [["blame", log, "s", "--from", "5", "--to", "4"]],
])("wrong usage %# gets one line and exit code 2", (args) => {
  expect(statetrail(args)).toEqual({
    status: 2,
    stdout: "",
    stderr: expect.stringMatching(/^statetrail: (?!.*\\u000a).+\n$/),
  });
});

describe("verify", () => {
  const clean = { ok: true, lines: 13, frame: 10, hash: JSON.parse(lines.at(-1)).hash };

  test.each([
    ["clean", text],
    ["a byte-order mark, CRLF and blank lines", `\ufeff${lines.join("\r\n\r\n")}`],
    ["UTF-16", Buffer.from(`\ufeff${text}`, "utf16le")],
    ["big-endian UTF-16", Buffer.from(`\ufeff${text}`, "utf16le").swap16()],
  ])("reads a log from standard input: %s", (_, input) => {
    const { status, stdout, stderr } = statetrail(["verify", "-", "--json"], { input });
    expect([status, JSON.parse(stdout), stderr]).toEqual([0, clean, ""]);
  });

  test("a cut last line gives every whole frame, with a warning", () => {
    expect(statetrail(["verify", "-"], { input: text.slice(0, -30) })).toEqual({
      status: 0,
      stdout: expect.stringContaining("frame 9"),
      stderr: expect.stringContaining("line 13 is cut short"),
    });
  });

  test.each([
    [/line 2: Frame 1 hashes to/, text.replace('"value":99', '"value":98')],
    [/line 3: .*sequence number 3/, lines.toSpliced(2, 1).join("\n")],
    [/line 3: .*cut short/, lines.with(2, lines[2].slice(0, 20)).join("\n")],
    [/line 1: .*format version 2/, text.replace('"version":1', '"version":2')],
    [/line 1: .*not the start of a Statetrail log/, '{"level":"info"}'],
    [/one whole record on each line/, JSON.stringify(lines.map(JSON.parse), null, 2)],
    [/one whole record on each line/, lines.map((line) => JSON.stringify(JSON.parse(line), null, 2)).join("\n")],
    [/is empty/, "\n"],
  ])("a fault is named: %s", (message, input) => {
    expect(statetrail(["verify", "-"], { input })).toEqual({
      status: 1,
      stdout: "",
      stderr: expect.stringMatching(message),
    });
  });
});

describe("blame", () => {
  const rows = (...args) => JSON.parse(statetrail(["blame", "-", ...args, "--json"], { input: text }).stdout);

  test("lists the surviving writes to a path, by any path of a shared object", () => {
    for (const path of ["s.units[0].hp", "s.units.0.hp", "s.leader.hp"]) {
      expect(rows(path).map(({ frame, value }) => [frame, value])).toEqual([
        [0, 100],
        [3, 99],
        [6, 98],
        [9, 97],
      ]);
    }
    expect(statetrail(["blame", log, "s.units.1.hp"]).stdout).toContain(
      'frame 1 "trap"  set s.units[1].hp: 100 -> 99  (trap)',
    );
  });

  test("takes wildcards, shows undone writes with --all, and exits with 1 when there are none", () => {
    expect(rows("s.units.*.hp").filter((row) => row.line === "commit").length).toBe(10);
    expect(rows("s.leader.hp", "--all")[1]).toMatchObject({ cause: "mispredicted", superseded: true });
    expect(statetrail(["blame", log, "world.hp"])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("key: s"),
    });
  });

  test("--from and --to limit the frames, and include both ends", () => {
    const frames = (...args) => rows("s.leader.hp", ...args).map((row) => row.frame);
    expect(frames("--from", "3", "--to", "6")).toEqual([3, 6]);
    expect(frames("--from", "7")).toEqual([9]);
    expect(frames("--to", "0")).toEqual([0]);
    expect(statetrail(["blame", log, "s.leader.hp", "--from", "4", "--to", "5"])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("Nothing wrote to s.leader.hp in frames 4 to 5"),
    });
  });

  test("a path that matches nothing is told to start with a key only if it does not", () => {
    const advice = (...args) => statetrail(["blame", log, ...args]).stderr;
    expect(advice("leader.hp")).toContain("Nothing wrote to leader.hp. A path starts with a key: s.");
    expect(advice("s.leader.hq")).toContain("Nothing wrote to s.leader.hq. To see what is there, try s.leader.");
    expect(advice("s", "--from", "999")).toBe("statetrail: Nothing wrote to s from frame 999 on.\n");
  });

  test("a log's text cannot steer the terminal", () => {
    const { stdout } = statetrail(["blame", "-", "s"], { input: battleLog({ text: "\x1b[2J\x9b\u202e\n" }) });
    expect(stdout).toContain("\\u001b[2J\\u009b\\u202e");
    expect(stdout.replaceAll("\n", "")).not.toMatch(/[\p{Cc}\u202e]/u);
  });
});

test("verify and compare do not pass over a missing file", () => {
  const files = rotatedLog([1, 2, "rotate", 3, 4, "rotate", 5]);
  const input = joinFiles([files[0], files[2]]);
  const stderr = expect.stringContaining("frames 3 to 4 cannot be replayed");
  expect(statetrail(["verify", "-"], { input })).toEqual({ status: 1, stdout: "", stderr });
  expect(statetrail(["compare", file("whole", joinFiles(files)), "-"], { input })).toEqual({
    status: 2,
    stdout: "",
    stderr,
  });
});

test("compare names the first differing frame and fields", () => {
  const input = battleLog({ bug: 7 });
  expect(statetrail(["compare", log, "-"], { input })).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/frame 7, in 1 field:\n {2}s\.units\[2\]\.hp/),
  });
  expect(JSON.parse(statetrail(["compare", log, "-", "--json"], { input }).stdout).differences).toEqual([
    { path: ["s", "units", 2, "hp"], a: 98, b: -1 },
  ]);
  expect(statetrail(["compare", log, "-", "--through", "6"], { input })).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("agree on 7 frames"),
  });
});
