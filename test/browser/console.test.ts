// How a container and a timeline look in Chromium's console, which shows a preview of an object's first fields.
import { buildSync } from "esbuild";
import { expect, test } from "vitest";
import { startBrowser } from "../support/browser.js";
import { root } from "../support/process.js";

const open = await startBrowser();

const PROGRAM = `
  import { Container, Timeline } from "statetrail";
  class Player { score = 0 }
  window.store = new Container([Player]);
  window.player = store.get(Player);
  window.timeline = new Timeline(store);
  player.score = 7;
  timeline.commit();`;

test("a container's first field opens onto its state, and a timeline's preview has its frames", async () => {
  const page = await open("about:blank");
  const bundle = buildSync({ stdin: { contents: PROGRAM, resolveDir: root }, bundle: true, write: false });
  await page.addScriptTag({ content: bundle.outputFiles[0].text });
  const session = await page.context().newCDPSession(page);
  const log = async (expression) =>
    (await session.send("Runtime.evaluate", { expression, generatePreview: true })).result;
  const expand = ({ objectId }) =>
    session.send("Runtime.getProperties", { objectId, ownProperties: true, generatePreview: true });
  const previewOf = ({ preview }) => preview.properties.map(({ name, value }) => `${name}: ${value}`);

  const store = await log("store");
  const [state] = (await expand(store)).privateProperties;
  const [key] = (await expand(state.value)).result;
  expect([state.name, key.name, previewOf(key.value).at(-1)]).toEqual(["#state", "Player", "score: 7"]);
  expect(previewOf(await log("player"))).toContain("score: 7");
  expect(previewOf(await log("timeline"))).toEqual(expect.arrayContaining(["#frame: 1", "#first: 0", "#last: 1"]));
});
