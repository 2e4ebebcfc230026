// Base64 on an engine without `btoa` and `atob`.
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { fromBase64, toBase64 } from "../../src/serialize/encoding/base64.js";

beforeEach(() => void vi.stubGlobal("btoa", undefined).stubGlobal("atob", undefined));
afterEach(() => vi.unstubAllGlobals());

test.each([0, 1, 2, 3, 256, 8191])("%i bytes are encoded as by Node, and come back", (length) => {
  const bytes = Uint8Array.from({ length }, (_, index) => 255 - index * 7);
  expect(toBase64(bytes)).toBe(Buffer.from(bytes).toString("base64"));
  expect(fromBase64(toBase64(bytes))).toEqual(bytes);
});

test.each(["A", "AA=A", "A!==", "AAAAA"])("%s is refused", (text) => {
  expect(fromBase64(text)).toBeUndefined();
});
