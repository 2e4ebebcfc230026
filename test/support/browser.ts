// Starts Chromium and serves the examples, for the browser tests.
import { join, resolve } from "node:path";
import { chromium } from "playwright-core";
import { createServer } from "vite";
import { afterAll, afterEach, expect } from "vitest";
import { findChromium } from "./chromium.js";
import { root } from "./process.js";

/** Gives a function that opens a page. A test fails if one of its pages logs an error. */
export async function startBrowser() {
  const browser = await chromium.launch({ executablePath: findChromium(), args: ["--disable-gpu", "--disable-quic"] });
  const errors = [];
  afterAll(() => browser.close());
  afterEach(async () => {
    for (const context of browser.contexts()) await context.close();
    expect(errors.splice(0)).toEqual([]);
  });
  return async (url, viewport = { width: 1280, height: 800 }) => {
    const page = await browser.newPage({ viewport });
    page.on("pageerror", (error) => errors.push(error.message));
    page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
    await page.goto(url);
    return page;
  };
}

/** Serves an example as its npm script does, or the folder at an absolute path. */
export async function serve(example) {
  const server = await createServer({
    root: resolve(root, "examples", example),
    logLevel: "error",
    server: { host: "127.0.0.1", port: 0 },
  });
  afterAll(() => server.close());
  return (await server.listen()).resolvedUrls.local[0];
}

export const eventually = (read) => expect.poll(read, { timeout: 20_000 });

/** Saves a screenshot when SCREENSHOTS names a folder. */
export const shoot = (page, name) =>
  process.env.SCREENSHOTS && page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`) });
