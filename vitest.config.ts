import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const source = (path: string) => fileURLToPath(new URL(`src/${path}.ts`, import.meta.url));

/** Suites that need more than Node, or much time, are chosen with --mode. */
const SUITES: Record<string, string[]> = {
  browser: ["test/browser/*.test.ts"],
  engines: ["test/engines/*.test.ts"],
  package: ["test/package/*.test.ts"],
  redis: ["test/redis/*.test.ts"],
  long: ["test/model/*.test.ts", "test/release/*.test.ts", "test/stress/*.test.ts", "test/log/*.test.ts"],
};

export default defineConfig(({ mode }) => ({
  resolve: {
    alias: [
      { find: /^statetrail$/, replacement: source("index") },
      { find: /^statetrail\/(testing|redis)$/, replacement: source("$1") },
      { find: "statetrail/drafts", replacement: source("drafts/drafts") },
      { find: /^statetrail\/(\w+)$/, replacement: source("bindings/$1") },
    ],
  },
  test: {
    include: SUITES[mode] ?? ["test/**/*.test.{ts,tsx}"],
    exclude: SUITES[mode] ? [] : [...SUITES.browser, ...SUITES.engines, ...SUITES.package, ...SUITES.redis],
    env: mode === "long" ? { LONG: process.env.LONG ?? "40" } : {},
    execArgv: ["--expose-gc"],
    // Two dev servers would both write Vite's cache.
    fileParallelism: mode !== "browser",
    testTimeout: mode === "long" ? 3_600_000 : 240_000,
  },
}));
