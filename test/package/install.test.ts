import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { transformSync } from "esbuild";
import { expect, test } from "vitest";
import { examplesIn } from "../support/docs.js";
import { node, root, run, scratch } from "../support/process.js";

const file = scratch();
const [{ code, output }] = examplesIn("README.md");

const JEST_TEST = `
const { Container, load, save, snapshot, token } = require("statetrail");
const { edit } = require("statetrail/drafts");
const { blindSpots } = require("statetrail/testing");
test("state", () => {
  const store = new Container(), heard = jest.fn();
  const s = store.get(token("s", () => ({ list: [new Date(0)], map: new Map([[1, { n: 1 }]]), bytes: Uint8Array.of(1) })));
  const [before, text, { draft, commit }] = [snapshot(s), save(store), edit(s)];
  store.on("change", heard);
  draft.map.get(1).n++;
  commit();
  load(store, text);
  expect([snapshot(s), heard.mock.calls.length, blindSpots(store)]).toEqual([before, 2, []]);
});`;

function pack() {
  expect(run("npm", ["pack", "--pack-destination", file("")]).status).toBe(0);
  return file(readdirSync(file("")).find((name) => name.endsWith(".tgz")));
}

test.each([
  ["tarball", pack],
  // This installs the last commit, not the working tree.
  ["git", () => `git+${pathToFileURL(root).href.replace(/\/$/, "")}`],
])(
  "installed from a %s, the README's example, Jest's default set-up and the command run",
  (name, source) => {
    const cwd = file(name);
    mkdirSync(cwd);
    writeFileSync(join(cwd, "package.json"), "{}");
    const installed = run("npm", ["install", "--no-audit", "--no-fund", "--prefer-offline", source()], { cwd });
    expect(installed.status, installed.stderr).toBe(0);
    for (const [format, script] of [
      ["esm", "main.mjs"],
      ["cjs", "main.cjs"],
    ]) {
      writeFileSync(join(cwd, script), transformSync(code, { loader: "ts", format }).code);
      expect(node([script], { cwd })).toMatchObject({ status: 0, stdout: output });
    }
    const both =
      'import("statetrail").then(({ Container }) => console.log(Container === require("statetrail").Container))';
    expect(node(["-e", both], { cwd }).stdout).toBe("true\n");
    writeFileSync(join(cwd, "main.test.js"), JEST_TEST);
    const jest = node([join(root, "node_modules/jest/bin/jest.js")], { cwd });
    expect([jest.status, jest.stderr]).toEqual([0, expect.stringContaining("1 passed")]);
    const viewed = run(
      "npx",
      ["--no", "statetrail", "view", join(root, "test/fixtures/v1/log.jsonl"), "-o", "log.html"],
      { cwd },
    );
    expect(viewed.stdout).toContain("Wrote log.html");
    expect(readdirSync(join(cwd, "node_modules")).filter((each) => !each.startsWith("."))).toEqual([
      "fast-equals",
      "immer",
      "mitt",
      "statetrail",
    ]);
  },
  600_000,
);
