// issuesOf for an object under a parent's schema, and for drafts.
import { define, issuesOf, watch } from "statetrail";
import { edit } from "statetrail/drafts";
import * as v from "valibot";
import { describe, expect, test, vi } from "vitest";
import { z } from "zod";
import { range, refusal, setup } from "../support/index.js";

const Row = z.object({ n: z.number().min(0, "Negative") });
const negative = (...path) => ({ path: [...path, "n"], message: "Negative" });
const under = (advise, rows, more = {}) => setup({ rows, ...more }, { fields: { rows: { advise } } }).s;

const UniqueRows = z.array(Row).superRefine((rows, context) => {
  for (const [at, { n }] of rows.entries()) {
    const isRepeat = rows.findIndex((row) => row.n === n) < at;
    if (isRepeat) context.addIssue({ code: "custom", path: [at, "n"], message: "Taken" });
  }
});

/** The list to which each new result of `issuesOf(target, key)` adds its messages. */
function follow(s, target, key?) {
  const heard = [];
  const messages = () => issuesOf(target, key).map(({ message }) => message);
  watch(s, messages, (now) => heard.push(now.join()));
  return heard;
}

describe("a row under a parent's schema", () => {
  const ValibotRow = v.object({ n: v.pipe(v.number(), v.minValue(0, "Negative")) });

  test.each([
    ["an array", z.array(Row), (row) => [{ n: 0 }, row], (rows) => rows[1]],
    ["an array, by valibot", v.array(ValibotRow), (row) => [{ n: 0 }, row], (rows) => rows[1]],
    ["a record", z.record(z.string(), Row), (row) => ({ "a.b": row }), (rows) => rows["a.b"]],
    ["a Map", z.map(z.number(), Row), (row) => new Map([[7, row]]), (rows) => rows.get(7)],
    ["a nested list", z.object({ all: z.array(z.array(Row)) }), (row) => ({ all: [[row]] }), (rows) => rows.all[0][0]],
    ["the field itself", Row, (row) => row, (rows) => rows],
  ])("gets its complaints in %s, live and in a draft", (_, schema, wrap, rowOf) => {
    const s = under(schema, wrap({ n: -1, text: "" }));
    for (const row of [rowOf(s.rows), rowOf(edit(s).draft.rows), edit(rowOf(s.rows)).draft]) {
      expect([issuesOf(row), issuesOf(row, "n"), issuesOf(row, "text")]).toEqual([[negative()], [negative()], []]);
    }
    for (const row of [rowOf(edit(s).draft.rows), edit(rowOf(s.rows)).draft, rowOf(s.rows)]) {
      expect(issuesOf(rowOf(s.rows))).toEqual([negative()]);
      row.n = 1;
      expect(issuesOf(row)).toEqual([]);
    }
  });

  test("gets only its own, wherever it moves, and the list gets all", () => {
    const s = under(z.array(Row.refine((row) => row.n !== 5, "Unlucky")), [{ n: 0 }, { n: -1 }, { n: 5 }]);
    const [good, bad, unlucky] = s.rows;
    s.rows.reverse();
    expect([issuesOf(good), issuesOf(bad), issuesOf(unlucky), issuesOf(unlucky, "n")]).toEqual([
      [],
      [negative()],
      [{ path: [], message: "Unlucky" }],
      [],
    ]);
    expect([issuesOf(s.rows).length, issuesOf(s.rows, 1), issuesOf(s).length]).toEqual([2, [negative(1)], 2]);
  });

  test("is watched through changes to its siblings, and as it comes and goes", () => {
    const s = under(UniqueRows, [{ n: 1 }], { spare: { n: 1 } });
    const heard = follow(s, s.spare, "n");
    s.rows = [...s.rows, s.spare];
    s.rows[0].n = 2;
    s.spare.n = -1;
    s.rows = s.rows.slice(0, 1);
    expect(heard).toEqual(["Taken", "", "Negative", ""]);
  });

  test("hears the same complaint once, and nothing from a child that refers back", () => {
    class Cell {
      constructor(public row) {}
    }
    define(Cell, { fields: { row: { advise: Row } } });
    const row = { n: -1 };
    const fields = { rows: { advise: z.array(Row) }, picked: { advise: Row } };
    const { s } = setup({ rows: [row], picked: row, lone: { n: -1 } }, { fields });
    s.lone.cells = [new Cell(s.lone)];
    expect([issuesOf(s.picked), issuesOf(s.lone)]).toEqual([[negative()], [negative("cells", 0, "row")]]);
  });

  test("costs one run of the schema for each change, however many rows ask", () => {
    const schema = z.array(Row);
    const validate = vi.fn(schema["~standard"].validate);
    const rows = range(50, (n) => ({ n }));
    const s = under({ "~standard": { ...schema["~standard"], validate } }, rows, { other: 0 });
    const heard = s.rows.map((row) => follow(s, row, "n"));
    s.rows[7].n = -1;
    s.other++;
    expect([validate.mock.calls.length, heard.flat(), heard[7]]).toEqual([2, ["Negative"], ["Negative"]]);
    const { draft } = edit(s);
    draft.rows[8].n = -1;
    expect([draft.rows.flatMap((row) => issuesOf(row)).length, validate.mock.calls.length]).toEqual([2, 3]);
  });

  test("is refused for an async schema, by the parent's path", () => {
    const s = under(z.array(Row.refine(async () => true)), [{ n: 0 }]);
    expect(refusal("async", () => issuesOf(s.rows[0])).path).toEqual(["s", "rows"]);
  });
});

