import { existsSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { transformSync } from "esbuild";
import { expect, test } from "vitest";
import { compile } from "../support/compile.js";
import { examplesIn } from "../support/docs.js";
import { node, root, scratch } from "../support/process.js";

const pages = [
  "README.md",
  ...readdirSync(join(root, "docs"), { recursive: true })
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name.replaceAll("\\", "/")}`),
];
const examples = pages.flatMap(examplesIn);
// Inside the package, "statetrail" resolves to the build.
mkdirSync(join(root, ".scratch"), { recursive: true });
const file = scratch(join(root, ".scratch"));
// The guides tell users to copy the recipes, and then import them.
for (const name of readdirSync(join(root, "examples/recipes"))) {
  const code = readFileSync(join(root, "examples/recipes", name), "utf8");
  file(name, code);
  file(name.replace(/ts$/, "js"), transformSync(code, { loader: "ts" }).code);
}

test("the code in the README and the guides compiles", () => {
  expect(examples.length).toBeGreaterThan(10);
  expect(
    compile(
      "typescript",
      examples.map(({ name, code }) => file(name, code)),
      ["--skipLibCheck"],
    ),
  ).toEqual({ status: 0, stdout: "" });
});

test.each(examples)("$name prints what it says", ({ name, code, output }) => {
  const script = file(`${name}.js`, transformSync(code, { loader: "tsx", jsx: "automatic", target: "es2022" }).code);
  expect(node([script], { cwd: file("") })).toEqual({ status: 0, stdout: output, stderr: "" });
});

test.each(pages)("the links of %s lead somewhere", (page) => {
  const links = [...readFileSync(join(root, page), "utf8").matchAll(/\]\(([^)#:]+)[)#]/g)].map((match) => match[1]);
  expect(links.filter((link) => !existsSync(join(root, dirname(page), link)))).toEqual([]);
});
