import { afterEach, expect, test, vi } from "vitest";
import { showProgress, warn } from "../../src/cli/terminal.js";

afterEach(() => {
  vi.unstubAllGlobals();
  vi.useRealTimers();
});

test.each([
  [true, "\r\x1b[KReading a.jsonl: 25%\r\x1b[Kstatetrail: done\n"],
  [false, "statetrail: done\n"],
])("a long read shows progress on a terminal only (%s), and clears it for the result", (isTTY, expected) => {
  const written = [];
  vi.useFakeTimers({ now: Date.now() + 1000 });
  vi.stubGlobal("process", { ...process, stderr: { isTTY, write: (text) => written.push(text) } });
  showProgress("a.jsonl", 1, 4);
  warn("done");
  expect(written.join("")).toBe(expected);
});
