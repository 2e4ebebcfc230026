// The one place where outside text or bytes become JSON. It deals with encodings, limits and syntax errors.
// Each function takes `what`, the words that its messages start with, such as "The save".

import { assertArgument, StateError } from "../../shared/errors.js";
import { type Fields, isObject, tagOf } from "../../shared/kinds.js";
import { bytesOf } from "../../shared/leaves.js";
import { describe } from "../../shared/paths.js";
import { decodeByUri, hasStrictDecoder } from "../../shared/utf8-fallback.js";
import { checkSize, MAX_NESTING } from "../limits.js";
import { parseSparingMemory } from "./parse-large.js";
import { findFault } from "./syntax.js";

/** A file's content: text, or its bytes in UTF-8 or UTF-16. */
export type Input = string | ArrayBuffer | ArrayBufferView;

export function isBytes(input: unknown): input is ArrayBuffer | ArrayBufferView {
  return ArrayBuffer.isView(input) || (isObject(input) && tagOf(input) === "ArrayBuffer");
}

/** Whether a JSON value is an object, and not an array. */
export function isRecord(value: unknown): value is Fields {
  return isObject(value) && !Array.isArray(value);
}

export function malformed(message: string): StateError {
  return new StateError("malformed", message);
}

export function notUnicode(what: string): StateError {
  return malformed(`${what} is neither UTF-8 nor UTF-16. Convert it to UTF-8.`);
}

/** JSON starts with an ASCII character, so a zero byte gives UTF-16 away even without a byte-order mark. */
export function encodingOf([first, second]: Uint8Array): "utf-8" | "utf-16le" | "utf-16be" {
  if (first === 0xff || (first && second === 0)) return "utf-16le";
  if (first === 0xfe || (first === 0 && second)) return "utf-16be";
  return "utf-8";
}

/** The text of an input, without a byte-order mark or white space around it. */
export function toText(input: Input, what: string): string {
  if (typeof input === "string") {
    checkSize(input.length, what);
    return input.trim();
  }
  assertArgument(isBytes(input), `${what} must be text or bytes.`);
  const bytes = bytesOf(input);
  const encoding = encodingOf(bytes);
  // Node decodes UTF-16 only below the limit, and would call a file of exactly that size invalid.
  checkSize(encoding === "utf-8" ? bytes.length : bytes.length + 1, what);
  try {
    if (encoding === "utf-8" && !hasStrictDecoder()) return decodeByUri(bytes).trim();
    // With `stream`, a file that is cut inside a character is reported as cut, and not as being in another encoding.
    return new TextDecoder(encoding, { fatal: true }).decode(bytes, { stream: true }).trim();
  } catch {
    throw notUnicode(what);
  }
}

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const OPEN_BRACKET = 0x5b;
const CLOSE_BRACKET = 0x5d;
const OPEN_BRACE = 0x7b;
const CLOSE_BRACE = 0x7d;

/** Refuses deep nesting before a parser builds it. It returns how many brackets and quotes are open at the end. */
function checkNesting(text: string, what: string): number {
  let depth = 0;
  let isInString = false;
  for (let index = 0; index < text.length; index++) {
    const char = text.charCodeAt(index);
    if (char === QUOTE) {
      isInString = !isInString;
    } else if (isInString) {
      if (char === BACKSLASH) index++;
    } else if (char === CLOSE_BRACE || char === CLOSE_BRACKET) {
      depth--;
    } else if (char === OPEN_BRACE || char === OPEN_BRACKET) {
      depth++;
      if (depth > MAX_NESTING) throw tooDeep(what);
    }
  }
  return isInString ? depth + 1 : depth;
}

function tooDeep(what: string): StateError {
  return new StateError("limit", `${what} nests deeper than ${MAX_NESTING} levels, so Statetrail did not write it.`);
}

/** Whether the text stops in the middle of a JSON object. */
export function isCut(text: string): boolean {
  return text.trimStart().startsWith("{") && checkNesting(text, "The text") > 0;
}

export function parseObject(text: string, what: string): Fields {
  if (text.startsWith("{")) return parseJson(text, what) as Fields;
  const problem = text ? `is not a JSON object: it starts with ${describe(text.slice(0, 12))}` : "is empty";
  throw malformed(`${what} ${problem}. Is it the right file?`);
}

/** Parses JSON. A syntax error is told with its line and its cause, in the same words on every engine. */
export function parseJson(text: string, what: string): unknown {
  checkNesting(text, what);
  try {
    return parseSparingMemory(text);
  } catch {
    const fault = findFault(text);
    const { line, column } = positionIn(text, fault.at);
    // The reader of a log adds the number of the line in its file.
    const place = what === "The line" && line === 1 ? `character ${column}` : `line ${line}, character ${column}`;
    if (!fault.what) throw malformed(`${what} is cut short at ${place}. Use an undamaged copy.`);
    throw malformed(`${what} is not valid JSON at ${place}: ${fault.what}. Mend that, or use an undamaged copy.`);
  }
}

/** The line and the column of an index, both counted from 1. */
function positionIn(text: string, index: number): { line: number; column: number } {
  let line = 1;
  let lineStart = 0;
  for (let end = text.indexOf("\n"); end >= 0 && end < index; end = text.indexOf("\n", lineStart)) {
    line++;
    lineStart = end + 1;
  }
  return { line, column: index - lineStart + 1 };
}
