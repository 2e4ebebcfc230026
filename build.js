// Compiles src/ to dist/, and bundles the viewer's page for the command to embed.
import { execFileSync } from "node:child_process";
import { chmodSync, rmSync } from "node:fs";
import { buildSync } from "esbuild";

rmSync("dist", { recursive: true, force: true });
// Named by path, since TypeScript 5 is installed too and also offers a `tsc`.
execFileSync(process.execPath, ["node_modules/typescript/bin/tsc"], { stdio: "inherit" });
buildSync({
  entryPoints: ["src/cli/viewer/main.ts", "src/cli/viewer/style.css"],
  outdir: "dist/cli/page",
  bundle: true,
  minify: true,
  target: "es2022",
});
chmodSync("dist/cli/main.js", 0o755);
