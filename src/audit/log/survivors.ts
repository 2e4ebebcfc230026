// Works out which commits of a log survive. After a rollback a frame is committed again, and only its last commit counts.
import type { Line } from "./line.js";
import type { Job } from "./playback.js";
import type { FoundRecord } from "./records.js";

/** The table grows by no more than this many frames without records to fill them, since a log may claim any frame. */
const MAX_JUMP = 2 ** 20;

/** A commit, or a checkpoint that stands for one. */
export interface Commit {
  /** The place of its record in the run, from 1. */
  readonly step: number;
  readonly hash: bigint;
}

/** One commit for each frame, in 16 bytes a frame. */
class CommitTable {
  /** The frame of the first entry. */
  start: number;
  /** A step and a hash for each frame. Step 0 marks a frame without a commit. */
  #entries = new BigUint64Array(16);

  constructor(start: number) {
    this.start = start;
  }

  /** The table has no commit at or past this frame. */
  get end(): number {
    return this.start + this.#entries.length / 2;
  }

  get(frame: number): Commit | undefined {
    const index = 2 * (frame - this.start);
    const step = this.#entries[index];
    return step ? { step: Number(step), hash: this.#entries[index + 1] } : undefined;
  }

  set(frame: number, { step, hash }: Commit): void {
    // A late joiner's log may roll back to before its checkpoint.
    if (frame < this.start) this.#resize(frame, this.end);
    else if (frame >= this.end) this.#resize(this.start, frame + (frame - this.start));
    this.#entries.set([BigInt(step), hash], 2 * (frame - this.start));
  }

  /** Forgets the commits of all later frames. */
  clearAfter(frame: number): void {
    this.#entries.fill(0n, 2 * Math.max(0, frame + 1 - this.start));
  }

  #resize(start: number, end: number): void {
    const entries = new BigUint64Array(2 * (end - start));
    entries.set(this.#entries, 2 * (this.start - start));
    this.#entries = entries;
    this.start = start;
  }
}

/** The surviving commits of one run. */
export class Survivors {
  /** The first frame that is known to survive. */
  first = Infinity;
  /** The frame at which the run ends. Later frames were undone. */
  last = -1;
  #table = new CommitTable(0);
  #step = 0;
  #lastSeq = 0;
  /** The commits before this step stand before a gap, whose missing records may have undone them. */
  #firstCertainStep = 0;

  /** Takes the next record of the run. */
  add(line: Line): void {
    this.#step++;
    if (line.type === "checkpoint") this.#noteCheckpoint(line);
    this.#lastSeq = line.seq;
    this.last = line.frame;

    const endsFrame = line.type !== "seek" && line.ahead === undefined;
    if (!endsFrame || !this.#fitsTable(line.frame)) return;

    const hash = BigInt(`0x${line.hash}`);
    // A checkpoint that repeats a commit must not take its place.
    if (line.type === "checkpoint" && this.commitOf(line.frame)?.hash === hash) return;
    this.#table.set(line.frame, { step: this.#step, hash });
    this.first = Math.min(this.first, line.frame);
  }

  /** The commit of a frame that is known to survive, if the log has one. */
  commitOf(frame: number): Commit | undefined {
    const commit = this.#latestCommitOf(frame);
    return commit && commit.step >= this.#firstCertainStep ? commit : undefined;
  }

  /** Whether the record at `step` is its frame's last commit, as far as the log shows. */
  survives(step: number, frame: number): boolean {
    return this.#latestCommitOf(frame)?.step === step;
  }

  /** No commit lies past this frame, however far a seek claims to have gone. */
  get end(): number {
    return Math.min(this.last, this.#table.end);
  }

  #latestCommitOf(frame: number): Commit | undefined {
    return frame > this.last ? undefined : this.#table.get(frame);
  }

  /** No real log jumps further than it has records, plus what its timeline held before the first checkpoint. */
  #fitsTable(frame: number): boolean {
    return Math.abs(frame - this.#table.start) < 2 * this.#step + MAX_JUMP;
  }

  /** A checkpoint that is the first, or that follows a gap, decides which earlier commits still count. */
  #noteCheckpoint({ frame, seq }: Line): void {
    const missingRecords = seq - this.#lastSeq;
    const missingFrames = frame - this.last;
    const isFirst = this.#step === 1;
    if (!isFirst && missingRecords === 0 && missingFrames === 0) return;

    const isFar = isFirst || !this.#fitsTable(frame);
    if (isFar) this.#table = new CommitTable(frame);
    // Commits that a seek had undone must not pass for the missing ones.
    else this.#table.clearAfter(this.last);
    // With one missing record for each missing frame, they were all commits, so the frames before them stand.
    if (isFar || missingRecords !== missingFrames) {
      this.#firstCertainStep = this.#step;
      this.first = frame;
    }
  }
}

/** Reads all records, and returns the survivors of each run by its number. */
export function* findSurvivors(records: Iterable<FoundRecord>): Job<Map<number, Survivors>> {
  const runs = new Map<number, Survivors>();
  for (const { record, run } of records) {
    const survivors = runs.get(run) ?? new Survivors();
    runs.set(run, survivors);
    survivors.add(record.line);
    yield;
  }
  return runs;
}
