import { StateError } from "../errors.js";
import { isCut, malformed, parseJson, toText } from "../io/text.js";
import { parseRecord } from "./binary.js";
import { type Line, type LogRecord, parseLine, startsRun } from "./line.js";
import { CHECKPOINT, type Piece } from "./split.js";

// Finds the records that can be used in a file as it is really kept: with several runs, crashes and other output.

/** A log that can be read more than once. */
export interface Source {
  readonly name: string;
  pieces(): Iterable<Piece>;
}

/** Something that was passed over. */
export interface Skip {
  /** `foreign` is no record at all, and `early` is a sound one before the first checkpoint. */
  readonly kind: "cut" | "damaged" | "foreign" | "early";
  readonly error: StateError;
  /** Its line or record in the file, from 1, and how many records were used before it. */
  readonly number: number;
  readonly used: number;
}

/** What a reading of a log met besides records. */
export class Report {
  /** The first few. */
  readonly skips: Skip[] = [];
  skipCount = 0;
  /** Whether a record was lost, other than in a cut last line. */
  isDamaged = false;
  /** The number of the last line, if it was cut short, as by a crash. */
  cutAt: number | undefined;
  runs = 0;

  add(skip: Skip): void {
    if (this.skipCount++ < 20) this.skips.push(skip);
    this.isDamaged ||= skip.kind === "cut" || skip.kind === "damaged";
  }
}

export interface Found {
  readonly record: LogRecord;
  /** Its run and its place in that, both from 1. */
  readonly run: number;
  readonly step: number;
  /** Names its place in the file in an error. */
  locate(error: unknown): unknown;
}

function isJson(text: string): boolean {
  try {
    return !!parseJson(text.trim(), "The line");
  } catch {
    return false;
  }
}

/** A run that is appended after a crash starts in the middle of the cut line. */
function* unglued(pieces: Iterable<Piece>): Generator<[Piece, number]> {
  let number = 0;
  for (const piece of pieces) {
    number++;
    if (typeof piece !== "string") yield [piece, number];
    else {
      const [front, ...runs] = piece.includes(CHECKPOINT, 1) && !isJson(piece) ? piece.split(CHECKPOINT) : [piece];
      yield [front, number];
      for (const run of runs) yield [CHECKPOINT + run, number];
    }
  }
}

function parse(piece: Piece): LogRecord | Pick<Skip, "kind" | "error"> | undefined {
  if (typeof piece !== "string" && "error" in piece)
    return { kind: piece.isCut ? "cut" : "damaged", error: piece.error };
  try {
    if (typeof piece !== "string") return parseRecord(piece);
    const text = toText(piece, "The line");
    return text ? parseLine(text) : undefined;
  } catch (error) {
    if (!(error instanceof StateError) || error.code !== "malformed") throw error;
    if (typeof piece === "string" && isCut(piece)) return { kind: "cut", error };
    if (typeof piece !== "string" || /"(seq|hash)":|statetrail-/.test(piece)) return { kind: "damaged", error };
    return {
      kind: "foreign",
      error: malformed("The line is not the start of a Statetrail log, nor part of one. Is it the right file?"),
    };
  }
}

/** The records that can be replayed, in order. `report` gets all else. */
export function* recordsOf(source: Source, report: Report): Generator<Found> {
  let last: Line | undefined;
  let [used, step, number] = [0, 0, 0];
  /** Something was passed over since the last record, and it is waited for a checkpoint because of that. */
  let [hasSkipped, isWaiting] = [false, false];
  /** A cut line does no harm if it is the last. */
  let cut: Skip | undefined;
  let noun = "line";
  const locate = (error: unknown): unknown =>
    error instanceof StateError
      ? new StateError(error.code, `${source.name}, ${noun} ${number}: ${error.message}`, error.path, error.issues)
      : error;
  const skip = (kind: Skip["kind"], error: StateError): Skip => ({
    kind,
    error: locate(error) as StateError,
    number,
    used,
  });
  for (const [piece, place] of unglued(source.pieces())) {
    number = place;
    if (piece instanceof Uint8Array) noun = "record";
    let record: ReturnType<typeof parse>;
    try {
      record = parse(piece);
    } catch (error) {
      throw locate(error);
    }
    if (!record) continue;
    if (cut) report.add(cut);
    cut = undefined;
    if ("error" in record) {
      if (record.kind === "cut") cut = skip("cut", record.error);
      else report.add(skip(record.kind, record.error));
      hasSkipped = true;
      continue;
    }
    const { line } = record;
    if (line.type !== "checkpoint" && (isWaiting || !last || (hasSkipped && line.seq !== last.seq + 1))) {
      const what = last ? `number ${last.seq + 1}` : "a checkpoint";
      const message = `The ${noun} has sequence number ${line.seq}, and ${what} was expected. All up to the next checkpoint is left out.`;
      if (!isWaiting) report.add(skip(last ? "damaged" : "early", new StateError("out-of-sequence", message)));
      isWaiting = true;
      continue;
    }
    if (!last || startsRun(line, last)) [report.runs, step] = [report.runs + 1, 0];
    [last, hasSkipped, isWaiting] = [line, false, false];
    used++;
    yield { record, run: report.runs, step: ++step, locate };
  }
  if (!last) {
    const early = report.skips.find((each) => each.kind === "early");
    if (early)
      throw new StateError(
        "out-of-sequence",
        `${source.name} has no checkpoint to start from. Put the file before it in front, or start each file with audit.checkpoint().`,
      );
    throw (report.skips[0] ?? cut)?.error ?? malformed(`${source.name} is empty. A log starts with a checkpoint line.`);
  }
  report.cutAt = cut?.number;
}
