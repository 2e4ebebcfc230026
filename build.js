// Compiles src/ to dist/, and bundles the viewer's page for the command to embed.
import { execFileSync } from "node:child_process";
import { chmodSync, readdirSync, rmSync } from "node:fs";
import { buildSync, transformSync } from "esbuild";
import { rolldown } from "rolldown";

const ENTRIES = [
  "index",
  "testing",
  "drafts/drafts",
  "cli/main",
  ...["react", "vue", "svelte", "devtools"].map((name) => `bindings/${name}`),
];
const CORE = "statetrail-core";

/**
 * V8 treats a module's own constants as constants, but reads whatever is imported or exported anew at each use, which
 * costs a frame a third more. So the core is one module, its classes are constants, and it exports copies.
 */
const ownConstants = {
  name: "own-constants",
  renderChunk(code, { name }) {
    if (name !== CORE) return null;
    return code
      .replace(/^var (\w+) = class\b/gm, "const $1 = class")
      .replace(/^export \{(.*)\};$/m, (_, list) =>
        [...list.matchAll(/([\w$]+)(?: as ([\w$]+))?/g)]
          .map(([, local, exported = local]) => `const $${local} = ${local};\nexport { $${local} as ${exported} };`)
          .join("\n"),
      );
  },
};

/**
 * A user's minifier cannot shorten the names of properties. These are never seen outside the package: not by users, in
 * files, by the viewer's page, or in the text of a compiled function.
 */
const INTERNAL =
  `flags kind home shape extra known parent watchers proxy node rules layout mark numbers caches stores stamp
  base mode hashes only reader isFound changed holders flag writes sumLow sumHigh linkCount abroad readers ranks links
  terms list snapshot addField addFixed addNumber addTerm allNumbers alone applied audience clock dropped moved root use read run one token firstMark
  forget guards hashCount hashHigh hashLow hasPrivate install isIdle isOff isSeen isSlot journals relinks keyAt keyChanges
  layouts leaves linked met nodes notes offset onReturn overlaps perform probe rank readNumber reads report reserve reveal
  revision routed seen shapeFor slotOf tell termCount wasRolledBack weaken names keep claim getter outcome select initial
  isPaused subscribed knowsVersions copies places weight`.split(/\s+/);
// `a` and `b` are fields of a difference.
const letters = [..."abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"].slice(2);
const shortest = [...letters, ...letters.map((letter) => `e${letter}`), ...letters.map((letter) => `t${letter}`)];
const mangleCache = Object.fromEntries(INTERNAL.map((name, index) => [name, shortest[index]]));
const shortNames = {
  name: "short-names",
  renderChunk(code) {
    const result = transformSync(code, { mangleProps: new RegExp(`^(${INTERNAL.join("|")})$`), mangleCache }).code;
    const quoted = INTERNAL.find((name) => result.includes(`"${name}"`));
    if (quoted) throw new Error(`"${quoted}" stands in quotes, and may name a property. Take it out of INTERNAL.`);
    return result;
  },
};

rmSync("dist", { recursive: true, force: true });
// Named by path, since TypeScript 5 is installed too and also offers a `tsc`.
execFileSync(process.execPath, ["node_modules/typescript/bin/tsc"], { stdio: "inherit" });
const bundle = await rolldown({
  input: Object.fromEntries(ENTRIES.map((entry) => [entry, `dist/${entry}.js`])),
  external: (id) => !/^(\.|dist\/|\/|[A-Z]:\\)/.test(id),
  plugins: [ownConstants, shortNames],
});
const isCore = (id) => !/dist[\\/](index\.js|testing\.js|(bindings|cli|drafts)[\\/][^\\/]+)$/.test(id);
const { output } = await bundle.write({
  dir: "dist",
  chunkFileNames: "[name].js",
  minifyInternalExports: false,
  codeSplitting: { groups: [{ name: CORE, test: isCore }] },
});
const written = new Set(output.map((chunk) => chunk.fileName));
for (const file of readdirSync("dist", { recursive: true })) {
  if (file.endsWith(".js") && !written.has(file.replaceAll("\\", "/"))) rmSync(`dist/${file}`);
}
buildSync({
  entryPoints: ["src/cli/viewer/main.ts", "src/cli/viewer/style.css"],
  outdir: "dist/cli/page",
  bundle: true,
  minify: true,
  target: "es2022",
});
chmodSync("dist/cli/main.js", 0o755);
