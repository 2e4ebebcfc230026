// Chooses the test files of each suite by --mode, and points the package's name at its source.
import { readdirSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { defineConfig, type TestUserConfig } from "vitest/config";
import manifest from "./package.json" with { type: "json" };

/** Tests import the package by its name, and get the source of each entry point. */
const entries = Object.entries(manifest.exports).flatMap(([entry, targets]) => {
  if (typeof targets === "string") return [];
  const source = targets.default.replace("dist", "src").replace(/\.js$/, ".ts");
  return {
    find: new RegExp(`^statetrail${entry.slice(1)}$`),
    replacement: fileURLToPath(new URL(source, import.meta.url)),
  };
});

/** Suites that need more than Node. Each is chosen with --mode. */
const EXTERNAL_SUITES: Record<string, string> = {
  browser: "test/browser/*.test.ts",
  engines: "test/runtimes/*.test.ts",
  package: "test/package/*.test.ts",
  redis: "test/integrations/redis/*.test.ts",
};
const EXTERNAL_FILES = Object.values(EXTERNAL_SUITES);
const SLOW_FILES = "test/**/*.slow.test.{ts,tsx}";

/** The files with a seeded test that has more cases in the slow suite, as in `runs(20, { slow: 200 })`. */
function filesWithSlowCases(): string[] {
  const folder = new URL("test/", import.meta.url);
  return readdirSync(folder, { recursive: true, encoding: "utf8" })
    .map((file) => file.replaceAll("\\", "/"))
    .filter((file) => /\.test\.tsx?$/.test(file))
    .filter((file) => /runs\(\w+, \{ slow:/.test(readFileSync(new URL(file, folder), "utf8")))
    .map((file) => `test/${file}`);
}

function suiteFor(mode: string): TestUserConfig {
  if (mode in EXTERNAL_SUITES) {
    // Two dev servers would both write Vite's cache.
    return { include: [EXTERNAL_SUITES[mode]], fileParallelism: mode !== "browser" };
  }
  // No test may depend on another. Each run prints its seed, and --sequence.seed repeats that order.
  const inNode = { exclude: EXTERNAL_FILES, sequence: { shuffle: true }, maxWorkers: availableParallelism() };
  if (mode === "slow") {
    return { ...inNode, include: [SLOW_FILES, ...filesWithSlowCases()], env: { SLOW: "1" }, testTimeout: 900_000 };
  }
  if (mode === "long") {
    const env = { SLOW: "1", LONG: process.env.LONG ?? "40" };
    return { ...inNode, include: ["test/{model,release,stress,audit}/*.test.ts"], env, testTimeout: 3_600_000 };
  }
  return { ...inNode, include: ["test/**/*.test.{ts,tsx}"], exclude: [...EXTERNAL_FILES, SLOW_FILES] };
}

export default defineConfig(({ mode }) => ({
  resolve: { alias: entries },
  test: { execArgv: ["--expose-gc"], testTimeout: 240_000, ...suiteFor(mode) },
}));
