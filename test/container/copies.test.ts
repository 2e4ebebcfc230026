// Two copies of the package in one process warn once, and one copy never does. The CommonJS build serves as the second.
import { expect, test } from "vitest";
import { node } from "../support/process.js";

const LOAD = `
  import { createRequire } from "node:module";
  import * as first from "statetrail";
  const require = createRequire(process.cwd() + "/");
  class User { password = "secret" }
  const transient = { fields: { password: { transient: true } } };
  const useAll = (copy) => new copy.Container([copy.define(class A {}, {}), copy.token("t", () => ({}))]);`;

function warningsOf(program) {
  const { status, stderr } = node(["--input-type=module", "-e", `${LOAD} ${program}`]);
  expect(status, stderr).toBe(0);
  return stderr.split("\n").filter(Boolean);
}

const SECOND = 'const second = require("./dist/cjs/index.js");';

test.each([
  ["define from one, and a container from the other", "first.define(User, transient); new second.Container([User]);"],
  ["a container first", "const store = new first.Container(); second.define(User, transient);"],
  ["a token", 'new first.Container(); second.token("user", () => new User(), transient);'],
  ["much use of both", "for (const copy of [first, second, first, second]) useAll(copy);"],
])("two copies warn once: %s", (_, program) => {
  expect(warningsOf(`${SECOND} ${program}`)).toEqual([expect.stringContaining("Two copies of statetrail are loaded")]);
});

test("one copy never warns, whether it is imported or required, and through whichever entry", () => {
  const program = `
    useAll(first); useAll(first); useAll(require("statetrail"));
    const { edit } = await import("statetrail/drafts");
    edit(new first.Container().get(User)).commit();`;
  expect(warningsOf(program)).toEqual([]);
});

test("a second copy that is only loaded does not warn", () => {
  expect(warningsOf(`${SECOND} useAll(first);`)).toEqual([]);
});
