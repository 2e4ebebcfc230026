// The ways in which large JSON is written and read must agree with the engine's own.
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { parseSparingMemory } from "../../src/serialize/encoding/parse-large.js";
import { minimumSize, stringify, utf8Length } from "../../src/serialize/encoding/stringify.js";
import { refusal, runs } from "../support/index.js";

// With a limit of 4 MiB, values of a few hundred kB take the ways that are meant for a few hundred MB.
vi.mock("../../src/serialize/limits.js", async (importOriginal) => {
  const { checkSize } = await importOriginal();
  return { MAX_SIZE: 2 ** 22, checkSize: (size, what) => checkSize(size * 64, what) };
});

const PIECE = 2 ** 18;
const escapeScript = (text) => text.replace(/<(?=\/)/g, "\\u003c");

test("the minimum size is a lower bound within a factor of seven, and UTF-8 is counted exactly", () => {
  const property = fc.property(fc.json({ stringUnit: "binary" }), (text) => {
    const size = Buffer.byteLength(text);
    // The minimum counts a comma after the value.
    expect(minimumSize(JSON.parse(text))).toBeLessThanOrEqual(size + 1);
    expect(7 * minimumSize(JSON.parse(text))).toBeGreaterThanOrEqual(size);
    expect(utf8Length(text)).toBe(size);
  });
  fc.assert(property, runs(300));
});

test.each([
  ["joined on the heap", 1],
  ["decoded from bytes", 3],
])("a text that is %s is that of JSON.stringify, wherever its pieces end", (_, copies) => {
  for (const middle of ["😀", "</", "<</", "\ud800<", '"\\\n', "語"]) {
    for (const shift of [0, 1, 2]) {
      const long = "x".repeat(PIECE - shift) + middle;
      const json = { skipped: undefined, list: [1.5, undefined, ...Array(copies).fill(long)], [long]: { a: null } };
      const isSame = stringify(json, "It", { escape: escapeScript }) === escapeScript(JSON.stringify(json));
      expect(isSame, `${middle} at ${shift}`).toBe(true);
    }
  }
});

test("a text of exactly the limit is written, and one more byte is refused", () => {
  const text = `é${"x".repeat(2 ** 22 - 4)}`;
  expect(stringify(text, "It")).toHaveLength(2 ** 22 - 1);
  refusal("limit", () => stringify(`${text}x`, "It"));
});

test("long strings are read as JSON.parse reads them", () => {
  const filler = "x".repeat(2 ** 21);
  const strings = [1022, 1023, 1024, 1025].flatMap((length) =>
    ["", "\\", '\\"', "\n", "7"].map((end) => end.padStart(length)),
  );
  const json = {
    filler,
    strings,
    byKey: Object.fromEntries(strings.map((text) => [text, text])),
    ["__proto__"]: filler,
  };
  for (const text of [JSON.stringify(json), JSON.stringify(json).replaceAll('":', '" \n:')]) {
    expect(JSON.stringify(parseSparingMemory(text)) === JSON.stringify(json)).toBe(true);
  }
  for (const damaged of [`["${filler}\n"]`, `["${filler}\\q"]`, `["${filler}`, `["${filler}",]`]) {
    expect(() => parseSparingMemory(damaged)).toThrow(SyntaxError);
  }
});
