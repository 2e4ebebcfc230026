import { expect, test } from "vitest";
import { compile } from "../support/compile.js";

test("the declarations and the type tests compile under TypeScript 5", () => {
  expect(compile("typescript-5", ["test/api/types.ts"])).toEqual({ status: 0, stdout: "" });
});
