import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";
import { exports } from "./package.json";

/** Tests import the package by its name, and get the source of each entry point. */
const entries = Object.entries(exports).flatMap(([entry, targets]) => {
  if (typeof targets === "string") return [];
  const source = targets.default.replace("dist", "src").replace(/\.js$/, ".ts");
  return {
    find: new RegExp(`^statetrail${entry.slice(1)}$`),
    replacement: fileURLToPath(new URL(source, import.meta.url)),
  };
});

/** Suites that need more than Node, or much time, are chosen with --mode. */
const SUITES: Record<string, string[]> = {
  browser: ["test/browser/*.test.ts"],
  engines: ["test/runtimes/*.test.ts"],
  package: ["test/package/*.test.ts"],
  redis: ["test/integrations/redis/*.test.ts"],
  long: ["test/model/*.test.ts", "test/release/*.test.ts", "test/stress/*.test.ts", "test/audit/*.test.ts"],
};

export default defineConfig(({ mode }) => ({
  resolve: {
    alias: entries,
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
