// npm run bench:list. Races the libraries of page.jsx in Chromium, each in a tab of its own.
import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import { chromium } from "playwright-core";
import { findChromium } from "../../test/support/chromium.js";
import { formatRatio, formatTime, printTable } from "../harness/format.js";
import { takeTurns } from "../harness/race.js";
import { median, pairedRatio } from "../harness/statistics.js";

const RIVALS = ["mobx-react-lite", "valtio"];
const NAMES = ["statetrail", ...RIVALS];
const TITLES = { one: "one row changes", transaction: "all rows, in a transaction", loop: "all rows, in a plain loop" };
const ROUNDS = 15;
const WARM_UP_MS = 1000;
const TURN_MS = 200;

function bundlePage() {
  const { outputFiles } = buildSync({
    entryPoints: [fileURLToPath(new URL("page.jsx", import.meta.url))],
    bundle: true,
    minify: true,
    jsx: "automatic",
    write: false,
  });
  return outputFiles[0].text;
}

async function openPages(browser) {
  const content = bundlePage();
  const pages = {};
  for (const name of NAMES) {
    pages[name] = await browser.newPage();
    await pages[name].goto(`about:blank#${name}`);
    await pages[name].addScriptTag({ content });
  }
  return pages;
}

async function takeTurn(page, workload, ms) {
  const time = await page.evaluate((args) => globalThis.measure(...args), [workload, ms]);
  // Painting must not fall into the next library's turn.
  await page.evaluate(() => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve, 50))));
  return time;
}

async function raceWorkload(pages, workload) {
  for (const name of NAMES) await takeTurn(pages[name], workload, WARM_UP_MS);
  const costs = await takeTurns(NAMES, ROUNDS, (name) => takeTurn(pages[name], workload, TURN_MS));
  const ratio = Math.min(...RIVALS.map((name) => pairedRatio(costs[name], costs.statetrail)));
  return [TITLES[workload], ...NAMES.map((name) => formatTime(median(costs[name]))), formatRatio(ratio)];
}

/** Rendering later would be faster, but would move the caret of a controlled input. */
async function assertCaretStays(page) {
  const input = page.locator("input").first();
  await input.focus();
  await input.evaluate((element) => element.setSelectionRange(1, 1));
  await page.keyboard.type("xy");
  const typed = await input.evaluate(({ value, selectionStart }) => ({ value, selectionStart }));
  assert.deepEqual(typed, { value: "axyb", selectionStart: 3 }, "The caret moved.");
}

const browser = await chromium.launch({ executablePath: findChromium(), args: ["--disable-gpu"] });
try {
  const pages = await openPages(browser);
  const rows = [];
  for (const workload of Object.keys(TITLES)) rows.push(await raceWorkload(pages, workload));
  await assertCaretStays(pages.statetrail);
  console.log(`Chromium ${browser.version()}, median of ${ROUNDS} rounds\n`);
  printTable(["1,000 rows", ...NAMES, "ratio"], rows);
} finally {
  await browser.close();
}
