import { expect, test } from "vitest";
import { eventually, serve, shoot, startBrowser } from "../support/browser.js";

const [open, url] = [await startBrowser(), await serve("editor")];
const click = (page, name) => page.getByRole("button", { name, exact: true }).click();
const textOf = (page, selector) => async () => (await page.locator(selector).allTextContents()).join(" ").trim();

test("typing in the middle of a controlled input keeps the caret", async () => {
  const page = await open(url);
  const name = page.getByLabel("Name");
  await name.focus();
  await name.evaluate((input) => input.setSelectionRange(4, 4));
  await page.keyboard.type("na Lee");
  expect(await name.evaluate((input) => [input.value, input.selectionStart])).toEqual(["Wrenna Lee Ashdown", 10]);
  await eventually(textOf(page, "aside h2")).toBe("Wrenna Lee Ashdown");
});

test("validation, the drop-down, the total and the dirty marker", async () => {
  const page = await open(url);
  await page.getByLabel("strength").fill("25");
  await eventually(textOf(page, "[role=alert]")).toBe("At most 20");
  await eventually(textOf(page, ".total output, .status")).toBe("Edited 54");
  await click(page, "Revert");
  await eventually(textOf(page, ".total output, .status")).toBe("No changes 38");
  await page.getByLabel("Name").fill("");
  await eventually(textOf(page, "[role=alert]")).toBe("A character needs a name");
  await page.getByLabel("Calling").selectOption({ label: "Battle mage (+4)" });
  await eventually(textOf(page, ".total output, .status")).toBe("Edited 40");
  await shoot(page, "editor");
  await page.getByLabel("Calling").selectOption("Ranger");
  await page.getByLabel("Name").fill("Wren Ashdown");
  await eventually(textOf(page, ".status, [role=alert]")).toBe("No changes");
  await page.getByLabel("strength").fill("25");
  await eventually(textOf(page, ".status")).toBe("Edited");
  await page.getByLabel("strength").fill("9");
  await eventually(textOf(page, ".status, [role=alert]")).toBe("No changes");
});

test("the id is set once, undo and redo work, and all survives a reload", async () => {
  const page = await open(url);
  const id = page.getByLabel("Id (can");
  await id.fill("wren-1");
  await click(page, "Claim");
  await page.getByLabel("Calling").selectOption("Knight");
  await page.getByLabel("wisdom").fill("20");
  await click(page, "Undo");
  await eventually(textOf(page, ".total output")).toBe("39");
  await page.getByLabel("Name").focus();
  await click(page, "Redo");
  await page.reload();
  await eventually(textOf(page, ".total output")).toBe("47");
  expect([await id.inputValue(), await id.isDisabled()]).toEqual(["wren-1", true]);
});

test("the dialog changes nothing on Cancel, and only valid gear on Apply", async () => {
  const page = await open(url);
  await click(page, "Edit gear…");
  await page.getByLabel("Item 1").fill("Sling");
  await click(page, "Cancel");
  await click(page, "Edit gear…");
  await click(page, "Add item");
  await click(page, "Apply");
  await eventually(textOf(page, "dialog [role=alert], li")).toBe("Longbow Rope Lantern Every item needs a name");
  await shoot(page, "editor-dialog");
  await page.getByLabel("Item 4").fill("<b>Map</b>");
  await click(page, "Apply");
  await eventually(textOf(page, "li")).toBe("Longbow Rope Lantern <b>Map</b>");
});
