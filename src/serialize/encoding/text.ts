import { assertArgument, StateError } from "../../shared/errors.js";
import { type Fields, isObject, tagOf } from "../../shared/kinds.js";
import { bytesOf } from "../../shared/leaves.js";
import { checkSize, MAX_NESTING } from "../limits.js";
import { parseSparingMemory } from "./parse-large.js";
import { findFault } from "./syntax.js";

// The one place where outside text becomes JSON: encodings, limits and syntax.

export type Input = string | ArrayBuffer | ArrayBufferView;

export const isBytes = (input: unknown): input is ArrayBuffer | ArrayBufferView =>
  ArrayBuffer.isView(input) || (isObject(input) && tagOf(input) === "ArrayBuffer");

export function malformed(message: string): StateError {
  return new StateError("malformed", message);
}

/** JSON starts with an ASCII character, so a zero byte gives UTF-16 away even without a byte-order mark. */
export function encodingOf([first, second]: Uint8Array): string {
  if (first === 0xff || (first && second === 0)) return "utf-16le";
  return first === 0xfe || (first === 0 && second) ? "utf-16be" : "utf-8";
}

export function notUnicode(what: string): StateError {
  return malformed(`${what} is neither UTF-8 nor UTF-16. Convert it to UTF-8.`);
}

export function toText(input: Input, what: string): string {
  if (typeof input === "string") {
    checkSize(input.length, what);
    return input.trim();
  }
  assertArgument(isBytes(input), `${what} must be text or bytes.`);
  checkSize(input.byteLength, what);
  const bytes = bytesOf(input);
  try {
    // Streaming lets a file that is cut inside a character be reported as cut.
    return new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes, { stream: true }).trim();
  } catch {
    throw notUnicode(what);
  }
}

const [QUOTE, BACKSLASH, OPEN, CLOSE] = [0x22, 0x5c, 0x7b, 0x7d];

/** How many brackets and quotes are still open at the end. It refuses deep nesting before the parser builds it. */
function scan(text: string, what: string): number {
  let depth = 0;
  let quoted = false;
  for (let at = 0; at < text.length; at++) {
    const char = text.charCodeAt(at);
    if (char === QUOTE) quoted = !quoted;
    else if (quoted) at += char === BACKSLASH ? 1 : 0;
    // Square brackets differ from curly ones in one bit.
    else if ((char | 32) === CLOSE) depth--;
    else if ((char | 32) === OPEN && ++depth > MAX_NESTING) {
      throw new StateError("limit", `${what} nests deeper than ${MAX_NESTING} levels, so Statetrail did not write it.`);
    }
  }
  return depth + Number(quoted);
}

/** Whether the text stops in the middle of a JSON object. */
export function isCut(text: string): boolean {
  return text.trimStart().startsWith("{") && scan(text, "The text") > 0;
}

export function isRecord(value: unknown): value is Fields {
  return isObject(value) && !Array.isArray(value);
}

export function parseObject(text: string, what: string): Fields {
  if (!text.startsWith("{"))
    throw malformed(`${what} is ${text ? "not a JSON object" : "empty"}. Is it the right file?`);
  return parseJson(text, what) as Fields;
}

export function parseJson(text: string, what: string): unknown {
  scan(text, what);
  try {
    return parseSparingMemory(text);
  } catch {
    const fault = findFault(text);
    const lines = text.slice(0, fault.at).split("\n");
    // A line of a log is numbered by its reader.
    const line = what === "The line" && lines.length === 1 ? "" : `line ${lines.length}, `;
    const place = `at ${line}character ${lines[lines.length - 1].length + 1}`;
    if (!fault.what) throw malformed(`${what} is cut short ${place}. Use an undamaged copy.`);
    throw malformed(`${what} is not valid JSON ${place}: ${fault.what}. Mend that, or use an undamaged copy.`);
  }
}

/** Checks the two fields that start every file. */
export function checkHeader(document: Fields, format: "save" | "log", what: string): void {
  const { format: found, version } = document;
  if (found !== `statetrail-${format}`) {
    const other = format === "save" ? "log" : "save";
    const hint =
      found === `statetrail-${other}`
        ? `It is a ${other}; open it with ${other === "log" ? "Replica" : "load"}.`
        : "Is it the right file?";
    throw malformed(`${what} is not the start of a Statetrail ${format}. ${hint}`);
  }
  if (!Number.isInteger(version) || (version as number) < 1) throw malformed(`${what} has no valid format version.`);
  const { uses } = document;
  if (version === 1 || (version === 2 && Array.isArray(uses) && uses.every((each) => ADDITIONS.includes(each)))) return;
  const reads = `this release reads 1, and 2 where it "uses" only ${ADDITIONS.join(", ")}`;
  throw new StateError("version", `${what} has format version ${version}, and ${reads}. Update statetrail.`);
}

/** What format version 2 adds. */
const ADDITIONS = ["codec", "catalog", "URL", "RegExp", "Error"];

/** The fields that start a file. One that needs nothing new stays readable by every release. */
export function headerOf(format: "save" | "log", uses: ReadonlySet<string>): Fields {
  return { format: `statetrail-${format}`, ...(uses.size ? { version: 2, uses: [...uses].sort() } : { version: 1 }) };
}

export function toBase64(bytes: Uint8Array): string {
  const pieces: string[] = [];
  // A whole number of triples at a time, so that the bytes never stand as one text beside their encoding.
  for (let at = 0; at < bytes.length; at += 8190)
    pieces.push(btoa(String.fromCharCode(...bytes.subarray(at, at + 8190))));
  return pieces.join("");
}

export function fromBase64(text: unknown): Uint8Array | undefined {
  try {
    if (typeof text !== "string") return undefined;
    const binary = atob(text);
    return new Uint8Array(binary.length).map((_, at) => binary.charCodeAt(at));
  } catch {
    return undefined;
  }
}
