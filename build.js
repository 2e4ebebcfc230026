// Compiles src/ to dist/, and bundles the viewer's page for the command to embed.
import { execFileSync } from "node:child_process";
import { chmodSync, cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { buildSync, transformSync } from "esbuild";
import { rolldown } from "rolldown";
import { parseAst } from "rolldown/parseAst";

const ENTRIES = [
  "index",
  "testing",
  "drafts/drafts",
  "redis",
  "cli/main",
  ...["react", "vue", "svelte", "runes", "persist", "devtools"].map((name) => `bindings/${name}`),
];
const CORE = "statetrail-core";
const index = readFileSync("src/index.ts", "utf8").match(/\{.*\}/g);

/**
 * V8 treats a module's own constants as constants, but reads whatever is imported or exported anew at each use, which
 * costs a frame a third more. So the core is one module, its classes are constants, and it exports copies.
 */
const ownConstants = {
  name: "own-constants",
  renderChunk(code, { name }) {
    if (name !== CORE) return null;
    // Declarations of one kind compress better together, and functions may stand before all else.
    const rankOf = ({ type, declarations }) =>
      type === "FunctionDeclaration" ? 0 : declarations?.[0].init?.type === "ArrowFunctionExpression" ? 1 : 2;
    return parseAst(code)
      .body.sort((a, b) => rankOf(a) - rankOf(b))
      .map(({ start, end }) => code.slice(start, end))
      .join("\n")
      .replace(/^var (\w+) = class\b/gm, "const $1 = class")
      .replace(/^export \{(.*)\};$/m, (_, list) =>
        [...list.matchAll(/([\w$]+)(?: as ([\w$]+))?/g)]
          .map(([, local, exported = local]) =>
            // The core does not call its public functions in any loop.
            new RegExp(`\\b${exported}\\b`).test(index.join())
              ? `export { ${local} as ${exported} };`
              : `const $${local} = ${local};\nexport { $${local} as ${exported} };`,
          )
          .join("\n"),
      );
  },
};

/**
 * A user's minifier cannot shorten the names of properties. These are never seen outside the package: not by users, in
 * files, by the viewer's page, or in the text of a compiled function. The most used come first.
 */
const INTERNAL =
  `flags raw kind home shape known extra node proxy watchers parent layout list rules root walkMark mode hashes
  stores flag stamp snapshot numbers only isFound holders rank readers dropped base reader writes abroad terms
  caches ranks links token guards volatileKeys changed forget sumLow sumHigh linkCount refusals moved routed
  keyChanges isClosed records lock tell clock hashCount how nodes termCount holder child slotOf Copy isSlot reads
  offset report wasRolledBack refuse onLeave notes names top hasPrivate firstMark hashHigh hashLow journals keyAt
  use isOff perform follow allNumbers applied reveal drafts read readNumber onEnter probe seen reserve revision
  claim alone weaken outcome relinks getter isSeen one install layouts onField hasVolatile hasLoaded met addFixed
  addTerm leaves overlaps finish isIdle onLink shapeFor onFinal onKeys onAdopt onApply addSubscribers takeQuickly
  assigned endsOnWrite succeed step initial onRecord onNumber onMeet reopen checkCodec onWake addNumber
  lastNumbers subscribed listener below select knowsVersions copies isPaused readNumbers comparison`.split(/\s+/);
// Common letters come first, since they compress best. `a` and `b` are fields of a difference.
const letters = [..."etnrisolcfudhpmgyvwkxjqzOSATMPERDINCLFBWUVHGKJQXYZ_$"];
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
  optimization: { inlineConst: { mode: "all" } },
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
