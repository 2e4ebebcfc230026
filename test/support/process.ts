// Runs other processes, and gives tests a temporary folder.
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";

export const root = join(import.meta.dirname, "../..");

export function run(command, args, options = {}) {
  const { status, stdout, stderr } = spawnSync(command, args, {
    cwd: root,
    encoding: "utf8",
    maxBuffer: 1 << 28,
    ...options,
  });
  return { status, stdout, stderr };
}

export const node = (args, options?) => run(process.execPath, args, options);
export const statetrail = (args, options?) => node([join(root, "dist/cli/main.js"), ...args], options);

/** A folder that goes when the file's tests end. The function gives a path in it, and writes the content if there is any. */
export function scratch(parent = tmpdir()) {
  const folder = mkdtempSync(join(parent, "statetrail-test-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return (name, content?) => {
    if (content !== undefined) writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
}
