// Splits the bytes of a file into lines and binary records. Both may stand in one file, with other output between them.
import { encodingOf, notUnicode } from "../../serialize/encoding/text.js";
import { checkSize } from "../../serialize/limits.js";
import type { StateError } from "../../shared/errors.js";
import { ByteWindow } from "./byte-window.js";
import { decodeUtf8 } from "./bytes.js";
import { claimedSize, cutRecord, damagedRecord, HEADER, isSound, MARK } from "./frame.js";

/** Bytes that are neither a line nor an intact binary record. */
export interface Unreadable {
  readonly error: StateError;
  /** Whether the bytes may be the start of a record, as a crash leaves it. */
  readonly isCut: boolean;
  /** For a line in an unknown encoding, as much of it as can be read. */
  readonly text?: string;
}

/**
 * A line without its line break, a binary record whose checksums match, or bytes that are neither.
 * A binary record is valid only until the next piece is asked for.
 */
export type Piece = string | Uint8Array | Unreadable;

/** How the line of a checkpoint starts. */
export const CHECKPOINT_START = '{"format":"statetrail-log"';

/** A stricter test for a checkpoint's line, and the number of bytes that is enough to apply it. */
const CHECKPOINT_HEAD = /^\{"format":"statetrail-log","version":\d+,("uses":\[[^\]]*\],)?"type"/;
const CHECKPOINT_HEAD_SIZE = 120;

/** Each false header could cost a checksum over the rest of the file, so a file with many in a row is refused. */
const MAX_FAULTS_IN_A_ROW = 16;

/** How much of a file's start is searched for a binary record, before the file is taken for text. */
const SAMPLE_SIZE = 1 << 16;

const codeOf = (char: string): number => char.charCodeAt(0);
const LINE_FEED = codeOf("\n");
const CARRIAGE_RETURN = codeOf("\r");
const OPENING_BRACE = codeOf("{");
const LETTER_F = codeOf("f");
const LETTER_S = codeOf("S");
const LETTER_T = codeOf("T");

const REPLACEMENT_CHARACTER = "\ufffd";

/** Yields the pieces of a file, whose encoding it detects. `name` stands for the file in errors. */
export function* split(chunks: Iterable<Uint8Array>, name: string): Generator<Piece> {
  const window = new ByteWindow(chunks);
  try {
    window.fill(SAMPLE_SIZE);
    // A file that begins inside a binary record may begin with any bytes, even those of a byte-order mark.
    const encoding = window.bytes.some(isRecordSignature) ? "utf-8" : encodingOf(window.bytes);
    yield* encoding === "utf-8" ? splitUtf8(window, name) : splitUtf16(window, encoding, name);
  } finally {
    window.close();
  }
}

function isRecordSignature(byte: number, index: number, bytes: Uint8Array): boolean {
  return byte === MARK && bytes[index + 1] === LETTER_S && bytes[index + 2] === LETTER_T;
}

function* splitUtf8(window: ByteWindow, name: string): Generator<Piece> {
  let faultsInARow = 0;
  while (window.fill(1)) {
    if (window.bytes[0] !== MARK) {
      yield decodeLine(takeLine(window, name), name);
      continue;
    }
    const size = recordSizeAt(window, 0);
    const isWhole = window.fill(size ?? HEADER);
    if (size && isWhole && isSound(window.bytes.subarray(0, size))) {
      faultsInARow = 0;
      yield window.take(size);
      continue;
    }
    faultsInARow++;
    if (faultsInARow > MAX_FAULTS_IN_A_ROW) throw damagedRecord();
    const hasMore = skipToNextRecord(window);
    yield { error: isWhole ? damagedRecord() : cutRecord(), isCut: !isWhole && !hasMore };
  }
}

/** The size of the binary record whose header stands at `offset`, or `undefined` if there is no header. */
function recordSizeAt(window: ByteWindow, offset: number): number | undefined {
  return window.fill(offset + HEADER) ? claimedSize(window.bytes.subarray(offset)) : undefined;
}

