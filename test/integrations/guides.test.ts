// Compiles and renders the components in the guides for Vue and Svelte. test/api/docs.test.ts runs their other examples.
import { mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { transformSync } from "esbuild";
import { compile } from "svelte/compiler";
import { render } from "svelte/server";
import { expect, test } from "vitest";
import { createSSRApp } from "vue";
import { compileScript, parse } from "vue/compiler-sfc";
import { renderToString } from "vue/server-renderer";
import { examplesIn } from "../support/docs.js";
import { root, scratch } from "../support/process.js";

mkdirSync(join(root, ".scratch"), { recursive: true });
const file = scratch(join(root, ".scratch"));
const read = (path) => readFileSync(join(root, path), "utf8");

const RENDERERS = {
  async vue(name, source, props) {
    const options = { id: name, inlineTemplate: true, templateOptions: { ssr: true, ssrCssVars: [] } };
    const module = await import(file(name, compileScript(parse(source).descriptor, options).content));
    return renderToString(createSSRApp(module.default, props));
  },
  async svelte(name, source, props) {
    const module = await import(file(name, compile(source, { name: "View", generate: "server" }).js.code));
    return render(module.default, { props }).body;
  },
};

const components = Object.keys(RENDERERS).flatMap((framework) => {
  const blocks = read(`docs/frameworks/${framework}.md`).matchAll(new RegExp(`^\`{3}${framework}\n(.*?)^\`{3}`, "gms"));
  return Array.from(blocks, ([, source], index) => ({ framework, name: `${framework}-${index + 1}.js`, source }));
});

test.each(components)("$name renders the guide's view model", async ({ framework, name, source }) => {
  const [model] = examplesIn(`docs/frameworks/${framework}.md`);
  const { list } = await import(file(`model-${name}`, transformSync(model.code, { loader: "ts" }).code));
  expect(await RENDERERS[framework](name, source, { list })).toContain("Walk");
});

test("the guide names the release of Svelte that added what statetrail/runes imports", () => {
  const declarations = read("node_modules/svelte/types/index.d.ts");
  const [, version] = declarations.match(/@since (\d+\.\d+)\.0\s+\*\/\s+export function createSubscriber/);
  const imports = read("src/integrations/runes.ts").match(/^import .* from "svelte.*/gm);
  expect(imports).toEqual(['import { createSubscriber } from "svelte/reactivity";']);
  expect(read("docs/frameworks/svelte.md")).toContain(`Svelte ${version} or later`);
});
