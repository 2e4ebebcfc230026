// npm run bench:list. Races the page's libraries in Chromium, each in a tab of its own.
import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import { chromium } from "playwright-core";
import { findChromium } from "../../test/support/chromium.js";
import { formatTime, median, printTable, ratioTo } from "../harness/measure.js";

const NAMES = ["statetrail", "mobx-react-lite", "valtio"];
const TITLES = { one: "one row changes", transaction: "all rows, in a transaction", loop: "all rows, in a plain loop" };
const [ROUNDS, MUST, AIM] = [15, 0.5, 1.5];

const [{ text: content }] = buildSync({
  entryPoints: [fileURLToPath(new URL("page.jsx", import.meta.url))],
  bundle: true,
  minify: true,
  jsx: "automatic",
  write: false,
}).outputFiles;
const browser = await chromium.launch({ executablePath: findChromium(), args: ["--disable-gpu"] });
const pages = {};
for (const name of NAMES) {
  pages[name] = await browser.newPage();
  await pages[name].goto(`about:blank#${name}`);
  await pages[name].addScriptTag({ content });
}

async function turn(name, workload, budget) {
  const time = await pages[name].evaluate((args) => globalThis.measure(...args), [workload, budget]);
  // Painting must not fall into the next library's turn.
  await pages[name].evaluate(() => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve, 50))));
  return time;
}

const rows = [];
for (const [workload, title] of Object.entries(TITLES)) {
  const samples = Object.fromEntries(NAMES.map((name) => [name, []]));
  for (const name of NAMES) await turn(name, workload, 1000);
  for (let round = 0; round < ROUNDS; round++) {
    for (const name of round % 2 ? NAMES.toReversed() : NAMES) samples[name].push(await turn(name, workload, 200));
  }
  const ratio = Math.min(...NAMES.slice(1).map((name) => ratioTo(samples, name)));
  rows.push([
    title,
    ...NAMES.map((name) => formatTime(median(samples[name]))),
    ratio.toFixed(2),
    `${MUST}${ratio < MUST ? " (missed)" : ""}`,
    AIM,
  ]);
}

const input = pages.statetrail.locator("input").first();
await input.focus();
await input.evaluate((element) => element.setSelectionRange(1, 1));
await pages.statetrail.keyboard.type("xy");
assert.deepEqual(
  await input.evaluate(({ value, selectionStart }) => [value, selectionStart]),
  ["axyb", 3],
  "The caret moved.",
);

console.log(`Chromium ${browser.version()}, median of ${ROUNDS} rounds\n`);
printTable(["1,000 rows", ...NAMES, "ratio", "must", "aim"], rows);
await browser.close();
