// Collects garbage and measures the heap.
import { setImmediate } from "node:timers/promises";
import { expect } from "vitest";
import { node } from "./process.js";

/** Collects garbage, and gives the bytes that the heap then holds. */
export async function collect() {
  for (let pass = 0; pass < 3; pass++) {
    await setImmediate();
    globalThis.gc();
  }
  return process.memoryUsage().heapUsed;
}

/** Runs a script against the build, in one synchronous go, and gives the numbers that it prints. */
export function measure(script) {
  const head = `import { Audit, Container, hash, raw, subscribe, Timeline, token } from "statetrail";
    const used = () => { gc(); gc(); const { heapUsed, arrayBuffers } = process.memoryUsage(); return heapUsed + arrayBuffers; };`;
  const { stdout, stderr } = node(["--expose-gc", "--input-type=module", "-e", head + script]);
  expect(stderr).toBe("");
  return stdout.split(" ").map(Number);
}
