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
  /** The frame of the last record before the gap. */
  readonly after: number;
  /**
   * The frame of the checkpoint at which the log goes on or, if there is none, of the run's last record.
   * It is not past `after` if the program rolled back during the gap.
   */
  readonly until: number;
  /** Where in the file the gap shows, such as "line 12". */
  readonly place: string;
  readonly recordsBefore: number;
}

/** Names a gap and its frames, in a full sentence. */
export function describeGap({ log, after, until, place }: Gap): string {
  const start = `${log} has a gap after frame ${after}, at ${place}`;
  if (until <= after) return `${start}: changes are missing, in which it went back to frame ${until}.`;
  const frames = until === after + 1 ? `frame ${until}` : `frames ${after + 1} to ${until}`;
  return `${start}: the changes of ${frames} are missing.`;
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
    if (!this.covers(gap.run)) return;
    this.gaps.push(gap);
    this.hasLostRecords = true;
  }

  /** The first skip and the first gap as one error, or `undefined` if the log is whole. */
  get fault(): Fault | undefined {
    const skip = this.skips.at(0);
    const gap = this.gaps.at(0);
    if (!gap) return skip;
    if (!skip) {
      const message = `${describeGap(gap)} Put the missing file or records back.`;
      return { error: new StateError("out-of-sequence", message), recordsBefore: gap.recordsBefore };
    }
    return {
      error: new StateError(skip.error.code, `${skip.error.message} ${describeGap(gap)}`),
      recordsBefore: Math.min(skip.recordsBefore, gap.recordsBefore),
    };
  }
}
