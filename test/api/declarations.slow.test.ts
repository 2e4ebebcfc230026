// A project that emits declarations must be able to name, or write out, each inferred type that it could with release 1.1.0.
import { cpSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { node, root, scratch } from "../support/process.js";

const RELEASE = join(root, "node_modules/statetrail-1.1");
mkdirSync(join(root, ".scratch"), { recursive: true });

/** A module that exports each parameter and the result of each function and class of the release. */
async function sweepOfExports() {
  const { exports } = JSON.parse(readFileSync(join(RELEASE, "package.json"), "utf8"));
  const lines = [];
  for (const entry of Object.keys(exports).filter((each) => !each.endsWith(".json"))) {
    const id = `m${entry.replace(/\W/g, "")}`;
    lines.push(`import * as ${id} from "statetrail${entry.slice(1)}";`);
    for (const name of Object.keys(await import(join(RELEASE, exports[entry].default)))) {
      const [parameters, result] = /^[A-Z]/.test(name)
        ? ["ConstructorParameters", "InstanceType"]
        : ["Parameters", "ReturnType"];
      const types = [0, 1, 2, 3].map((at) => `[...${parameters}<typeof ${id}.${name}>, 0, 0, 0, 0][${at}]`);
      for (const [at, type] of [...types, `${result}<typeof ${id}.${name}>`].entries()) {
        // `map` makes the compiler forget how the type was written.
        lines.push(`export const ${id}_${name}_${at} = ([] as ${type}[]).map((each) => each);`);
      }
    }
  }
  return lines.join("\n");
}

/** A project with that package installed. It stands inside the repository, so that the frameworks' types resolve. */
function createProject(from, sweep) {
  const file = scratch(join(root, ".scratch"));
  for (const name of ["dist", "package.json"]) {
    cpSync(join(from, name), file(`node_modules/statetrail/${name}`), { recursive: true });
  }
  file("package.json", '{ "type": "module" }');
  file("sweep.ts", sweep);
  file("exported.ts", readFileSync(join(root, "test/api/exported.ts")));
  return file("");
}

/** The exports whose types the compiler cannot write. Any other complaint is given whole. */
function unnameable(compiler, project) {
  const flags =
    "--declaration --emitDeclarationOnly --outDir out --strict --skipLibCheck --target es2022 --module nodenext";
  const own = compiler === "typescript" ? ["--ignoreConfig"] : [];
  const tsc = join(root, "node_modules", compiler, "bin/tsc");
  const { stdout } = node([tsc, ...own, ...flags.split(" "), "sweep.ts", "exported.ts"], { cwd: project });
  const complaints = stdout.split("\n").filter(Boolean);
  return complaints.map((line) => line.match(/(?:type of|variable) '(\w+)'/)?.[1] ?? `other: ${line}`);
}

const sweep = await sweepOfExports();
const [released, present] = [RELEASE, root].map((from) => createProject(from, sweep));

test.each(["typescript", "typescript-5"])("%s can write every inferred type that it could", (compiler) => {
  const before = unnameable(compiler, released);
  // The release had such types too, which shows that the check works.
  expect(before).toContain("m_subscribe_4");
  expect(before.filter((name) => !/^m\w*_\d$/.test(name))).toEqual([]);
  expect(unnameable(compiler, present).filter((name) => !before.includes(name))).toEqual([]);
});
