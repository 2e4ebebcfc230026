import { expect, test } from "vitest";
import { eventually, serve, shoot, startBrowser } from "../support/browser.js";

const [open, url] = [await startBrowser(), await serve("board")];

test.each(["index", "vue", "svelte"])("%s.html: select, edit, move, delete, undo, and reload", async (name) => {
  const page = await open(`${url}${name}.html`);
  const button = (label) => page.getByRole("button", { name: label, exact: true });
  /** The first word of each card, with a star on the selected one. */
  const cards = () =>
    page
      .locator("section")
      .evaluateAll((columns) =>
        columns
          .map((column) =>
            [...column.querySelectorAll(".card")]
              .map((card) => card.textContent.trim().split(" ")[0] + (card.ariaPressed === "true" ? "*" : ""))
              .join(" "),
          )
          .join("|"),
      );
  async function press(label, expected) {
    await button(label).first().click();
    await eventually(cards).toBe(expected);
  }

  await press("Sketch the map", "Sketch* Name|Write|");
  expect([await button("Undo").isDisabled(), await button("Move left").isDisabled()]).toEqual([true, true]);
  const input = page.getByLabel("Text");
  await input.focus();
  await input.evaluate((element) => element.setSelectionRange(6, 6));
  await page.keyboard.type("ing");
  expect(await input.evaluate((element) => [element.value, element.selectionStart])).toEqual(["Sketching the map", 9]);

  await press("Move right", "Name|Write Sketching*|");
  expect(await page.locator("output").textContent()).toBe("in Doing");
  await shoot(page, `board-${name}`);
  await press("Write the opening", "Name|Write* Sketching|");
  await press("Delete", "Name|Sketching|");
  expect([await page.locator("h1").textContent(), await input.count()]).toEqual(["2 cards", 0]);
  await press("Undo", "Name|Write* Sketching|");
  await press("Undo", "Sketching Name|Write*|");
  await input.focus();
  await press("Redo", "Name|Write* Sketching|");
  await press("Add a card", "Name New*|Write Sketching|");

  await page.reload();
  await eventually(cards).toBe("Name New|Write Sketching|");
  await press("New card", "Name New*|Write Sketching|");
  await press("Move right", "Name|Write Sketching New*|");
  await press("Move right", "Name|Write Sketching|New*");
  expect([await button("Move right").isDisabled(), await button("Redo").isDisabled()]).toEqual([true, true]);
});
