// Compiles src/ to dist/, file by file and with source maps, and bundles the viewer's page for the command to embed.
import { execFileSync } from "node:child_process";
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { buildSync } from "esbuild";

function compile() {
  rmSync("dist", { recursive: true, force: true });
  // The compiler is named by path, because TypeScript 5 is installed too and also offers a `tsc`.
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc"], { stdio: "inherit" });
  chmodSync("dist/cli/main.js", 0o755);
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

compile();
copyAsCommonJs();
bundleViewer();
