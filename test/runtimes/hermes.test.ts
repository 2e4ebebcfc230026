// The main features, compiled by React Native's Babel preset, in Hermes 0.12: the last release with a command of its own.
import { expect, test } from "vitest";
import { compiledApp, uncompiledOutput } from "../integrations/react-native/bundle.js";
import { run, scratch } from "../support/process.js";

// That release has no `at`, and its command's `clearTimeout` refuses `undefined`.
const PRELUDE = `
  Object.defineProperty(Array.prototype, "at", { value: function (i) { return this[i < 0 ? i + this.length : i]; } });
  (function (clear) { globalThis.clearTimeout = function (id) { if (id !== undefined) clear(id); }; })(clearTimeout);`;

const file = scratch();

test("Hermes gives the results of V8", () => {
  const { status, stdout, stderr } = run("hermes", ["-w", file("app.js", PRELUDE + compiledApp("hermes-stable"))]);
  expect(status, stderr || stdout || "hermes is not installed; see CONTRIBUTING.md").toBe(0);
  expect(stdout.split("\n")).toEqual(uncompiledOutput());
});
