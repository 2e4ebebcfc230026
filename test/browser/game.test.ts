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
