import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { transformSync } from "esbuild";
import { expect, test } from "vitest";
import { examplesIn } from "../support/docs.js";
import { node, root, run, scratch } from "../support/process.js";

const file = scratch();
const [{ code, output }] = examplesIn("README.md");

function pack() {
  expect(run("npm", ["pack", "--pack-destination", file("")]).status).toBe(0);
  return file(readdirSync(file("")).find((name) => name.endsWith(".tgz")));
}

test.each([
  ["tarball", pack],
  // This installs the last commit, not the working tree.
  ["git", () => `git+${pathToFileURL(root).href.replace(/\/$/, "")}`],
])(
  "installed from a %s, the README's example and the command run",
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
