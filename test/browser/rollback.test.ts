import { join } from "node:path";
import { build, preview } from "vite";
import { expect, onTestFinished, test } from "vitest";
import { eventually, serve, shoot, startBrowser } from "../support/browser.js";
import { root, scratch } from "../support/process.js";

const [open, url] = [await startBrowser(), await serve("rollback")];
const file = scratch();
const PEERS = ["blue", "orange"];

async function openMatch(address = url) {
  const page = await open(address, { width: 1280, height: 740 });
  const text = (peer, name) => page.locator(`#${peer} [data-name=${name}]`).textContent();
  const figures = (name) => Promise.all(PEERS.map(async (peer) => Number(await text(peer, name))));
  const least = async (name) => Math.min(...(await figures(name)));
  const verdict = () => page.locator("#verdict").textContent();
  /** The frame at which the hashes agree, or 0 if they do not. */
  const agreedFrame = async () => Number(/agree at frame (\d+)/.exec(await verdict())?.[1] ?? 0);
  await expect.poll(agreedFrame, { timeout: 90_000 }).toBeGreaterThan(0);
  return { page, text, figures, least, verdict, agreedFrame };
}

/** Where a player is on a peer's screen, from 0 at the left to 1 at the right. It goes by the player's colour. */
function positionOn(page, peer, colour) {
  return page.locator(`#${peer} .pitch`).evaluate((canvas, [red, green, blue]) => {
    const { width, height } = canvas;
    // This row is just above the ground, where nothing else has a player's colour for long.
    const { data } = canvas.getContext("2d").getImageData(0, Math.round(0.91 * height), width, 1);
    const isPlayer = (x) => data[4 * x] === red && data[4 * x + 1] === green && data[4 * x + 2] === blue;
    const columns = Array.from({ length: width }, (_, x) => x).filter(isPlayer);
    return columns[columns.length >> 1] / width;
  }, colour);
}

test("two workers play over a bad link, roll back, and agree on their hashes", async () => {
  const { page, text, least, agreedFrame } = await openMatch();
  await page.fill("#delay", "150");
  await page.fill("#loss", "30");
  await expect.poll(agreedFrame, { timeout: 120_000 }).toBeGreaterThan(500);
  await shoot(page, "rollback");
  expect(page.workers()).toHaveLength(2);
  expect(await least("rollbacks")).toBeGreaterThan(10);
  expect(await page.locator("#hashes").textContent()).toMatch(/^(\w{16}) = \1$/);
  expect(await page.locator("#delay-value, #loss-value").allTextContents()).toEqual(["150 ms", "30%"]);
  for (const peer of PEERS) expect(Number.parseFloat(await text(peer, "tick"))).toBeGreaterThan(0);
});

test("a player's keys take over from the computer, and move that player on both screens", async () => {
  const { page } = await openMatch();
  await page.keyboard.down("a");
  await page.keyboard.down("ArrowRight");
  // The computer may have left the two in each other's way.
  await page.click("#restart");
  for (const peer of PEERS) {
    await eventually(() => positionOn(page, peer, [0x7a, 0xa2, 0xff])).toBeLessThan(0.2);
    await eventually(() => positionOn(page, peer, [0xff, 0x9d, 0x5c])).toBeGreaterThan(0.8);
    expect(await page.isChecked(`#${peer} .bot`)).toBe(false);
  }
});

test("when every packet is lost both peers wait at the end of their window, and then play on", async () => {
  const { page, figures, least, agreedFrame } = await openMatch();
  await page.fill("#loss", "100");
  await eventually(() => figures("predicted")).toEqual([12, 12]);
  await eventually(() => page.locator(".waiting:visible").count()).toBe(2);
  await shoot(page, "rollback-waiting");
  const stoppedAt = await least("frame");
  await page.fill("#loss", "0");
  await eventually(agreedFrame).toBeGreaterThan(stoppedAt + 30);
});

test("a desync is shown, and a new match agrees again", async () => {
  const { page, verdict, agreedFrame } = await openMatch();
  await page.click("#tamper");
  await eventually(verdict).toMatch(/^Hashes differ at frame \d+$/);
  expect(await page.locator("#hashes").textContent()).toMatch(/^(\w{16}) ≠ (?!\1)\w{16}$/);
  await shoot(page, "rollback-desync");
  await page.click("#restart");
  await expect.poll(agreedFrame, { timeout: 90_000 }).toBeGreaterThan(0);
  await eventually(() => page.workers().length).toBe(2);
});

test("the recipe for planck survives bundling and minifying", async () => {
  const config = { root: join(root, "examples/rollback"), logLevel: "error", build: { outDir: file("site") } };
  await build(config);
  const server = await preview({ ...config, preview: { host: "127.0.0.1", port: 0 } });
  onTestFinished(() => server.close());
  const { agreedFrame } = await openMatch(server.resolvedUrls.local[0]);
  await expect.poll(agreedFrame, { timeout: 120_000 }).toBeGreaterThan(300);
});
