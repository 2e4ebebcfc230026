// The package, compiled by React Native's Babel preset, must give what it gives uncompiled. These runs are in Node;
// test/runtimes/hermes.test.ts has the same app in Hermes.
import { describe, expect, test } from "vitest";
import { node } from "../../support/process.js";
import { compiledApp, uncompiledOutput } from "./bundle.js";

const expected = uncompiledOutput();

test("uncompiled, every feature of the app runs", () => {
  expect(expected.filter((line) => !/^\w+: |^$/.test(line))).toEqual([]);
  expect(expected).toEqual(expect.arrayContaining(["undo: [true,true,true,true]", "storage: [[[3,1],[3,1]],[]]"]));
});

const remove = (...names) => names.map((name) => `delete globalThis.${name};`).join("");

describe.each(["hermes-stable", "default"])("the profile %s", (profile) => {
  let app: string | undefined;

  test.each([
    ["all that Node has", ""],
    ["no WeakRef, base64 or text codecs", remove("WeakRef", "btoa", "atob", "TextDecoder", "TextEncoder")],
    [
      "a TextDecoder that refuses `fatal`, and a TextEncoder without encodeInto",
      `globalThis.TextDecoder = function (_, options) { if (options?.fatal) throw new Error("unsupported"); };
      delete TextEncoder.prototype.encodeInto;`,
    ],
  ])("with %s", (_, prelude) => {
    app ??= compiledApp(profile);
    const { stdout, stderr } = node([], { input: prelude + app });
    expect([stderr, ...stdout.split("\n")]).toEqual(["", ...expected]);
  });
});
