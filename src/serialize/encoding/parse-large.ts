// `JSON.parse` for a text that is near the size limit and consists mostly of long strings, as one with binary data does.
// The engine's own function copies each string, and a heap that holds the text may have no room for it a second time.
import { MAX_SIZE } from "../limits.js";

/** The length from which a string is cut out of the text. */
const LONG = 1024;

// biome-ignore lint/suspicious/noControlCharactersInRegex: JSON forbids exactly these in a string.
const NEEDS_PARSING = /[\\\u0000-\u001f]/;
const COLON_FOLLOWS = /[ \t\r\n]*:/y;

/** The index of the quote that closes the string which opens at `start`, or -1. */
function findClosingQuote(text: string, start: number): number {
  for (let end = text.indexOf('"', start + 1); end >= 0; end = text.indexOf('"', end + 1)) {
    let backslashes = 0;
    while (text[end - 1 - backslashes] === "\\") backslashes++;
    if (backslashes % 2 === 0) return end;
  }
  return -1;
}

/** The places of the opening and the closing quote of each long string, other than keys. */
function findLongStrings(text: string): [start: number, end: number][] {
  const found: [number, number][] = [];
  for (let start = text.indexOf('"'); start >= 0; ) {
    const end = findClosingQuote(text, start);
    if (end < 0) break;
    COLON_FOLLOWS.lastIndex = end + 1;
    if (end - start > LONG && !COLON_FOLLOWS.test(text)) found.push([start, end]);
    start = text.indexOf('"', end + 1);
  }
  return found;
}

/**
 * Gives the same result as `JSON.parse`, and throws where that does. Long strings become slices of the text, which
 * engines do not copy. A slice keeps the whole text alive, so this is done only where they are most of a large text.
 */
export function parseSparingMemory(text: string): unknown {
  if (text.length <= MAX_SIZE / 2) return JSON.parse(text);
  const places = findLongStrings(text);
  const total = places.reduce((sum, [start, end]) => sum + end - start, 0);
  if (total < text.length / 2) return JSON.parse(text);

  // Each long string gives way to its number, padded to a length that no remaining string has.
  const skeleton: string[] = [];
  let copied = 0;
  for (const [index, [start, end]] of places.entries()) {
    skeleton.push(text.slice(copied, start + 1), String(index).padEnd(LONG));
    copied = end;
  }
  skeleton.push(text.slice(copied));

  return JSON.parse(skeleton.join(""), (_key, value) => {
    if (typeof value !== "string" || value.length < LONG) return value;
    const [start, end] = places[Number(value)];
    const content = text.slice(start + 1, end);
    return NEEDS_PARSING.test(content) ? JSON.parse(text.slice(start, end + 1)) : content;
  });
}
