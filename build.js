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
 * files, by the viewer's page, or in the text of a compiled function. The most used come first.
 */
const INTERNAL =
  `flags kind home shape extra known parent proxy watchers node rules layout list mark only numbers stores root
  caches stamp base snapshot mode hashes isFound reader holders writes revision flag sumLow sumHigh linkCount
  abroad subscribed listener below ranks links audience moved rank routed slotOf tell readers terms clock dropped
  run token guards hashCount isSlot keyAt keyChanges overlaps reads changed use firstMark forget hashHigh hashLow
  isOff journals notes offset onReturn report reserve wasRolledBack names claim isReplaying top addFixed addTerm
  allNumbers alone applied isSeen met nodes perform reveal termCount weaken outcome select finish drafts addField
  addNumber read one hasPrivate install isIdle relinks layouts leaves linked probe readNumber seen shapeFor keep
  getter initial knowsVersions copies isPaused`.split(/\s+/);
// Common letters come first, since they compress best. `a` and `b` are fields of a difference.
const letters = [..."etnrisolcfudhpmgyvwkxjqzOSATMPERDINCLFBWUVHGKJQXYZ"];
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
