import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { eventually, serve, shoot, startBrowser } from "../support/browser.js";
import { scratch, statetrail } from "../support/process.js";

const [open, url, file] = [await startBrowser(), await serve("game"), scratch()];

test("it plays, rewinds, saves, loads and hands out a log that verifies", async () => {
  const page = await open(url, { width: 1100, height: 740 });
  const text = (id) => page.locator(`#${id}`).textContent();
  const number = async (id) => Number(await text(id));
  const nextPaint = () =>
    page.evaluate(() => new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve))));

  await page.keyboard.down("ArrowLeft");
  await eventually(() => number("frame")).toBeGreaterThan(90);
  await shoot(page, "game");
  await page.click("#pause");
  await page.click("#save");
  await nextPaint();
  const saved = await text("hash");
  expect([(await number("score")) > 0, (await number("entities")) > 3000]).toEqual([true, true]);
  expect([(await number("entities")) > 5000, await text("time")]).toEqual([
    true,
    expect.stringMatching(/^\d+\.\d ms$/),
  ]);

  await page.keyboard.down("r");
  await eventually(() => number("frame")).toBe(0);
  await page.keyboard.up("r");
  expect([await number("score"), (await text("hash")) === saved]).toEqual([0, false]);
  await page.click("#load");
  await eventually(() => text("hash")).toBe(saved);

  const [download] = await Promise.all([page.waitForEvent("download"), page.click("#download")]);
  await download.saveAs(file("game.jsonl"));
  expect(JSON.parse(statetrail(["verify", file("game.jsonl"), "--json"]).stdout)).toMatchObject({
    ok: true,
    hash: saved,
  });
});

test("the log of the last frames has every mote's move under its cause, and leaves the game as it was", async () => {
  const page = await open(url, { width: 1100, height: 740 });
  const text = (id) => page.locator(`#${id}`).textContent();
  await eventually(async () => Number(await text("frame"))).toBeGreaterThan(20);
  await page.click("#pause");
  await page.evaluate(() => new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve))));
  const hash = await text("hash");
  const [download] = await Promise.all([page.waitForEvent("download"), page.click("#download")]);
  await download.saveAs(file("frames.jsonl"));
  const last = JSON.parse(readFileSync(file("frames.jsonl"), "utf8").trim().split("\n").at(-1));
  const moved = new Set(last.changes.filter((change) => change.cause === "drift").map((change) => change.id));
  expect([moved.size, last.hash, await text("hash")]).toEqual([5000, hash, hash]);
});

test("a pile of boxes in matter-js is rewound, and falls the same way again", async () => {
  const page = await open(`${url}boxes.html`, { width: 1100, height: 740 });
  const frame = async () => Number(await page.locator("#frame").textContent());
  // Each painted frame's hash, for the way forward, back, and forward again.
  await page.evaluate(() => {
    window.seen = [];
    const text = (id) => document.getElementById(id).textContent;
    new MutationObserver(() => window.seen.push([text("frame"), text("hash")])).observe(
      document.getElementById("hash"),
      { childList: true },
    );
  });
  await eventually(frame).toBeGreaterThan(95);
  await shoot(page, "boxes");
  await page.keyboard.down("r");
  await eventually(frame).toBe(0);
  await shoot(page, "boxes-rewound");
  await page.evaluate(() => window.seen.push("again"));
  await page.keyboard.up("r");
  await eventually(frame).toBeGreaterThan(95);

  const seen = await page.evaluate(() => window.seen);
  const first = new Map(seen.slice(0, seen.indexOf("again")));
  const again = seen.slice(seen.indexOf("again") + 1).filter(([number]) => first.has(number));
  expect(again.filter(([number]) => number > 60).length).toBeGreaterThan(2);
  expect(again).toEqual(again.map(([number]) => [number, first.get(number)]));
});
