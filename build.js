// Compiles src/ to dist/, and bundles the viewer's page for the command to embed.
import { execFileSync } from "node:child_process";
import { chmodSync, cpSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { buildSync, transformSync } from "esbuild";
import { rolldown } from "rolldown";

const ENTRIES = [
  "index",
  "testing",
  "drafts/drafts",
  "redis",
  "cli/main",
  ...["react", "vue", "svelte", "runes", "persist", "devtools"].map((name) => `bindings/${name}`),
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
 * files, by the viewer's page, or in the text of a compiled function. The most used come first.
 */
const INTERNAL =
  `flags kind home shape extra known parent proxy watchers node rules layout list walkMark only numbers stores root
  caches stamp base snapshot mode hashes isFound reader holders writes revision flag sumLow sumHigh linkCount
  abroad subscribed listener below ranks links audience moved rank routed slotOf tell readers terms clock dropped
  token guards hashCount isSlot keyAt keyChanges overlaps reads changed use firstMark forget hashHigh hashLow
  isOff journals notes offset onReturn report reserve wasRolledBack names claim isReplaying top addFixed addTerm
  allNumbers alone applied isSeen met nodes perform reveal termCount weaken outcome select finish drafts addField
  addNumber read one hasPrivate install isIdle relinks layouts leaves linked probe readNumber seen shapeFor onFinal
  getter initial knowsVersions copies isPaused`.split(/\s+/);
// Common letters come first, since they compress best. `a` and `b` are fields of a difference.
const letters = [..."etnrisolcfudhpmgyvwkxjqzOSATMPERDINCLFBWUVHGKJQXYZ"];
const shortest = [...letters, ...letters.map((letter) => `e${letter}`), ...letters.map((letter) => `t${letter}`)];
const mangleCache = Object.fromEntries(INTERNAL.map((name, index) => [name, shortest[index]]));
const shortNames = {
  name: "short-names",
  renderChunk(code) {
    const result = transformSync(code, { mangleProps: new RegExp(`^(${INTERNAL.join("|")})$`), mangleCache }).code;
    // `Reflect.get` is how the source reads another library's property of such a name.
    const quoted = INTERNAL.find((name) => new RegExp(`(?<!Reflect\\.get\\(\\w+, )"${name}"`).test(result));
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
const isCore = (id) =>
  !/dist[\\/]((index|testing|redis)\.js|(bindings|cli|drafts|streams|views)[\\/][^\\/]+)$/.test(id);
const { output } = await bundle.write({
  dir: "dist",
  chunkFileNames: "[name].js",
  minifyInternalExports: false,
  codeSplitting: { groups: [{ name: CORE, test: isCore }] },
});
const written = new Set(output.map((chunk) => chunk.fileName));
const files = readdirSync("dist", { recursive: true }).map((file) => file.replaceAll("\\", "/"));
for (const file of files) if (file.endsWith(".js") && !written.has(file)) rmSync(`dist/${file}`);

// A copy for loaders that cannot require an ES module, such as Jest's. Node itself never loads it.
for (const file of files.filter((each) => !each.startsWith("cli/"))) {
  if (file.endsWith(".d.ts")) cpSync(`dist/${file}`, `dist/cjs/${file}`);
  else if (written.has(file)) buildSync({ entryPoints: [`dist/${file}`], outfile: `dist/cjs/${file}`, format: "cjs" });
}
writeFileSync("dist/cjs/package.json", '{ "type": "commonjs" }\n');

buildSync({
  entryPoints: ["src/cli/viewer/main.ts", "src/cli/viewer/style.css"],
  outdir: "dist/cli/page",
  bundle: true,
  minify: true,
  target: "es2022",
});
chmodSync("dist/cli/main.js", 0o755);
