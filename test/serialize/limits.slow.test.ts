// Each limit of a save, just below and just above, in a process with a heap of 512 MB.
import { describe, expect, test } from "vitest";
import { node, scratch } from "../support/process.js";

const file = scratch();

const PRELUDE = `
  import { readFileSync, writeFileSync } from "node:fs";
  import { Container, hash, load, save, token } from "statetrail";
  const MiB = 2 ** 20;
  const LIMIT = 256 * MiB;
  const key = token("s", () => ({}));
  function storeWith(value) {
    const store = new Container([key]);
    store.get(key).v = value;
    return store;
  }
  /** The size of a save of this value, in UTF-8. */
  const sizeOf = (value) => Buffer.byteLength(save(storeWith(value)));
  const sparse = (holes) => Object.assign([], { [holes]: 1 });
  const nested = (depth, wrap, core) => Array.from({ length: depth }).reduce(wrap, core);
`;

/** Runs a function's body, and gives what it returns or the code that it throws. An abort fails the test. */
function inSmallHeap(body) {
  const script = `${PRELUDE}
    try { console.log(JSON.stringify((() => { ${body} })() ?? "done")); }
    catch (error) { console.log(JSON.stringify(error.code ?? String(error))); }`;
  const { status, stdout, stderr } = node(["--max-old-space-size=512", "--input-type=module", "-e", script]);
  expect(status, stderr.slice(0, 2000)).toBe(0);
  return JSON.parse(stdout);
}

/** Saves in one process, and loads the file in others. It returns the file's size. */
function expectRoundTrip(value, readers = ['"utf8"']) {
  const path = JSON.stringify(file("save.json"));
  const saved = inSmallHeap(`
    const store = storeWith(${value});
    const text = save(store);
    writeFileSync(${path}, text);
    return { hash: hash(store), size: Buffer.byteLength(text) };`);
  expect(saved).toHaveProperty("hash");
  for (const encoding of readers) {
    const body = `const store = new Container([key]); load(store, readFileSync(${path}, ${encoding})); return hash(store);`;
    expect(inSmallHeap(body)).toBe(saved.hash);
  }
  return saved.size;
}

const codeOfSaving = (value) => inSmallHeap(`save(storeWith(${value}));`);
const LIMIT = 2 ** 28;

describe("256 MiB", () => {
  test("one string: a save of exactly that size loads as text and as bytes, and one more byte is refused", () => {
    const text = (more) => `"x".repeat(LIMIT - sizeOf("") + ${more})`;
    expect(expectRoundTrip(text(0), ['"utf8"', "null"])).toBe(LIMIT);
    expect(codeOfSaving(text(1))).toBe("limit");
  });

  test("binary data", () => {
    const bytes = (more) => `new Uint8Array(3 * Math.floor((LIMIT - sizeOf(new Uint8Array())) / 4) + ${more})`;
    expect(expectRoundTrip(bytes(0))).toBeGreaterThan(LIMIT - 4);
    expect(codeOfSaving(bytes(1))).toBe("limit");
    expect(codeOfSaving("Array.from({ length: 300 }, () => new Uint8Array(MiB))")).toBe("limit");
  });

  test("references to one string of 1 MiB: 255 load in the saver's own process, and 256 or more are refused", () => {
    const references = (count) => `Array(${count}).fill("x".repeat(MiB))`;
    const body = `
      const [saver, loader] = [storeWith(${references(255)}), new Container([key])];
      load(loader, save(saver));
      return loader.get(key).v.filter((text) => text === saver.get(key).v[0]).length;`;
    expect(inSmallHeap(body)).toBe(255);
    for (const count of [256, 600, 100_000]) expect(codeOfSaving(references(count))).toBe("limit");
    expect(codeOfSaving(`${references(600)}.map((name) => ({ [name]: 1 }))`)).toBe("limit");
  });

  test.each([
    ["characters of three bytes", '"語"', 3],
    ["control characters, which are escaped", '"\\0"', 6],
  ])("%s count as they stand in the file", (_, char, size) => {
    const text = (more) => `${char}.repeat(Math.floor((LIMIT - sizeOf("")) / ${size}) + ${more})`;
    expect(expectRoundTrip(text(0), ["null"])).toBeGreaterThan(LIMIT - size);
    expect(codeOfSaving(text(1))).toBe("limit");
  });

  test("the escapes for a script element count too", () => {
    expect(codeOfSaving('"</".repeat(37 * MiB)')).toBe("limit");
  });

  test.each([
    ["text", '" ".repeat(LIMIT + 1)'],
    ["UTF-8", "Buffer.alloc(LIMIT + 1, 32)"],
    ["UTF-16", 'Buffer.alloc(LIMIT, " ", "utf16le")'],
  ])("load refuses a larger input as %s", (_, input) => {
    expect(inSmallHeap(`load(new Container([key]), ${input});`)).toBe("limit");
  });

  test("a file in UTF-16 loads just below that size", () => {
    const body = `
      const bytes = Buffer.alloc(LIMIT - 2, " ", "utf16le");
      bytes.write(save(storeWith(7)), "utf16le");
      const store = new Container([key]);
      load(store, bytes);
      return store.get(key).v;`;
    expect(inSmallHeap(body)).toBe(7);
  });

  test("a damaged file of that size, with as many lines, is told as damaged", () => {
    const body = 'load(new Container([key]), Buffer.alloc(LIMIT, 10).fill("{", 0, 1).fill("]", LIMIT - 1));';
    expect(inSmallHeap(body)).toBe("malformed");
  });
});

test("4,194,304 holes, in one array or in several", () => {
  expectRoundTrip("sparse(2 ** 22)");
  expect(codeOfSaving("sparse(2 ** 22 + 1)")).toBe("limit");
  expect(codeOfSaving("[sparse(2 ** 21), sparse(2 ** 21 + 1)]")).toBe("limit");
  expect(codeOfSaving("sparse(2 ** 25 - 2)")).toBe("limit");
});

test("100,000 digits of a bigint, with either sign", () => {
  expectRoundTrip("[10n ** 100_000n - 1n, 1n - 10n ** 100_000n]");
  for (const value of ["10n ** 100_000n", "-(10n ** 100_000n)", "1n << 500_000_000n"]) {
    expect(codeOfSaving(value)).toBe("unsavable");
  }
});

test("1,000 levels of JSON", () => {
  const loadNested = (depth) =>
    inSmallHeap(`
      const value = "[".repeat(${depth - 3}) + "]".repeat(${depth - 3});
      load(new Container([key]), '{"format":"statetrail-save","version":1,"state":{"s":{"v":' + value + "}}}");`);
  expect([loadNested(1000), loadNested(1001)]).toEqual(["done", "limit"]);
  // A Map takes the most levels of JSON for one of state.
  expectRoundTrip("nested(5000, (inner) => new Map([[0, inner]]), 0)");
});

test("200 levels inside an error", () => {
  const error = (depth) => `new Error("deep", { cause: nested(${depth}, (inner) => new Map([[0, inner]]), 0) })`;
  expectRoundTrip(error(198));
  expect(codeOfSaving(error(199))).toBe("limit");
});
