// Saves that were edited by hand, or damaged, are refused with the cause.
import fc from "fast-check";
import { Container, define, load, save, token } from "statetrail";
import { expect, test } from "vitest";
import { findFault } from "../../src/serialize/encoding/syntax.js";
import { refusal, runs, setup } from "../support/index.js";
import { node } from "../support/process.js";

const saveOf = (value) => `{\n"format": "statetrail-save", "version": 1,\n"state": { "s": {\n"v": ${value}\n} } }`;

test.each([
  ["[1,2,]", /line 4, character 11: the comma before \] is one too many/],
  ["True", /line 4, character 6: "True" must be written true/],
  ["NaN", /line 4, character 6: NaN must be written \{"\$":"number","value":"NaN"\}/],
  ['{"$":"Date","value":"2024-03-25T12:00:00+0100"}', /^s\.v has a damaged .* must have the form/],
  ['"open', /line 4, character 11: a closing quote is missing/],
  ['"open, "w": 1', /line 4, character 14: a quote is missing before this/],
  ["'single'", /line 4, character 6: "'single'" needs double quotes/],
  ["[1 2]", /line 4, character 9: a comma is missing before "2"/],
  ['"C:\\games"', /line 4, character 9: a backslash needs another/],
  ["[1}", /line 4, character 8: a comma is missing before "}"/],
])("a slip of the hand, %s, is told by line and cause", (value, message) => {
  expect(refusal("malformed", () => load(setup({}).store, saveOf(value))).message).toMatch(message);
});

test("text before a save is shown", () => {
  const error = refusal("malformed", () => load(setup({}).store, `// my save\n${saveOf(1)}`));
  expect(error.message).toContain('starts with "// my save');
});

test("JSON that is cut anywhere is told as cut, and nothing else is", () => {
  const property = fc.property(fc.json(), fc.nat(), (json, n) => {
    const text = `{"v":${json}}`;
    const cut = text.slice(0, n % text.length);
    expect(findFault(cut).what).toBeUndefined();
    expect(findFault(`${text}]`)).toEqual({ at: text.length, what: "there is more after the end" });
  });
  fc.assert(property, runs(300));
});

test("a day that no calendar has is refused, and a bigint past the limit is named as such", () => {
  const { s, store } = setup({});
  const date = (day) => saveOf(`{ "$": "Date", "value": "${day}T00:00:00Z" }`);
  for (const day of ["2024-02-30", "2023-02-29", "1900-02-29", "2024-04-31"]) {
    expect(refusal("malformed", () => load(store, date(day))).path).toEqual(["s", "v"]);
  }
  for (const day of ["2024-02-29", "2000-02-29", "0004-02-29", "-000400-02-29"]) {
    load(store, date(day));
    expect(s.v.toJSON()).toContain(day);
  }
  const huge = saveOf(`{ "$": "bigint", "value": "${"9".repeat(100_001)}" }`);
  expect(refusal("limit", () => load(store, huge)).path).toEqual(["s", "v"]);
});

test("a save can stand in a script element, and reads back the same", () => {
  const text = "</script><!-- <script> a < b \\</ScRiPt>";
  const { store, key } = setup({ text, [text]: 1 });
  const copy = new Container([token("other", () => ({}))]);
  expect(save(store)).not.toMatch(/<[/!]/);
  load(copy, save(store), { types: [key] });
  expect(copy.get(key)).toEqual({ text, [text]: 1 });
});

test("a constructor that throws during load is told with its path and class", () => {
  let isBroken = false;
  class Sprite {
    size = isBroken ? undefined.width : 1;
  }
  define(Sprite, { name: "sprite" });
  const { s, store } = setup({ list: [new Sprite()] });
  const text = save(store);
  s.list.pop();
  isBroken = true;
  const error = refusal("argument", () => load(store, text));
  expect([error.path, error.message, error.cause, s.list]).toEqual([
    ["s", "list", 0],
    expect.stringContaining('"sprite"'),
    expect.any(TypeError),
    [],
  ]);
});

test("binary data that is too large for a save is refused under a memory cap", () => {
  const script = `import { Container, save, token } from "statetrail";
    try { save(new Container([token("s", () => ({ bytes: new Uint8Array(200 * 2 ** 20) }))])); } catch (error) { console.log(error.code); }`;
  expect(node(["--max-old-space-size=512", "--input-type=module", "-e", script]).stdout).toBe("limit\n");
});