/** Drops all up to the next binary record or checkpoint line. Returns false if the file has no more of either. */
function skipToNextRecord(window: ByteWindow): boolean {
  window.take(1);
  while (window.fill(1)) {
    const candidate = window.bytes.findIndex(mayStartRecord);
    if (candidate < 0) {
      window.take(Infinity);
      continue;
    }
    window.take(candidate);
    if (recordSizeAt(window, 0) || startsWithCheckpointLine(window)) return true;
    window.take(1);
  }
  return false;
}

/** A quick test for a binary record's mark, or for `{"f`. A brace at the end of the window passes too. */
function mayStartRecord(byte: number, index: number, bytes: Uint8Array): boolean {
  if (byte !== OPENING_BRACE) return byte === MARK;
  return index + 2 >= bytes.length || bytes[index + 2] === LETTER_F;
}

function startsWithCheckpointLine(window: ByteWindow): boolean {
  window.fill(CHECKPOINT_HEAD_SIZE);
  return CHECKPOINT_HEAD.test(String.fromCharCode(...window.bytes.subarray(0, CHECKPOINT_HEAD_SIZE)));
}

/** Takes a line and its line break from the window, and returns the line. */
function takeLine(window: ByteWindow, name: string): Uint8Array {
  const length = measureLine(window, name);
  window.fill(length + 2);
  const { bytes } = window;
  let end = length;
  if (bytes[end] === CARRIAGE_RETURN) end++;
  if (bytes[end] === LINE_FEED) end++;
  return window.take(end).subarray(0, length);
}

/** The length of the first line, which ends at a line break, at a binary record, or with the file. */
function measureLine(window: ByteWindow, name: string): number {
  let length = 0;
  while (window.fill(length + 1)) {
    const { bytes } = window;
    length = findBreakOrMark(bytes, length);
    checkSize(length, `A line of ${name}`);
    if (length === bytes.length) continue;
    if (bytes[length] !== MARK || recordSizeAt(window, length)) break;
    // A mark without a header is only a byte of the line.
    length++;
  }
  return length;
}

function findBreakOrMark(bytes: Uint8Array, start: number): number {
  for (let index = start; index < bytes.length; index++) {
    const byte = bytes[index];
    if (byte === LINE_FEED || byte === CARRIAGE_RETURN || byte === MARK) return index;
  }
  return bytes.length;
}

function decodeLine(bytes: Uint8Array, name: string): string | Unreadable {
  try {
    return decodeUtf8(bytes);
  } catch {
    // A crash may cut a character in two, at the end of the file or just before the next run. That is still UTF-8.
    const text = new TextDecoder().decode(bytes);
    const afterFault = text.indexOf(REPLACEMENT_CHARACTER) + 1;
    const isCutCharacter = afterFault === text.length || text.startsWith(CHECKPOINT_START, afterFault);
    return isCutCharacter ? text : { error: notUnicode(name), isCut: false, text };
  }
}

/** A file in UTF-16, as Windows PowerShell writes it, holds only lines. */
function* splitUtf16(window: ByteWindow, encoding: string, name: string): Generator<Piece> {
  const decoder = new TextDecoder(encoding, { fatal: true });
  let unfinishedLine = "";
  let endedWithReturn = false;
  while (window.fill(1)) {
    let text: string;
    try {
      text = decoder.decode(window.take(Infinity), { stream: true });
    } catch {
      throw notUnicode(name);
    }
    // A CRLF may be split between two chunks.
    const lines = splitLines(endedWithReturn ? text.replace(/^\n/, "") : text);
    endedWithReturn = text.endsWith("\r");
    lines[0] = unfinishedLine + lines[0];
    unfinishedLine = lines.pop() ?? "";
    checkSize(unfinishedLine.length, `A line of ${name}`);
    yield* lines;
  }
  if (unfinishedLine) yield unfinishedLine;
}

/** Splits text at each LF, CRLF or CR. */
export function splitLines(text: string): string[] {
  return text.split(/\r\n?|\n/);
}
