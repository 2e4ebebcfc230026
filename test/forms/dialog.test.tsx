// @vitest-environment happy-dom
// A React dialog on a draft shows the draft's complaints, also for a row that it has just added.
import { act, createElement } from "react";
import { createRoot } from "react-dom/client";
import { issuesOf } from "statetrail";
import { edit } from "statetrail/drafts";
import { useSnapshot } from "statetrail/react";
import { expect, test, vi } from "vitest";
import { z } from "zod";
import { setup } from "../support/index.js";

test("issuesOf takes what a component rendered of a draft", () => {
  vi.stubGlobal("IS_REACT_ACT_ENVIRONMENT", true);
  const advise = z.array(z.object({ text: z.string().min(1, "Blank") }));
  const { s } = setup({ rows: [{ text: "a" }] }, { fields: { rows: { advise } } });
  const { draft, commit } = edit(s);
  function Dialog() {
    const shown = useSnapshot(draft);
    const cells = shown.rows.map((row) => issuesOf(row, "text")[0]?.message ?? row.text);
    return `${cells} ${issuesOf(shown).length}`;
  }
  const page = document.createElement("div");
  const root = createRoot(page);
  const steps = [
    () => root.render(createElement(Dialog)),
    () => draft.rows.push({ text: "" }),
    () => (draft.rows[1].text = "b"),
  ];
  const texts = steps.map((step) => {
    act(() => void step());
    return page.textContent;
  });
  commit();
  act(() => root.unmount());
  expect([texts, s.rows.length]).toEqual([["a 0", "a,Blank 1", "a,b 0"], 2]);
});
