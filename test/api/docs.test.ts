// The manual claims only what runs: its examples compile and print what they say, and its links lead somewhere.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { transformSync } from "esbuild";
import { expect, test } from "vitest";
import { compile } from "../support/compile.js";
import { anchorsIn, blocksIn, examplesIn, linksIn, pages, readPage } from "../support/docs.js";
import { exampleFolder, promisedBy, runExamples } from "../support/examples.js";
import { root } from "../support/process.js";

const file = exampleFolder();
// The guides tell users to copy the recipes, and then import them.
for (const name of readdirSync(join(root, "examples/recipes"))) {
  const code = readFileSync(join(root, "examples/recipes", name), "utf8");
  file(name, code);
  file(name.replace(/ts$/, "js"), transformSync(code, { loader: "ts" }).code);
}

const runnableIn = (page) => examplesIn(page).filter((example) => !example.needsRedis);

const isReference = (page) => page.startsWith("docs/reference/");
let referenceRun: ReturnType<typeof runExamples> | undefined;

/** A guide gets a process of its own, since it may patch a library. The reference's many pages do not, and share one. */
function runPage(page) {
  if (!isReference(page)) return runExamples(runnableIn(page), file);
  referenceRun ??= runExamples(pages.filter(isReference).flatMap(runnableIn), file);
  const names = runnableIn(page).map(({ name }) => name);
  return { status: referenceRun.status, printed: referenceRun.printed.filter(({ name }) => names.includes(name)) };
}

function leadsSomewhere(page, link) {
  const [path, anchor] = link.split("#");
  const target = path === "" ? page : posix.join(posix.dirname(page), path);
  if (!existsSync(join(root, target))) return false;
  return anchor === undefined || anchorsIn(readPage(target)).includes(anchor);
}

test("the examples of all pages compile", () => {
  const files = pages.flatMap(examplesIn).map(({ name, code }) => file(name, code));
  expect(files.length).toBeGreaterThan(10);
  expect(compile("typescript", files, ["--skipLibCheck"])).toEqual({ status: 0, stdout: "" });
});

test.each(pages.filter((page) => runnableIn(page).length > 0))("the examples of %s print what they say", (page) => {
  expect(runPage(page)).toEqual(promisedBy(runnableIn(page)));
});

test.each(pages)("the links of %s lead somewhere", (page) => {
  expect(linksIn(readPage(page)).filter((link) => !leadsSomewhere(page, link))).toEqual([]);
});

test("no TypeScript block escapes the tests by the word after its fence", () => {
  const checkedElsewhere = {
    "ts signature": "docs/reference/",
    "ts redis": "docs/reference/redis.md",
    // test/browser/getting-started.test.ts puts these files together, and runs them.
    "ts file=main.ts": "docs/getting-started.md",
    "ts file=todos.ts": "docs/getting-started.md",
  };
  const unchecked = pages.flatMap((page) =>
    blocksIn(readPage(page))
      .filter(({ info }) => /^(tsx? |typescript)/.test(info))
      .filter(({ info }) => !(info in checkedElsewhere && page.startsWith(checkedElsewhere[info])))
      .map(({ info }) => `${page}: ${info}`),
  );
  expect(unchecked).toEqual([]);
});

test("examples that share a process each get their own output, late output and errors included", () => {
  const { printed } = runExamples(
    [
      { name: "late.ts", code: 'setTimeout(() => console.log("late"), 20);' },
      { name: "failing.ts", code: 'throw new Error("broken");' },
      { name: "last.ts", code: 'console.log("last");' },
    ],
    file,
  );
  expect(printed).toEqual([
    { name: "late.ts", stdout: "late\n", stderr: "" },
    { name: "failing.ts", stdout: "", stderr: expect.stringContaining("broken") },
    { name: "last.ts", stdout: "last\n", stderr: "" },
  ]);
});
