// No text from a log, and no file name, reaches the terminal with characters that it would obey.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { battleLog } from "../support/logs.js";
import { root, run, scratch, statetrail } from "../support/process.js";

const HOSTILE = "a\u202eb\u2066c\x9b\x1b[2J\x7f";
const OBEYED = /(?![\r\n])[\p{Cc}\p{Bidi_C}]/u;

const file = scratch();
const text = battleLog({ text: HOSTILE });
const log = file("a\u202e.jsonl", text);
const other = file("b.jsonl", battleLog());
const binary = file("a.bin");
statetrail(["convert", log, "-o", binary]);

test.each([
  ["verify", ["verify", file("c\u202e.jsonl", `${HOSTILE}\n${text}`)]],
  ["verify of a missing file", ["verify", file("none\u202e")]],
  ["blame", ["blame", log, "s"]],
  ["blame --json", ["blame", log, "s", "--json"]],
  ["compare", ["compare", log, other]],
  ["compare --json", ["compare", log, other, "--json"]],
  ["view", ["view", log]],
  ["view -o -", ["view", log, other, "-o", "-"]],
  ["convert", ["convert", binary]],
])("%s prints escapes", (_, args) => {
  const { stdout, stderr } = statetrail(args);
  expect(stdout + stderr).toContain("\\u202e");
  expect(stdout + stderr).not.toMatch(OBEYED);
});

test("what convert prints is the same log, and what it writes to a file has the same bytes", () => {
  const parse = (lines) => lines.trim().split("\n").map(JSON.parse);
  expect(parse(statetrail(["convert", binary]).stdout)).toEqual(parse(text));
  statetrail(["convert", binary, "-o", file("back.jsonl")]);
  expect(readFileSync(file("back.jsonl"), "utf8")).toBe(text);
});

// The `script` of util-linux runs a command on a terminal of its own.
const hasScript = run("script", ["--version"]).stdout?.includes("util-linux");

test.runIf(hasScript).each(["-", "/dev/stdout"])(
  "on a real terminal, convert -o %s escapes text and refuses binary",
  (output) => {
    const onTerminal = (input) => {
      const env = { ...process.env, NODE: process.execPath, MAIN: `${root}/dist/cli/main.js`, LOG: input };
      return run("script", ["-qec", `"$NODE" "$MAIN" convert "$LOG" -o ${output}`, "/dev/null"], { env });
    };
    const { stdout } = onTerminal(binary);
    expect(stdout).toContain("a\\u202eb");
    expect(stdout).not.toMatch(/[\u202e\u2066\x9b]/);
    expect(onTerminal(log)).toMatchObject({ status: 2, stdout: expect.stringContaining("not for a terminal") });
  },
);
