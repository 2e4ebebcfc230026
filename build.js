// Builds dist/ from src/: ES modules with source maps, their declarations, a CommonJS copy, and the viewer's page.
import { execFileSync } from "node:child_process";
import { chmodSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, relative } from "node:path";
import { buildSync } from "esbuild";
import { rolldown } from "rolldown";

const manifest = JSON.parse(readFileSync("package.json", "utf8"));

/** The files that users and the command start from, without `dist/` and `.js`. */
const ENTRIES = [
  ...Object.values(manifest.exports).flatMap((targets) => targets.default ?? []),
  manifest.bin.statetrail,
].map((file) => file.replace(/^(\.\/)?dist\/|\.js$/g, ""));

/**
 * V8 reads an imported or exported name anew at each use, but treats a module's own names as constants. Joining the
 * engine into one module makes a game's frame about a fifth faster. Every other source file stays a module of its own.
 */
const CORE = /^(shared|engine|derive|reactivity)\//;

function moduleNameOf(file) {
  const name = relative("src", file).replaceAll("\\", "/").replace(/\.ts$/, "");
  if (ENTRIES.includes(name)) return null;
  return CORE.test(name) ? "core" : name;
}

/** Makes the core export copies of its names, so that the names which it uses itself stay constants. */
const exportCopies = {
  name: "export-copies",
  renderChunk(code, chunk) {
    if (chunk.name !== "core") return null;
    const copy = (specifier) => {
      const [name, exported = name] = specifier.split(" as ");
      return `const ${name}$export = ${name};\nexport { ${name}$export as ${exported} };`;
    };
    // Only the last line changes, so the source map still holds.
    return {
      code: code.replace(/^export \{ (.*) \};$/m, (_, names) => names.split(", ").map(copy).join("\n")),
      map: null,
    };
  },
};

function writeDeclarations() {
  // The compiler is named by path, because TypeScript 5 is installed too and also offers a `tsc`.
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "--emitDeclarationOnly"], { stdio: "inherit" });
}

async function writeModules() {
  const bundle = await rolldown({
    input: Object.fromEntries(ENTRIES.map((entry) => [entry, `src/${entry}.ts`])),
    external: (id) => !/^(\.|src\/|\/|[A-Z]:\\)/.test(id),
    optimization: { inlineConst: { mode: "all" } },
    preserveEntrySignatures: "allow-extension",
    plugins: [exportCopies],
  });
  await bundle.write({
    dir: "dist",
    chunkFileNames: "[name].js",
    minifyInternalExports: false,
    codeSplitting: { groups: [{ name: moduleNameOf, debugName: "modules" }], includeDependenciesRecursively: false },
    // The package ships src/, so the maps need not repeat it.
    sourcemap: true,
    sourcemapExcludeSources: true,
  });
  chmodSync(manifest.bin.statetrail, 0o755);
}

/**
 * React Native's preset turns modules into sloppy functions, in which a write to a frozen object fails in silence. The
 * directive goes on the first line, so that the source maps keep their line numbers.
 */
function declareStrictMode() {
  for (const file of readdirSync("dist", { recursive: true })) {
    if (!file.endsWith(".js") || file.startsWith("cli")) continue;
    writeFileSync(`dist/${file}`, `"use strict"; ${readFileSync(`dist/${file}`, "utf8")}`);
  }
}

/** Writes a copy for loaders that cannot require an ES module, such as Jest's. Node itself never loads it. */
function copyAsCommonJs() {
  const files = readdirSync("dist", { recursive: true })
    .map((file) => file.replaceAll("\\", "/"))
    .filter((file) => !file.startsWith("cli/"));
  buildSync({
    entryPoints: files.filter((file) => file.endsWith(".js")).map((file) => `dist/${file}`),
    outbase: "dist",
    outdir: "dist/cjs",
    format: "cjs",
    sourcemap: true,
    sourcesContent: false,
  });
  for (const file of files.filter((each) => each.endsWith(".d.ts"))) {
    // The declaration's map stays behind, because its relative paths would be wrong one folder down.
    const declaration = readFileSync(`dist/${file}`, "utf8").replace(/^\/\/# sourceMappingURL=.*/m, "");
    mkdirSync(dirname(`dist/cjs/${file}`), { recursive: true });
    writeFileSync(`dist/cjs/${file}`, declaration);
  }
  writeFileSync("dist/cjs/package.json", '{ "type": "commonjs" }\n');
}

function bundleViewer() {
  buildSync({
    entryPoints: ["src/cli/viewer/main.ts", "src/cli/viewer/style.css"],
    outdir: "dist/cli/page",
    bundle: true,
    minify: true,
    target: "es2022",
  });
}

rmSync("dist", { recursive: true, force: true });
writeDeclarations();
await writeModules();
copyAsCommonJs();
declareStrictMode();
bundleViewer();
