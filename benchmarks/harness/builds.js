// Finds a build of Statetrail by its name: this checkout's, release 1.1.0, or that of another checkout's folder.
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";

export const CURRENT = "statetrail";
export const RELEASE = "1.1";

const PACKAGES = new Map([
  [CURRENT, "statetrail"],
  [RELEASE, "statetrail-1.1"],
]);

export function checkBuild(build) {
  if (build === RELEASE || existsSync(join(build, "dist/index.js"))) return;
  throw new Error(`There is no build "${build}". Use ${RELEASE}, or the folder of a checkout that has been built.`);
}

/** Imports a build's main entry point, or another one such as "/rollback". */
export function importBuild(build, entryPoint = "") {
  if (PACKAGES.has(build)) return import(PACKAGES.get(build) + entryPoint);
  const file = createRequire(resolve(build, "package.json")).resolve(`statetrail${entryPoint}`);
  return import(pathToFileURL(file).href);
}
