// The board example in Chromium, in each of its three pages.
import { describe, expect, test } from "vitest";
import { eventually, serve, shoot, startBrowser } from "../support/browser.js";

const [open, url] = [await startBrowser(), await serve("board")];

/** The first word of each card, with its votes, and with a star on the selected one. */
function readColumns(columns) {
  const name = (card) => card.textContent.trim().split(" ")[0];
  const describe = (card) => name(card) + "+".repeat(card.dataset.votes) + (card.ariaPressed === "true" ? "*" : "");
  return columns.map((column) => [...column.querySelectorAll(".card")].map(describe).join(" ")).join("|");
}

/** What a user can do in one tab. */
function userOf(page) {
  const button = (label) => page.getByRole("button", { name: label, exact: true }).first();
  const card = (text) => page.locator(".card", { hasText: text });
  const sees = (expected) => eventually(() => page.locator("section").evaluateAll(readColumns)).toBe(expected);

  async function moveOver(locator, fromTop) {
    const { x, y, width } = await locator.boundingBox();
    await page.mouse.move(x + width / 2, y + fromTop, { steps: 4 });
  }

  return {
    page,
    button,
    sees,
    async press(label, expected) {
      await button(label).click();
      await sees(expected);
    },
    async pick(text) {
      await card(text).click();
    },
    async lift(text) {
      await moveOver(card(text), 20);
      await page.mouse.down();
    },
    /** Holds the lifted card over the top or the bottom of a column. */
    async hold(title, end, expected) {
      await moveOver(page.getByRole("region", { name: title }), end === "top" ? 45 : 215);
      await sees(expected);
    },
  };
}

describe.each(["index", "vue", "svelte"])("%s.html", (name) => {
  async function start() {
    const user = userOf(await open(`${url}${name}.html`, { width: 1000, height: 640 }));
    await user.sees("Sketch Name|Write|");
    return user;
  }

  test("select, edit, move, delete, undo, and reload", async () => {
    const { page, button, press, pick, sees } = await start();
    await press("Sketch the map", "Sketch* Name|Write|");
    expect([await button("Undo").isDisabled(), await button("Move left").isDisabled()]).toEqual([true, true]);
    const input = page.getByLabel("Text");
    await input.focus();
    await input.evaluate((element) => element.setSelectionRange(6, 6));
    await page.keyboard.type("ing");
    const typed = await input.evaluate((element) => [element.value, element.selectionStart]);
    expect(typed).toEqual(["Sketching the map", 9]);

    await press("Move right", "Name|Write Sketching*|");
    expect(await page.locator("output").textContent()).toBe("in Doing");
    await pick("Write");
    await press("Delete", "Name|Sketching|");
    expect([await page.locator("h1").textContent(), await input.count()]).toEqual(["2 cards", 0]);
    await press("Undo delete", "Name|Write* Sketching|");
    await page.keyboard.press("Control+z");
    await sees("Sketching Name|Write*|");
    expect(await button("Undo typing").isEnabled()).toBe(true);
    await input.focus();
    await press("Redo move", "Name|Write* Sketching|");
    await press("Add a card", "Name New*|Write Sketching|");

    await page.reload();
    await sees("Name New|Write Sketching|");
    await pick("New card");
    await press("Move right", "Name|Write Sketching New*|");
    await press("Move right", "Name|Write Sketching|New*");
    expect([await button("Move right").isDisabled(), await button("Redo").isDisabled()]).toEqual([true, true]);
  });

  test("a drag through several places is one labelled step, and Escape cancels one without losing redo", async () => {
    const { page, button, press, lift, hold, sees } = await start();
    await lift("Sketch");
    await hold("Doing", "bottom", "Name|Write Sketch|");
    await hold("Done", "top", "Name|Write|Sketch");
    await hold("Doing", "top", "Name|Sketch Write|");
    await page.mouse.up();
    await press("Undo drag", "Sketch Name|Write|");
    expect(await button("Undo").isDisabled()).toBe(true);

    await lift("Name");
    await hold("To do", "top", "Name Sketch|Write|");
    await hold("Done", "bottom", "Sketch|Write|Name");
    expect((await page.locator(".ghost").textContent()).trim()).toBe("Name the villain");
    await page.keyboard.press("Escape");
    await sees("Sketch Name|Write|");
    await hold("Doing", "top", "Sketch Name|Write|");
    await page.mouse.up();
    expect([await page.locator(".ghost").count(), await button("Undo").isDisabled()]).toEqual([0, true]);
    await press("Redo drag", "Name|Sketch Write|");
  });

  test("the collaborator's edits survive undo, redo and a cancelled drag", async () => {
    const { page, button, press, lift, hold, sees } = await start();
    await lift("Name");
    await hold("Doing", "top", "Sketch|Name Write|");
    await page.mouse.up();
    await press("Edit once", "Draw Sketch|Name Write|");
    await press("Name the villain", "Draw Sketch|Name* Write|");
    await press("Edit once", "Draw Sketch|Name+* Write|");
    await press("Undo drag", "Draw Sketch Name+*|Write|");
    expect(await button("Undo").isDisabled()).toBe(true);

    await lift("Sketch");
    await hold("Done", "bottom", "Draw Name+*|Write|Sketch");
    await button("Edit once").dispatchEvent("click");
    await sees("Name+*|Write Draw|Sketch");
    await shoot(page, `board-${name}`);
    await page.keyboard.press("Escape");
    await page.mouse.up();
    await sees("Sketch Name+*|Write Draw|");
    await press("Redo drag", "Sketch|Name+* Write Draw|");

    await button("Keep editing").click();
    await eventually(() => page.locator(".theirs").count()).toBeGreaterThan(1);
    expect(await button("Undo drag").isEnabled()).toBe(true);
  });

  test("in two tabs, each undoes only its own steps, and both end alike", async () => {
    const first = await start();
    const opening = first.page.context().waitForEvent("page");
    await first.page.getByRole("link", { name: "Open a second tab" }).click();
    const second = userOf(await opening);
    const errors = [];
    second.page.on("pageerror", (error) => errors.push(error));
    await second.sees("Sketch Name|Write|");

    await first.lift("Name");
    await first.hold("Done", "top", "Sketch|Write|Name");
    await first.page.mouse.up();
    await second.sees("Sketch|Write|Name");
    expect(await second.button("Undo").isDisabled()).toBe(true);
    await second.pick("Write");
    await second.press("Move right", "Sketch||Name Write*");
    await first.sees("Sketch||Name Write");

    await first.press("Undo drag", "Sketch Name||Write");
    await second.sees("Sketch Name||Write*");
    await second.press("Undo move", "Sketch Name|Write*|");
    await first.sees("Sketch Name|Write|");
    await first.press("Redo drag", "Sketch|Write|Name");
    await second.sees("Sketch|Write*|Name");

    // Once the other tab has deleted the card, nothing is left of the drag.
    await second.pick("Name");
    await second.press("Delete", "Sketch|Write|");
    await first.sees("Sketch|Write|");
    await eventually(() => first.button("Undo").isDisabled()).toBe(true);
    const news = await Promise.all([first, second].map(({ page }) => page.locator("aside p").textContent()));
    expect([errors, news.join()]).toEqual([[], expect.not.stringContaining("Error")]);
  });
});
