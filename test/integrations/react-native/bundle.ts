// Bundles app.js with the built package and its dependencies, either as they are or compiled as Metro compiles them.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join, resolve } from "node:path";
import babel from "@babel/core";
import { buildSync } from "esbuild";
import { node, root } from "../../support/process.js";

const entry = join(import.meta.dirname, "app.js");

function bundle() {
  return buildSync({
    absWorkingDir: root,
    entryPoints: [entry],
    alias: { react: join(import.meta.dirname, "first-render.js") },
    define: { "process.env.NODE_ENV": '"development"' },
    bundle: true,
    metafile: true,
    write: false,
  });
}

/** What the app prints in Node with nothing compiled, line by line. */
export const uncompiledOutput = () => node([], { input: bundle().outputFiles[0].text }).stdout.split("\n");

/**
 * The app as one script, with each module compiled by React Native's preset and wrapped in a function in sloppy mode.
 * `profile` is Metro's: "hermes-stable" for Hermes, and "default" for other engines.
 */
export function compiledApp(profile) {
  const { inputs } = bundle().metafile;
  const imports = new Map(Object.entries(inputs).map(([file, input]) => [resolve(root, file), input.imports]));
  const presets = [["@react-native/babel-preset", { unstable_transformProfile: profile }]];
  const ids = new Map([[entry, 0]]);
  const modules = [];
  for (const filename of ids.keys()) {
    const link = (_, name) => {
      // The preset adds imports of Babel's helpers, which esbuild has not seen.
      const known = imports.get(filename)?.find(({ original }) => original === name);
      const path = known ? resolve(root, known.path) : createRequire(filename).resolve(name);
      if (!ids.has(path)) ids.set(path, ids.size);
      return `require(${ids.get(path)})`;
    };
    const source = readFileSync(filename, "utf8");
    const options = { filename, presets, babelrc: false, configFile: false, inputSourceMap: false };
    const code = imports.has(filename) ? babel.transformSync(source, options).code : source;
    modules.push(`function (module, exports, require) {\n${code.replace(/require\("([^"]+)"\)/g, link)}\n}`);
  }
  return `(function (process) {
    var modules = [${modules.join(",\n")}];
    var loaded = [];
    (function require(id) {
      if (!loaded[id]) modules[id]((loaded[id] = { exports: {} }), loaded[id].exports, require);
      return loaded[id].exports;
    })(0);
  })({ env: { NODE_ENV: "development" } });`;
}
