// Finds the records that can be replayed in a file as it is really kept: with several runs, gaps and other output.
// A run is what one Audit wrote. Its records are numbered from 0, and a checkpoint repeats the number before it.
import { malformed } from "../../serialize/encoding/text.js";
import { StateError } from "../../shared/errors.js";
import { type Line, type LogRecord, startsRun } from "./line.js";
import { type PieceFault, parsePiece, separateRuns } from "./parse-piece.js";
import type { Report, Skip } from "./report.js";
import type { Piece } from "./split.js";

/** A log to read. */
export interface Source {
  /** What messages call the log. */
  readonly name: string;
  /** Reads the log from its start. */
  pieces(): Iterable<Piece>;
}

/** A record that can be replayed. */
export interface FoundRecord {
  readonly record: LogRecord;
  /** The number of its run, from 1. */
  readonly run: number;
  /** Its place among the usable records of the run, from 1. */
  readonly step: number;
  /** Whether it is a checkpoint at which the run goes on after a gap. */
  readonly endsGap: boolean;
  /** Adds the record's place in the file to a `StateError`. It is right until the next record is asked for. */
  locate(error: unknown): unknown;
}

/** Skips wait for the next record to judge them, but a file of nothing but other output must not pile up. */
const MAX_PENDING_SKIPS = 1000;

type PendingSkip = Skip & Pick<PieceFault, "mayBeForeign">;

/** Intact records that cannot be replayed, because one before them is missing. Only a checkpoint ends them. */
interface Orphans {
  /** Where in the file the first one stands. */
  readonly place: string;
  /** Whether they belong to a later run, whose start is missing. */
  readonly isNewRun: boolean;
  count: number;
  last: Line;
}

/** Yields the records that can be replayed, in order. `report` gets all else. */
export function* recordsOf(source: Source, report: Report): Generator<FoundRecord> {
  const finder = new RecordFinder(source.name, report);
  for (const piece of source.pieces()) {
    finder.advance(piece);
    for (const part of separateRuns(piece)) {
      const found = finder.read(part);
      if (found) yield found;
    }
  }
  finder.finish();
}

/** Whether a checkpoint cannot belong to the same run as the record before it. */
function isOfAnotherRun(checkpoint: Line, previous: Line): boolean {
  if (startsRun(checkpoint, previous)) return true;
  // Between frames, a checkpoint with the same sequence number repeats the state, and so the hash.
  const isBetweenFrames = checkpoint.ahead === undefined && previous.ahead === undefined;
  return checkpoint.seq === previous.seq && isBetweenFrames && checkpoint.hash !== previous.hash;
}

/** Follows the sequence numbers through a file, to tell runs, gaps and harmless noise apart. */
class RecordFinder {
  readonly #name: string;
  readonly #report: Report;
  /** The number of the current piece in the file, and what messages call it. */
  #position = 0;
  #unit: "line" | "record" = "line";
  /** The last usable record, and how many there have been in the file and in its run. */
  #last: Line | undefined;
  #recordCount = 0;
  #step = 0;
  #orphans: Orphans | undefined;
  /** The skips since the last intact record. */
  #pendingSkips: PendingSkip[] = [];
  #firstSkip: Skip | undefined;

  constructor(name: string, report: Report) {
    this.#name = name;
    this.#report = report;
  }

  /** Moves on to the next line or binary record of the file. */
  advance(piece: Piece): void {
    this.#position++;
    if (piece instanceof Uint8Array) this.#unit = "record";
  }

