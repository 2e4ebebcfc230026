// Runs the manual's examples against the built package.
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { transformSync } from "esbuild";
import { node, root, scratch } from "./process.js";

/** Stands between the outputs of two examples. */
const SEPARATOR = "\u001e";

/**
 * Imports each of its arguments in turn, which is much cheaper than a process for each. `beforeExit` comes when an example
 * has nothing left to wait for, so the output of its timers is its own.
 */
const RUNNER = `
  const scripts = process.argv.slice(1);
  function runNext() {
    if (scripts.length === 0) return;
    process.stdout.write(${JSON.stringify(SEPARATOR)});
    process.stderr.write(${JSON.stringify(SEPARATOR)});
    import(scripts.shift()).catch((error) => console.error(error));
  }
  process.on("beforeExit", () => scripts.length > 0 && setImmediate(runNext));`;

/** A scratch folder inside the package, where "statetrail" resolves to the build. */
export function exampleFolder() {
  mkdirSync(join(root, ".scratch"), { recursive: true });
  return scratch(join(root, ".scratch"));
}

/** Runs examples in one process, each as a module of its own, and gives what each has printed. */
export function runExamples(examples, file, env = {}) {
  const scripts = examples.map(({ name, code }) => {
    const script = transformSync(code, { loader: "tsx", jsx: "automatic", target: "es2022" }).code;
    return pathToFileURL(file(`${name}.js`, script)).href;
  });
  const options = { cwd: file(""), env: { ...process.env, ...env }, timeout: 120_000 };
  const { status, stdout, stderr } = node(["--input-type=module", "-e", RUNNER, ...scripts], options);
  const outputs = stdout.split(SEPARATOR).slice(1);
  const errors = stderr.split(SEPARATOR).slice(1);
  const printed = examples.map(({ name }, index) => ({ name, stdout: outputs[index], stderr: errors[index] }));
  return { status, printed };
}

/** What `runExamples` gives if each example prints what its comments say, and nothing else. */
export function promisedBy(examples) {
  return { status: 0, printed: examples.map(({ name, output }) => ({ name, stdout: output, stderr: "" })) };
}
