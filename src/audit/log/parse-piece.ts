// Turns one piece of a file into a record, or says why it is none: it is cut, damaged, or another program's output.
import { isCut, malformed, parseJson, toText } from "../../serialize/encoding/text.js";
import { StateError } from "../../shared/errors.js";
import { parseRecord } from "./binary.js";
import type { LogRecord } from "./line.js";
import { CHECKPOINT_START, type Piece, type Unreadable } from "./split.js";
import { parseLine } from "./text.js";

/** Why a piece is not a record. */
export interface PieceFault {
  /** A `foreign` piece was never a record. */
  readonly kind: "cut" | "damaged" | "foreign";
  readonly error: StateError;
  /** Nothing in the piece proves that it was a record. It is foreign if the records around it follow each other. */
  readonly mayBeForeign?: boolean;
}

/** Matches what only a record's line holds, or the zeros that a power loss leaves of one. */
const TRACE_OF_RECORD =
  /\{"format":"statetrail-|"type":"(commit|seek|checkpoint)"|"changes":\[|"hash":"[\da-f]{16}"|\0/;

/** A run that is appended after a crash starts in the middle of the cut line. This takes such a line apart. */
export function separateRuns(piece: Piece): Piece[] {
  if (typeof piece !== "string" || !piece.includes(CHECKPOINT_START, 1) || isJson(piece)) return [piece];
  const [cutLine, ...checkpoints] = piece.split(CHECKPOINT_START);
  return [cutLine, ...checkpoints.map((rest) => CHECKPOINT_START + rest)];
}

function isJson(text: string): boolean {
  try {
    parseJson(text.trim(), "The line");
    return true;
  } catch {
    return false;
  }
}

/** Returns `undefined` for a blank line. It throws for what cannot be skipped, such as a newer format version. */
export function parsePiece(piece: Piece): LogRecord | PieceFault | undefined {
  if (typeof piece !== "string" && "error" in piece) return faultOfUnreadable(piece);
  try {
    if (typeof piece !== "string") return parseRecord(piece);
    const text = toText(piece, "The line");
    return text ? parseLine(text) : undefined;
  } catch (error) {
    if (!(error instanceof StateError) || error.code !== "malformed") throw error;
    return typeof piece === "string" ? faultOfLine(piece, error) : { kind: "damaged", error };
  }
}

function faultOfUnreadable({ error, isCut, text }: Unreadable): PieceFault {
  return { kind: isCut ? "cut" : "damaged", error, mayBeForeign: text !== undefined && !TRACE_OF_RECORD.test(text) };
}

function faultOfLine(line: string, error: StateError): PieceFault {
  const mayBeForeign = !TRACE_OF_RECORD.test(line);
  if (isCut(line) && !line.includes("\0")) return { kind: "cut", error, mayBeForeign };
  if (!mayBeForeign || line.includes('"seq":')) return { kind: "damaged", error, mayBeForeign };
  return {
    kind: "foreign",
    error: malformed("The line is not the start of a Statetrail log, nor part of one. Is it the right file?"),
  };
}
