// The types of paths and of the options of `watch`, under the flags that change them.
import { expect, test } from "vitest";
import { compile } from "../support/compile.js";

const STRICTEST = ["--noUncheckedIndexedAccess", "--exactOptionalPropertyTypes"];

test.each([
  ["typescript", []],
  ["typescript", STRICTEST],
  ["typescript-5", []],
  ["typescript-5", STRICTEST],
])("a path has the type of its expression in %s with the flags %j", (compiler, flags) => {
  expect(compile(compiler, ["test/reactivity/paths.types.ts"], flags)).toEqual({ status: 0, stdout: "" });
});
