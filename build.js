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
    // Declarations of one kind compress better together, and functions may stand anywhere.
    const statements = parseAst(code).body;
    const textOf = (isFunction) =>
      statements
        .filter(({ type }) => (type === "FunctionDeclaration") === isFunction)
        .map(({ start, end }) => code.slice(start, end));
    return [...textOf(true), ...textOf(false)]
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
  `flags raw kind home shape extra known parent proxy layout watchers node list walkMark root rules stores numbers stamp
  hashes base snapshot mode only sumLow sumHigh caches isFound reader holders writes linkCount abroad lock flag
  ranks links rank readers refusals moved routed slotOf tell terms clock token hashCount keyChanges how Copy dropped
  guards isSlot reads firstMark hashHigh hashLow journals offset report wasRolledBack volatileKeys refuse audience
  keyAt changed use forget isOff notes reserve names top met nodes perform termCount isClosed follow revision claim
  addFixed addTerm allNumbers alone applied reveal weaken outcome drafts read relinks leaves readNumber getter
  onEnter overlaps isSeen finish addNumber one hasPrivate install isIdle layouts linked probe seen shapeFor onFinal
  lastNumbers onField onKeys onAdopt onApply addSubscribers takeQuickly assigned endsOnWrite hasVolatile hasLoaded
  succeed step subscribed listener below select initial knowsVersions copies isPaused holder child sumQuickly
  onRecord onNumber onMeet reopen checkCodec onWake readNumbers`.split(/\s+/);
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