describe("a draft", () => {
  class Line {
    count = 1;
    constructor(public order) {}
  }
  define(Line, { fields: { count: { advise: (count, line) => (count > line.order.most ? "Too many" : undefined) } } });

  function makeOrder() {
    const fields = {
      email: { advise: z.email("Enter an address") },
      due: { advise: z.date().min(new Date(5), "Too early") },
      tags: { advise: z.set(z.string()).max(1, "One tag") },
    };
    const order = { email: "a@example.org", due: new Date(9), tags: new Set(), most: 2, lines: [], byName: new Map() };
    const { s, changes } = setup(order, { fields });
    s.lines.push(new Line(s));
    return { s, changes };
  }

  test("has the complaints that the state will have after the commit, and the state has none before", () => {
    const { s, changes } = makeOrder();
    const { draft, commit } = edit(s);
    const added = new Line(draft);
    draft.email = "";
    draft.due.setTime(1);
    draft.tags.add("a").add("b");
    draft.lines[0].count = 3;
    draft.lines.push(added);
    draft.byName.set("extra", Object.assign(new Line(draft), { count: 9 }));
    expect(issuesOf(draft).length).toBe(5);
    added.count = 4;
    const before = issuesOf(draft);
    expect([issuesOf(s), changes.length, before.length]).toEqual([[], 1, 6]);
    expect([issuesOf(draft, "lines").length, issuesOf(draft.lines[0])]).toEqual([
      2,
      [{ path: ["count"], message: "Too many" }],
    ]);
    commit();
    expect(issuesOf(s)).toEqual(before);
  });

  test("can be watched, and is judged among the live siblings of its row", () => {
    const s = under(UniqueRows, [{ n: 1 }, { n: 2 }]);
    const { draft } = edit(s.rows[1]);
    const heard = follow(s, draft);
    draft.n = 1;
    s.rows[0].n = 3;
    draft.n = 3;
    expect([heard, issuesOf(s)]).toEqual([["Taken", "", "Taken"], []]);
  });

  test("has complaints although its commit would be refused", () => {
    const { s } = setup({ n: 0, m: 0 }, { fields: { n: { advise: Row.shape.n }, m: { validate: (m) => m >= 0 } } });
    const { draft } = edit(s);
    Object.assign(draft, { n: -1, m: -1 });
    s.n = 5;
    expect(issuesOf(draft)).toEqual([negative()]);
  });
});
