// Builds the tutorial's app from the blocks of its page, as it stands after each step, and does what the page says to try.
import { appendFileSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { eventually, serve, shoot, startBrowser } from "../support/browser.js";
import { compile } from "../support/compile.js";
import { root, scratch } from "../support/process.js";

// Inside the package, "statetrail" resolves to the build.
mkdirSync(join(root, ".scratch"), { recursive: true });
const file = scratch(join(root, ".scratch"));

/** Gives each step of the page a folder, named after its heading. A block marked `file=NAME` is added to that file. */
function writeSteps() {
  const sections = readFileSync(join(root, "docs/getting-started.md"), "utf8").split(/^## /m).slice(1);
  const blocks: RegExpExecArray[] = [];
  return sections.map((section) => {
    const folder = section.split("\n")[0].toLowerCase().replaceAll(" ", "-");
    mkdirSync(file(folder));
    blocks.push(...section.matchAll(/^```\w+ file=(\S+)\n(.*?)^```/gms));
    for (const [, name, code] of blocks) appendFileSync(file(`${folder}/${name}`), code);
    return folder;
  });
}

const steps = writeSteps();
const [open, url] = [await startBrowser(), await serve(file(""))];

const click = (page, name) => page.getByRole("button", { name, exact: true }).first().click();
const rowsOf = (page) => () =>
  page
    .locator("li")
    .evaluateAll((rows) => rows.map((row) => row.childNodes[1].data.trim() + (row.firstChild.checked ? " ✓" : "")));
const footerOf = (page) => () => page.locator("#left").textContent();

async function add(page, ...texts) {
  for (const text of texts) {
    await page.getByLabel("New to-do").fill(text);
    await click(page, "Add");
  }
}

test("every step compiles", () => {
  const programs = steps.slice(steps.indexOf("listen-to-changes")).map((step) => file(`${step}/main.ts`));
  expect(compile("typescript", programs, ["--skipLibCheck"])).toEqual({ status: 0, stdout: "" });
});

test("the listener prints a change", async () => {
  const page = await open(`${url}listen-to-changes/`);
  const printed: string[] = [];
  page.on("console", (message) => message.type() === "log" && printed.push(message.text()));
  await add(page, "Walk");
  await eventually(() => printed).toEqual(["splice TodoList.todos"]);
});

test("the list is shown, and can be ticked and shortened", async () => {
  const page = await open(`${url}show-the-list/`);
  await add(page, "Walk", "Cook", "<b>Read</b>");
  await page.getByRole("checkbox").nth(1).click();
  await click(page, "Remove");
  await eventually(rowsOf(page)).toEqual(["Cook ✓", "<b>Read</b>"]);
});

test("the count follows", async () => {
  const page = await open(`${url}count-what-is-left/`);
  await eventually(footerOf(page)).toBe("0 left");
  await add(page, "Walk", "Cook");
  await page.getByRole("checkbox").first().click();
  await eventually(footerOf(page)).toBe("1 left");
});

test("undo brings a to-do back in its place, and redo removes it again", async () => {
  const page = await open(`${url}add-undo-and-redo/`);
  await add(page, "Walk", "Cook");
  await click(page, "Remove");
  await click(page, "Undo");
  await eventually(rowsOf(page)).toEqual(["Walk", "Cook"]);
  await eventually(footerOf(page)).toBe("2 left");
  await click(page, "Redo");
  await eventually(rowsOf(page)).toEqual(["Cook"]);
  expect(await page.locator("#redo").isDisabled()).toBe(true);
});

test("the to-dos survive a reload, and a second tab stays in step", async () => {
  const first = await open(`${url}keep-it-after-a-reload/`);
  await add(first, "Walk", "Cook");
  await first.reload();
  await eventually(rowsOf(first)).toEqual(["Walk", "Cook"]);
  expect(await first.locator("#undo").isDisabled()).toBe(true);

  const opening = first.context().waitForEvent("page");
  await first.evaluate(() => window.open(location.href, "_blank", "noopener"));
  const second = await opening;
  await second.getByRole("checkbox").first().click();
  await eventually(rowsOf(first)).toEqual(["Walk ✓", "Cook"]);
  await eventually(footerOf(first)).toBe("1 left");
  await shoot(first, "getting-started");
});
