import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { shoot, startBrowser } from "../support/browser.js";
import { range } from "../support/index.js";
import { battleLog } from "../support/logs.js";
import { scratch, statetrail } from "../support/process.js";
import { joinFiles, rotatedLog } from "../support/rotated-log.js";

const [open, file] = [await startBrowser(), scratch()];

async function view(...logs) {
  expect(
    statetrail(["view", ...logs.map((log, index) => file(`${index}.jsonl`, log)), "-o", file("page.html")]).status,
  ).toBe(0);
  const page = await open("about:blank");
  const requests = [];
  page.on("request", (request) => requests.push(request.url()));
  await page.goto(pathToFileURL(file("page.html")).href);
  const cells = (selector) =>
    page
      .locator(`${selector} tbody tr`)
      .evaluateAll((rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent).join("|")));
  return { page, requests, cells, frame: () => page.getByLabel("Frame", { exact: true }).inputValue() };
}

test("it steps by keys, marks changed fields, filters changes and shows a field's history, all offline", async () => {
  const { page, requests, cells, frame } = await view(battleLog());
  await page.keyboard.press("End");
  await page.keyboard.press("ArrowLeft");
  await page.keyboard.press("ArrowLeft");
  expect([await frame(), await cells(".changes")]).toEqual(["8", ["8|set|s.units[2].hp|98|97|trap"]]);

  await page.locator(".changes tbody tr").click();
  expect(await page.locator(".tree .changed").allTextContents()).toEqual(["hp97"]);
  expect(await cells(".history")).toEqual(["0|(entered)|100|–", "2|100|99|trap", "5|99|98|trap", "8|98|97|trap"]);
  const isPainted = (canvas) =>
    canvas
      .getContext("2d")
      .getImageData(0, 20, canvas.width, canvas.height - 40)
      .data.some((byte, at) => at % 4 === 2 && byte > 240);
  expect([
    await page.locator(".plot").evaluate(isPainted),
    await page.locator(".chart canvas").evaluate(isPainted),
  ]).toEqual([true, true]);
  await page.locator(".history tbody tr").nth(1).click();
  expect(await page.locator(".tree .picked").textContent()).toBe("hp99");

  await page.getByLabel("All frames").check();
  await page.getByLabel("Filter by path").fill("units[1]*hp");
  expect((await cells(".changes")).map((row) => row.split("|")[0])).toEqual(["1", "4", "7", "10"]);
  await page.getByLabel("Filter by path").fill("");
  await page.getByLabel("Filter by cause").selectOption({ label: "mispredicted" });
  expect([(await cells(".changes")).length, await page.locator(".changes .undone").count(), requests.length]).toEqual([
    1, 1, 1,
  ]);
});

test("with two logs it opens at the first divergence", async () => {
  const { page, cells, frame } = await view(battleLog(), battleLog({ bug: 7 }));
  expect([await frame(), await cells(".verdict"), await page.locator(".picked").textContent()]).toEqual([
    "7",
    ["s.units[2].hp|98|-1"],
    "hp98",
  ]);
  await page.locator(".tab").nth(1).click();
  expect([await frame(), await page.locator(".picked").textContent()]).toEqual(["7", "hp-1"]);
  await shoot(page, "viewer-two");
});

test("keys, values, labels and causes stay text", async () => {
  const text = "</script><!--<img src=x onerror=document.title=1><b>";
  const { page, cells } = await view(battleLog({ text }));
  await page.keyboard.press("ArrowRight");
  await page.getByLabel("s.notes").click();
  expect([await page.locator(".label").textContent(), (await cells(".changes"))[0].endsWith(text)]).toEqual([
    text,
    true,
  ]);
  expect(await page.locator(".tree .line").last().textContent()).toBe(`["${text}"]"${text}"`);
  expect([await page.locator("img, b").count(), await page.locator("script").count()]).toEqual([0, 2]);
});

test("on 25,000 frames it jumps to the right state, and keeps the page small", async () => {
  const { page, frame } = await view(battleLog({ frames: 25_000 }));
  await page.getByLabel("All frames").check();
  await page.getByLabel("s.leader").click();
  await page.locator(".field", { hasText: "hp" }).click();
  for (const target of [25_000, 300, 21_000, 9_999]) {
    await page.getByLabel("Frame", { exact: true }).fill(`${target}`);
    await page.keyboard.press("Enter");
    expect([await frame(), await page.locator(".picked").textContent()]).toEqual([
      `${target}`,
      `hp${100 - Math.floor(target / 3)}`,
    ]);
  }
  expect(await page.locator("*").count()).toBeLessThan(2500);
});

test("of several runs it opens the first that diverged, and lets one choose another", async () => {
  const { page, frame } = await view(
    battleLog({ frames: 4 }) + battleLog(),
    battleLog({ frames: 4 }) + battleLog({ bug: 7 }),
  );
  const choice = page.getByLabel("Run");
  expect([await choice.evaluate((select) => select.selectedIndex), await frame()]).toEqual([1, "7"]);
  await shoot(page, "viewer-runs");
  await choice.selectOption({ index: 0 });
  expect(await page.locator(".verdict h2").textContent()).toContain("agree on all 5 frames");
});

test("it names a gap with its frames, marks it, and does not say that two logs agree", async () => {
  const gold = (start) => range(20, (n) => start + n);
  const files = rotatedLog([...gold(1), "rotate", ...gold(21), "rotate", ...gold(41)]);
  const { page, cells } = await view(joinFiles([files[0], files[2]]), joinFiles(files));
  expect(await page.locator(".gaps li").allTextContents()).toEqual([
    "20 records are missing, so frames 21 to 40 cannot be replayed",
  ]);
  expect(await page.locator(".verdict h2").textContent()).toContain("may differ in a gap");
  await page.getByLabel("Frame", { exact: true }).fill("40");
  await page.keyboard.press("Enter");
  expect(await page.locator(".badge").textContent()).toBe("checkpoint after a gap");
  expect([await cells(".changes"), await page.locator(".chart .gap").count()]).toEqual([["40|set|s.gold|20|40|–"], 1]);
  await page.locator(".changes tbody tr").click();
  await page.keyboard.press("End");
  await shoot(page, "viewer-gap");
});

test("a character that would reverse the text around it is shown as its escape", async () => {
  const { page } = await view(battleLog({ text: "a\u202eb" }));
  await page.keyboard.press("ArrowRight");
  expect(await page.locator(".label").textContent()).toBe("a\\u202eb");
});
