// Runs a TypeScript compiler over files that use the built package.
import { node } from "./process.js";

/** Type-checks files as a strict user's project would, against the built declarations. Gives the compiler's complaints. */
export function compile(compiler, files, flags = []) {
  const strict = [
    "--noEmit",
    "--strict",
    "--target",
    "es2022",
    "--module",
    "nodenext",
    "--types",
    "node",
    "--jsx",
    "react-jsx",
  ];
  const own = compiler === "typescript" ? ["--ignoreConfig"] : [];
  const { status, stdout } = node([`node_modules/${compiler}/bin/tsc`, ...own, ...strict, ...flags, ...files]);
  return { status, stdout };
}
