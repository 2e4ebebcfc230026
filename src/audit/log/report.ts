// What a reading of a log found wrong: the parts of the file that it skipped, and the gaps in the records.
import { StateError } from "../../shared/errors.js";

/** A report keeps only this many skips, since a file of other output may have millions. */
const MAX_KEPT_SKIPS = 20;

/** A fault that makes a log less than whole. */
export interface Fault {
  readonly error: StateError;
  /** How many usable records came before the fault. */
  readonly recordsBefore: number;
}

/** A part of the file that was left out. */
export interface Skip extends Fault {
  /** `foreign` is no record at all, and `early` is an intact record before the first checkpoint. */
  readonly kind: "cut" | "damaged" | "foreign" | "early";
  /** The number of its line or binary record in the file, from 1. */
  readonly position: number;
  readonly run: number;
}

/** A stretch of one run that cannot be replayed, because records are missing. */
export interface Gap {
  /** The name of the log. */
  readonly log: string;
  readonly run: number;
  /** The frame of the last record before the gap. It is `undefined` if the gap is the start of a later run. */
  readonly after: number | undefined;
  /**
   * The frame of the checkpoint at which the log goes on or, if there is none, of the run's last record.
   * It is not past `after` if the program rolled back during the gap.
   */
  readonly until: number;
  /** How many records are missing. It is 0 if all are there, but repeated or out of order. */
  readonly missing: number;
  /** Where in the file the gap shows, such as "line 12". */
  readonly place: string;
  /** How many usable records came before the gap. */
  readonly recordsBefore: number;
}

/** Names a gap, its place in the file and its frames, in a full sentence. */
export function describeGap(gap: Gap): string {
  const start = gap.after === undefined ? `before run ${gap.run}` : `after frame ${gap.after}`;
  return `${gap.log} has a gap ${start}, at ${gap.place}: ${describeLoss(gap)}.`;
}

/** Says what a gap costs, such as "3 records are missing, so frames 5 to 7 cannot be replayed". */
export function describeLoss({ after, until, missing }: Gap): string {
  if (after === undefined) return `the run's start is missing, so its changes up to frame ${until} cannot be replayed`;
  const count = missing === 1 ? "1 record is" : `${missing} records are`;
  const reason = missing > 0 ? `${count} missing` : "records are repeated or out of order";
  if (until <= after) return `${reason}, so the way from frame ${after} back to frame ${until} cannot be replayed`;
  const frames = until === after + 1 ? `frame ${until}` : `frames ${after + 1} to ${until}`;
  return `${reason}, so ${frames} cannot be replayed`;
}

/** Collects all that a reading of a log met besides usable records. */
export class Report {
  /** The first few skips. */
  readonly skips: Skip[] = [];
  /** The number of all skips. */
  skipCount = 0;
  readonly gaps: Gap[] = [];
  /** Whether a record is missing or damaged. A cut last line does not count. */
  hasLostRecords = false;
  /** The position of the last line, if it is cut short, as by a crash. */
  cutAt: number | undefined;
  /** The number of runs so far. */
  runs = 0;
  readonly #onlyRun: number | undefined;

  /** With `onlyRun`, the faults of other runs do not count. */
  constructor(onlyRun?: number) {
    this.#onlyRun = onlyRun;
  }

  /** Whether this reading is about the run. */
  covers(run: number): boolean {
    return this.#onlyRun === undefined || run === this.#onlyRun;
  }

  addSkip(skip: Skip): void {
    if (!this.covers(skip.run)) return;
    this.skipCount++;
    if (this.skips.length < MAX_KEPT_SKIPS) this.skips.push(skip);
    if (skip.kind === "cut" || skip.kind === "damaged") this.hasLostRecords = true;
  }

  addGap(gap: Gap): void {
    // A run that is read alone may start late, as a whole log may.
    const isLateStart = gap.after === undefined && this.#onlyRun !== undefined;
    if (!this.covers(gap.run) || isLateStart) return;
    this.gaps.push(gap);
    this.hasLostRecords = true;
  }

  gapsOf(run: number): Gap[] {
    return this.gaps.filter((gap) => gap.run === run);
  }

  /** The first skip and the first gap as one error, or `undefined` if the log is whole. */
  get fault(): Fault | undefined {
    const skip = this.skips.at(0);
    const gap = this.gaps.at(0);
    if (!gap) return skip;
    if (!skip) {
      const message = `${describeGap(gap)} Join all the log's files, in their order.`;
      return { error: new StateError("out-of-sequence", message), recordsBefore: gap.recordsBefore };
    }
    return {
      error: new StateError(skip.error.code, `${skip.error.message} ${describeGap(gap)}`),
      recordsBefore: Math.min(skip.recordsBefore, gap.recordsBefore),
    };
  }
}