  /** Returns the piece's record, if it can be replayed. */
  read(piece: Piece): FoundRecord | undefined {
    const parsed = this.#parse(piece);
    if (!parsed) return undefined;
    if ("error" in parsed) {
      if (this.#pendingSkips.length === MAX_PENDING_SKIPS) this.#reportPendingSkips();
      this.#pendingSkips.push(this.#createSkip(parsed));
      return undefined;
    }

    const { line } = parsed;
    const isCheckpoint = line.type === "checkpoint";
    const lastSeq = this.#last?.seq ?? 0;
    const isInSequence = line.seq === (isCheckpoint ? lastSeq : lastSeq + 1);
    this.#reportPendingSkips({ isInSequence });
    if (isCheckpoint) {
      this.#resumeAt(line);
    } else if (!this.#last || this.#orphans || !isInSequence) {
      this.#addOrphan(line);
      return undefined;
    }

    this.#last = line;
    this.#recordCount++;
    this.#step++;
    const endsGap = this.#step > 1 && !isInSequence;
    return { record: parsed, run: this.#report.runs, step: this.#step, endsGap, locate: this.#locate };
  }

  /** Reports what is still open at the end of the file. It throws if no record could be used. */
  finish(): void {
    if (!this.#last) throw this.#explainNoRecords();
    // A cut line does no harm if it is the last.
    const cutLine = this.#pendingSkips.at(-1)?.kind === "cut" ? this.#pendingSkips.pop() : undefined;
    this.#reportPendingSkips();
    this.#endRun();
    if (this.#orphans?.isNewRun) this.#reportMissingStart(this.#orphans.last);
    if (this.#report.covers(this.#report.runs)) this.#report.cutAt = cutLine?.position;
  }

  #parse(piece: Piece): LogRecord | PieceFault | undefined {
    try {
      return parsePiece(piece);
    } catch (error) {
      throw this.#locate(error);
    }
  }

  /** A checkpoint can always be replayed. It starts a run, or continues one, perhaps after a gap. */
  #resumeAt(checkpoint: Line): void {
    if (this.#isStartOfRun(checkpoint)) {
      this.#endRun();
      // Only the first run may start late. What a later one lacks is missing from the middle of the file.
      if (this.#last && checkpoint.seq > 0) this.#reportMissingStart(checkpoint);
      this.#report.runs++;
      this.#step = 0;
    } else {
      this.#reportGapUpTo(checkpoint);
    }
    this.#orphans = undefined;
  }

  #isStartOfRun(checkpoint: Line): boolean {
    if (!this.#last || isOfAnotherRun(checkpoint, this.#last)) return true;
    const orphans = this.#orphans;
    return orphans !== undefined && (orphans.isNewRun || isOfAnotherRun(checkpoint, orphans.last));
  }

  /** A run that ends with orphans has a gap up to its end. */
  #endRun(): void {
    if (this.#orphans && !this.#orphans.isNewRun) this.#reportGapUpTo(this.#orphans.last);
  }

  /** Reports a gap if `line` has a higher sequence number than the last usable record. */
  #reportGapUpTo(line: Line): void {
    if (!this.#last || line.seq <= this.#last.seq) return;
    this.#report.addGap({
      log: this.#name,
      run: this.#report.runs,
      after: this.#last.frame,
      until: line.frame,
      missing: Math.max(0, line.seq - this.#last.seq - (this.#orphans?.count ?? 0)),
      place: this.#orphans?.place ?? this.#place,
      recordsBefore: this.#recordCount,
    });
  }

  /** Reports that the next run lacks its first checkpoint, and cannot be replayed up to `line`. */
  #reportMissingStart(line: Line): void {
    const orphans = this.#orphans?.isNewRun ? this.#orphans : undefined;
    this.#report.addGap({
      log: this.#name,
      run: this.#report.runs + 1,
      after: undefined,
      until: line.frame,
      missing: Math.max(1, 1 + line.seq - (orphans?.count ?? 0)),
      place: orphans?.place ?? this.#place,
      recordsBefore: this.#recordCount,
    });
  }

  /** Leaves out a record that does not follow the last usable one. Only the first of a series is reported. */
  #addOrphan(line: Line): void {
    if (this.#orphans) {
      this.#orphans.count++;
      this.#orphans.last = line;
      return;
    }
    const last = this.#last;
    const isNewRun = last !== undefined && line.seq <= last.seq && line.hash !== last.hash;
    this.#orphans = { place: this.#place, isNewRun, count: 1, last: line };
    const expected = last ? `number ${last.seq + 1}` : "a checkpoint";
    const error = new StateError(
      "out-of-sequence",
      `The ${this.#unit} has sequence number ${line.seq}, and ${expected} was expected. ` +
        "All up to the next checkpoint is left out.",
    );
    this.#report.addSkip(this.#createSkip({ kind: last ? "damaged" : "early", error }));
  }

  #createSkip(fault: Pick<PendingSkip, "kind" | "error" | "mayBeForeign">): PendingSkip {
    const error = this.#withPlace(fault.error);
    const { runs } = this.#report;
    const run = runs === 0 || this.#orphans?.isNewRun ? runs + 1 : runs;
    const skip = { ...fault, error, position: this.#position, recordsBefore: this.#recordCount, run };
    this.#firstSkip ??= skip;
    return skip;
  }

  /** If the next record is in sequence, none was lost here, so what only looked like one is other output. */
  #reportPendingSkips(next?: { isInSequence: boolean }): void {
    for (const skip of this.#pendingSkips) {
      const isForeign = skip.mayBeForeign && next?.isInSequence;
      this.#report.addSkip(isForeign ? { ...skip, kind: "foreign" } : skip);
    }
    this.#pendingSkips = [];
  }

  #explainNoRecords(): StateError {
    if (this.#orphans) {
      const wayOut = "Put the file before it in front, or start each file with audit.checkpoint().";
      return new StateError("out-of-sequence", `${this.#name} has no checkpoint to start from. ${wayOut}`);
    }
    if (!this.#firstSkip) return malformed(`${this.#name} is empty. A log starts with a checkpoint line.`);
    // A log that was indented, or wrapped in an array, has many lines and no record.
    const { error, kind } = this.#firstSkip;
    const mayBeReformatted = kind !== "damaged" && this.#position > 1;
    return mayBeReformatted ? malformed(`${error.message} A text log has one whole record on each line.`) : error;
  }

  get #place(): string {
    return `${this.#unit} ${this.#position}`;
  }

  #withPlace({ code, message, path, issues }: StateError): StateError {
    return new StateError(code, `${this.#name}, ${this.#place}: ${message}`, path, issues);
  }

  readonly #locate = (error: unknown): unknown => (error instanceof StateError ? this.#withPlace(error) : error);
}
