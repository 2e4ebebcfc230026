import { readFileSync } from "node:fs";
import { buildSync } from "esbuild";
import { expect, test } from "vitest";
import { root, run, scratch } from "../support/process.js";

const contents = `
  import { simulationHashes, vectorHashes } from "./test/formats/samples.ts";
  import { Container, isTracked, token } from "statetrail";
  // The newer Set methods, where the engine has them.
  const set = new Container().get(token("set", () => new Set([{}, 1])));
  const [member] = set;
  if (set.union && !(set.union(new Set([member])).size === 2 && isTracked([...set.intersection(new Set([member]))][0]) && set.isSupersetOf(new Set([member])))) {
    throw new Error("A Set method gave a wrong result.");
  }
  (globalThis.print ?? console.log)(JSON.stringify({ vectors: vectorHashes(), simulation: simulationHashes() }));`;
const bundle = scratch()("hashes.mjs");
buildSync({ stdin: { contents, resolveDir: root }, bundle: true, format: "esm", target: "es2022", outfile: bundle });

test.each([
  ["V8", process.execPath, []],
  ["JavaScriptCore", "jsc", ["-m"]],
  ["SpiderMonkey", "js102", ["-m"]],
])("%s gives the pinned hashes", (_, command, flags) => {
  const { status, stdout, stderr } = run(command, [...flags, bundle]);
  expect(status, stderr || stdout || `${command} is not installed; see CONTRIBUTING.md`).toBe(0);
  expect(JSON.parse(stdout)).toEqual(JSON.parse(readFileSync(`${root}/test/fixtures/v1/hashes.json`, "utf8")));
});
