import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, posix } from "node:path";
import { expect, test } from "vitest";
import { compile } from "../support/compile.js";
import { node, root } from "../support/process.js";

const filesIn = (folder, ending) =>
  readdirSync(join(root, folder), { recursive: true }).filter((name) => name.endsWith(ending));
const read = (...path) => readFileSync(join(root, ...path), "utf8");

test("the exports are these, for good", () => {
  const entries = Object.keys(JSON.parse(read("package.json")).exports).filter((entry) => !entry.endsWith(".json"));
  const script = `for (const entry of ${JSON.stringify(entries)}) console.log(entry + ":", ...Object.keys(await import("statetrail" + entry.slice(1))))`;
  expect(node(["--input-type=module", "-e", script]).stdout.trim().split("\n")).toEqual([
    ".: Audit Container Replica StateError Timeline Tracked applyPatch baseline catalog compareLogs define diff enumeration freeze hash isFrozen isTracked issuesOf live load opaque pathOf raw reset restore revision save snapshot subscribe token undoStack untracked watch",
    "./drafts: edit preview",
    "./testing: blindSpots syncTest",
    "./rollback: Rollback",
    "./redis: follow publish",
    "./react: useSnapshot useWatch",
    "./vue: useField useSnapshot useTracked",
    "./svelte: toStore",
    "./observable: toStore",
    "./runes: useTracked",
    "./persist: persist",
    "./devtools: connectDevtools",
  ]);
  const types = [...read("src/index.ts").matchAll(/type (?:\{([^}]*)\}|(\w+))/g)].flatMap((match) =>
    (match[1] ?? match[2]).match(/\w+/g),
  );
  expect(types.sort().join(" ")).toBe(
    "AuditEntry Baseline Change Enumeration ErrorCode FieldRule Key Member Operation Options Path Snapshot Token UndoStack",
  );
});

test("the declarations and the type tests compile", () => {
  expect(compile("typescript", ["test/api/types.ts"])).toEqual({ status: 0, stdout: "" });
});

test("no declaration uses any", () => {
  const code = (name) => read("dist", name).replace(/\/\*[\s\S]*?\*\//g, "");
  expect(filesIn("dist", ".d.ts").filter((name) => /\bany\b/.test(code(name)))).toEqual([]);
});

/** From the bottom up. A file may import from its own layer and from those before it. */
const LAYERS = [
  "shared",
  "engine/graph",
  "engine/values",
  "engine/write",
  "engine/scan",
  "engine/proxy",
  "derive",
  "reactivity",
  "container",
  "forms",
  "serialize",
  "history",
  "audit",
  "testing",
  "integrations",
  "cli",
  "index.ts",
];
const layerOf = (file) => LAYERS.findIndex((layer) => file === layer || file.startsWith(`${layer}/`));
const sources = filesIn("src", ".ts").map((file) => file.replaceAll("\\", "/"));
const importsOf = (file) => [...read("src", file).matchAll(/from "(\.[^"]+|node:[^"]+)"/g)].map((match) => match[1]);
const resolve = (file, from) => posix.join(dirname(file), from).replace(/\.js$/, ".ts");

test("imports point down the layers, and only the command uses Node", () => {
  const upward = sources.flatMap((file) =>
    importsOf(file)
      .filter((from) =>
        from.startsWith("node:") ? !file.startsWith("cli") : layerOf(resolve(file, from)) > layerOf(file),
      )
      .map((from) => `${file}: ${from}`),
  );
  expect([upward, sources.filter((file) => layerOf(file) < 0)]).toEqual([[], []]);
});

test("no imports form a circle, not even those of types", () => {
  const left = new Set(sources);
  const isFree = (file) => !importsOf(file).some((from) => left.has(resolve(file, from)));
  for (let free = sources; free.length; ) free = [...left].filter((file) => isFree(file) && left.delete(file));
  expect([...left]).toEqual([]);
});

test("nothing above derive/ touches a node's flags or storage", () => {
  const above = sources.filter((file) => layerOf(file) > LAYERS.indexOf("derive"));
  const inside = /\.(flags|known|layout|numbers|extra|parent|walkMark)\b(?!\()|\b(extraOf|STALE\w*)\b/;
  expect(above.filter((file) => !file.includes("viewer/") && inside.test(read("src", file)))).toEqual([]);
});

test("every error code is documented", () => {
  const codes = [...read("src/shared/errors.ts").matchAll(/^ {2}\| "([\w-]+)"/gm)].map((match) => match[1]);
  expect([...read("docs/errors.md").matchAll(/^## `([\w-]+)`$/gm)].map((match) => match[1])).toEqual(codes);
});

test("importing the main entry changes no global and no built-in prototype", () => {
  const script = `
    const shared = [globalThis, ...[Object, Array, Map, Set, Date, Function].map((type) => type.prototype)];
    const look = () => shared.map((object) => Reflect.ownKeys(object).map(String)).join();
    const before = look();
    await import("statetrail");
    console.log(look() === before);`;
  expect(node(["--input-type=module", "-e", script])).toEqual({ status: 0, stdout: "true\n", stderr: "" });
});
