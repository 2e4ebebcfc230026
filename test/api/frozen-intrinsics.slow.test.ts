// Under `node --frozen-intrinsics`, built-in prototypes are read-only and their methods are accessors. Nothing may change.
import { expect, test } from "vitest";
import { node } from "../support/process.js";

test("the main features give the same results with frozen intrinsics as without", () => {
  const run = (...flags) => node([...flags, "--no-warnings", "test/api/frozen-program.js"]);
  const plain = run();
  expect([plain.status, plain.stderr, plain.stdout.trim().split("\n").length]).toEqual([0, "", 16]);
  expect(plain.stdout).not.toContain("FAILED");
  expect(run("--frozen-intrinsics")).toEqual(plain);
});
