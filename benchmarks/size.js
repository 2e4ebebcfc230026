// The gzipped size of what a typical program imports. It fails past the limit, or if immer gets in.
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";

/** Keeps the bundle from growing unnoticed. The goal is lower: see docs/performance.md. */
const LIMIT = 26_000;
const GOAL = 20_000;

const contents = 'export { Container, define, hash, snapshot, token, watch } from "statetrail";';
const { outputFiles, metafile } = buildSync({
  stdin: { contents, resolveDir: "." },
  bundle: true,
  minify: true,
  format: "esm",
  write: false,
  metafile: true,
});
const size = gzipSync(outputFiles[0].contents, { level: 9 }).length;
const hasImmer = Object.keys(metafile.inputs).some((file) => file.includes("node_modules/immer"));

console.log(
  `${size} bytes minified and gzipped, ${hasImmer ? "with" : "without"} immer; limit ${LIMIT}, goal ${GOAL}${size > GOAL ? " (missed)" : ""}`,
);
process.exitCode = size > LIMIT || hasImmer ? 1 : 0;
