// npm run size. The minified and gzipped size of the core, and of what each example in the README imports.
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import { formatBytes, printTable } from "./harness/format.js";

/**
 * An alarm for accidents, such as an import that pulls in a whole feature. Raise it if clear code needs more. Every
 * container has `check()` and `transaction`, so the core includes the scan tables, the journal and its replay, and
 * `define` brings the graph of computed getters.
 */
const CORE_LIMIT = 48_000;
const CORE = ['export { Container, define, hash, snapshot, token, watch } from "statetrail";'];

const root = new URL("..", import.meta.url);

/** Bundles some `export ... from` lines as an app's bundler would. The frameworks are not counted. */
function measureBundle(lines) {
  const { outputFiles, metafile } = buildSync({
    stdin: { contents: lines.join("\n"), resolveDir: fileURLToPath(root) },
    external: ["react", "redis", "svelte", "vue"],
    bundle: true,
    minify: true,
    format: "esm",
    write: false,
    metafile: true,
  });
  return {
    names: Object.values(metafile.outputs)[0].exports,
    bytes: gzipSync(outputFiles[0].contents, { level: 9 }).length,
    hasImmer: Object.keys(metafile.inputs).some((file) => file.includes("node_modules/immer")),
  };
}

/** For each example in the README, its imports from this package, turned into exports so that the bundler keeps them. */
function readmeImports() {
  const examples = readFileSync(new URL("README.md", root), "utf8").match(/^```tsx?\n.*?^```/gms);
  return examples
    .map((example) => example.match(/^import \{[^}]*\} from "statetrail[^"]*";/gm) ?? [])
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.map((line) => line.replace("import", "export")));
}

const core = measureBundle(CORE);
const row = (title, { names, bytes }) => [title, names.join(", "), formatBytes(bytes)];
const exampleRows = readmeImports().map((lines, index) => row(`README example ${index + 1}`, measureBundle(lines)));
printTable(["bundle", "imports", "minified and gzipped"], [row("core", core), ...exampleRows]);

if (core.bytes > CORE_LIMIT) {
  console.error(`The core has ${core.bytes} bytes, which is above its limit of ${CORE_LIMIT}.`);
  process.exitCode = 1;
}
if (core.hasImmer) {
  console.error("The core imports immer, which only drafts may need.");
  process.exitCode = 1;
}
