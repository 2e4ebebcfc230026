import { isCut, malformed, parseJson, toText } from "../../serialize/encoding/text.js";
import { StateError } from "../../shared/errors.js";
import { parseRecord } from "./binary.js";
import { type Line, type LogRecord, parseLine, startsRun } from "./line.js";
import { CHECKPOINT_START, type Piece } from "./split.js";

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
  readonly run: number;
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

  /** With `only`, what is passed over in other runs does not count. */
  constructor(readonly only?: number) {}

  add(skip: Skip): void {
    if (skip.run !== (this.only ?? skip.run)) return;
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
      const [front, ...runs] =
        piece.includes(CHECKPOINT_START, 1) && !isJson(piece) ? piece.split(CHECKPOINT_START) : [piece];
      yield [front, number];
      for (const run of runs) yield [CHECKPOINT_START + run, number];
    }
  }
}

/** What only a record's line holds, or the zeros that a power loss leaves of one. */
const OF_A_RECORD = /\{"format":"statetrail-|"type":"(commit|seek|checkpoint)"|"changes":\[|"hash":"[\da-f]{16}"|\0/;

/** A fault that is `doubtful` may be other output, as it is if the records around it follow each other. */
type Fault = Pick<Skip, "kind" | "error"> & { doubtful?: boolean };

function parse(piece: Piece): LogRecord | Fault | undefined {
  if (typeof piece !== "string" && "error" in piece) {
    const doubtful = piece.text !== undefined && !OF_A_RECORD.test(piece.text);
    return { kind: piece.isCut ? "cut" : "damaged", error: piece.error, doubtful };
  }
  try {
    if (typeof piece !== "string") return parseRecord(piece);
    const text = toText(piece, "The line");
    return text ? parseLine(text) : undefined;
  } catch (error) {
    if (!(error instanceof StateError) || error.code !== "malformed") throw error;
    if (typeof piece !== "string") return { kind: "damaged", error };
    const doubtful = !OF_A_RECORD.test(piece);
    if (isCut(piece) && !piece.includes("\0")) return { kind: "cut", error, doubtful };
    if (!doubtful || /"seq":/.test(piece)) return { kind: "damaged", error, doubtful };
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
  /** Records are left out up to the next checkpoint; they are those of a run whose start is missing. */
  let [isWaiting, isNewRun] = [false, false];
  /** What was passed over since the last record, which only the next one can judge. */
  let passed: (Skip & Fault)[] = [];
  let hasPassed = false;
  let firstError: StateError | undefined;
  let noun = "line";
  const locate = (error: unknown): unknown =>
    error instanceof StateError
      ? new StateError(error.code, `${source.name}, ${noun} ${number}: ${error.message}`, error.path, error.issues)
      : error;
  const skip = (fault: Fault): Skip & Fault => {
    const error = locate(fault.error) as StateError;
    firstError ??= error;
    return { ...fault, error, number, used, run: Math.max(1, report.runs + Number(isNewRun)) };
  };
  const settle = (isUnbroken: boolean): void => {
    for (const each of passed) report.add(each.doubtful && isUnbroken ? { ...each, kind: "foreign" } : each);
    passed = [];
  };
  const reportGap = ({ type, seq }: Line): void => {
    const expected = last ? `number ${last.seq + 1}` : "a checkpoint";
    const message =
      type === "checkpoint"
        ? `The records after sequence number ${last?.seq} are missing, up to this checkpoint.`
        : `The ${noun} has sequence number ${seq}, and ${expected} was expected. All up to the next checkpoint is left out.`;
    report.add(skip({ kind: last ? "damaged" : "early", error: new StateError("out-of-sequence", message) }));
  };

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
    if ("error" in record) {
      // A file of nothing but other output must not pile up.
      if (passed.length === 1000) settle(false);
      passed.push(skip(record));
      hasPassed = true;
      continue;
    }
    const { line } = record;
    const isCheckpoint = line.type === "checkpoint";
    const isUnbroken = line.seq === (last?.seq ?? 0) + Number(!isCheckpoint);
    settle(isUnbroken);
    if (!isCheckpoint && (isWaiting || !last || !isUnbroken)) {
      isNewRun ||= !isWaiting && !!last && line.seq <= last.seq && line.hash !== last.hash;
      if (!isWaiting) reportGap(line);
      isWaiting = true;
      continue;
    }
    if (!last || isNewRun || startsRun(line, last)) [report.runs, step] = [report.runs + 1, 0];
    else if (hasPassed && !isUnbroken && !isWaiting) reportGap(line);
    [last, hasPassed, isWaiting, isNewRun] = [line, false, false, false];
    used++;
    yield { record, run: report.runs, step: ++step, locate };
  }

  if (!last && isWaiting) {
    const ways = "Put the file before it in front, or start each file with audit.checkpoint().";
    throw new StateError("out-of-sequence", `${source.name} has no checkpoint to start from. ${ways}`);
  }
  if (!last) throw firstError ?? malformed(`${source.name} is empty. A log starts with a checkpoint line.`);
  // A cut line does no harm if it is the last.
  const cut = passed.at(-1)?.kind === "cut" ? passed.pop() : undefined;
  settle(false);
  if (report.runs === (report.only ?? report.runs)) report.cutAt = cut?.number;
}
