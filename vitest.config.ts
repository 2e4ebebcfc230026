import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const source = (path: string) => fileURLToPath(new URL(`src/${path}.ts`, import.meta.url));

export default defineConfig({
  resolve: {
    alias: [
      { find: /^statetrail$/, replacement: source("index") },
      { find: "statetrail/drafts", replacement: source("container/drafts") },
      { find: /^statetrail\/(\w+)$/, replacement: source("bindings/$1") },
    ],
  },
  test: {
    include: ["test/**/*.test.{ts,tsx}"],
    exclude: process.env.BROWSER_TESTS ? [] : ["test/browser/**"],
    execArgv: ["--expose-gc"],
    testTimeout: process.env.LONG ? 3_600_000 : 120_000,
  },
});
