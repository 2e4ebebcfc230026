// What `persist` merges from another tab is an ignored write.
import { undoStack, watch } from "statetrail";
import { describe, expect, test } from "vitest";
import { createDisk, flushInTurn, openTab, STORAGES } from "../../integrations/persist/support.js";

const create = () => ({ title: "", count: 2, rows: [{ id: "a" }, { id: "b" }] });
const look = ({ s }) => `${s.title} ${s.rows.map((row) => row.id).join("")}`;

describe.each(STORAGES)("with %s", (_, latency) => {
  async function openTwo() {
    const disk = createDisk(latency);
    const mine = await openTab(disk, create);
    await flushInTurn(mine);
    return [mine, await openTab(disk, create)];
  }

  test("another tab's edits are no step, keep redo, and survive undo and redo in both tabs", async () => {
    const [mine, theirs] = await openTwo();
    const history = undoStack(mine.store);
    mine.s.rows.push({ id: "x" });
    await flushInTurn(mine, theirs);
    theirs.s.rows.unshift({ id: "Y" });
    await flushInTurn(theirs, mine);
    expect([look(mine), history.undo(), look(mine), history.canUndo]).toEqual([" Yabx", true, " Yab", false]);

    await flushInTurn(mine, theirs);
    theirs.s.title = "Plan";
    await flushInTurn(theirs, mine);
    expect(history.redo()).toBe(true);
    await flushInTurn(mine, theirs);
    expect([look(mine), look(theirs), mine.errors, theirs.errors]).toEqual(["Plan Yabx", "Plan Yabx", [], []]);
  });

  test("each stack of the container ignores a merge, and what watchers write in answer to it", async () => {
    const [mine, theirs] = await openTwo();
    const stacks = [mine.store, mine.s].map((target) => undoStack(target));
    watch(mine.s, "rows.length", (count) => Object.assign(mine.s, { count }));
    theirs.s.rows.pop();
    await flushInTurn(theirs, mine);
    expect([mine.s.count, ...stacks.map((stack) => stack.undo())]).toEqual([1, false, false]);
  });
});
