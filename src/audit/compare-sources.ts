// Replays two logs side by side to find the first frame in which they differ, for compareLogs and for the command.

import { type Difference, type Divergence, differences, isSameHash } from "../container/differences.js";
import type { Store } from "../container/store.js";
import { hashOf } from "../derive/hash/hash.js";
import { snapshotOf } from "../derive/snapshot.js";
import { nodeOf, toStored } from "../engine/graph/identity.js";
import type { Node } from "../engine/graph/node.js";
import { inspect } from "../engine/graph/original.js";
import { MadeUpTypes, type Resolver } from "../serialize/encoding/types.js";
import type { Path } from "../shared/paths.js";
import { assertRunExists, type Job, Playback } from "./log/playback.js";
import { type FoundRecord, recordsOf, type Source } from "./log/records.js";
import { type Gap, Report } from "./log/report.js";
import { findSurvivors, Survivors } from "./log/survivors.js";
import { findOrderMismatch, KeyChanges } from "./order.js";

/** One value for log A, and one for log B. */
export type Both<T> = readonly [a: T, b: T];

/** The result of comparing one run of each log. */
export interface RunPair {
  /** The numbers of the two runs. They differ only if a log of one run is compared with a later run of the other. */
  readonly runs: Both<number>;
  readonly survivors: Both<Survivors>;
  /** The gaps in either run. */
  gaps: readonly Gap[];
  /** On how many frames the runs agree. Only frames that both hold count. */
  agreed: number;
  divergence?: Divergence;
  /** The first frame in which the runs agree except for the order of some keys. */
  orderMismatch?: { frame: number; path: Path };
}

export interface Comparison {
  readonly pairs: readonly RunPair[];
  readonly reports: Both<Report>;
}

export interface CompareOptions {
  /** The last frame to look at, such as the last confirmed one. */
  readonly through?: number;
  /** The only run to compare. A log of one run takes part with that run. */
  readonly run?: number;
  /** Whether to look for keys in different orders too. */
  readonly checksOrder?: boolean;
}

interface CursorOptions {
  readonly types: Resolver;
  readonly run: number | undefined;
  readonly checksOrder?: boolean;
}

/** A replay that moves forward on demand. */
class Cursor {
  readonly playback: Playback;
  /** Set while the order of keys is being checked. */
  keyChanges: KeyChanges | undefined;
  readonly #source: Source;
  readonly #types: Resolver;
  readonly #records: Iterator<FoundRecord>;
  #run = 0;
  #step = 0;

  constructor(source: Source, { types, run, checksOrder }: CursorOptions) {
    const onRun = (store: Store): void => {
      if (checksOrder) this.keyChanges = new KeyChanges(store);
    };
    this.playback = new Playback(source, { types, run, onRun });
    this.#source = source;
    this.#types = types;
    this.#records = this.playback.play();
  }

  /** Replays up to a record. Returns false if the cursor has already passed it. */
  *advanceTo(run: number, step: number): Job<boolean> {
    while (this.#run < run || (this.#run === run && this.#step < step)) {
      const next = this.#records.next();
      if (next.done) return false;
      this.#run = next.value.run;
      this.#step = next.value.step;
      yield;
    }
    return this.#run === run && this.#step === step;
  }

  /** Replays the rest of the log, which checks its hashes and completes the report. */
  *finish(): Job<void> {
    yield* this.advanceTo(Infinity, 0);
  }

  /** The root of the state after a record. */
  *stateAt(run: number, step: number): Job<Node> {
    const isThere = yield* this.advanceTo(run, step);
    if (isThere) return this.playback.store.root;
    // After a rollback to before a late joiner's checkpoint, a later frame's record may stand earlier in the log.
    const restarted = new Cursor(this.#source, { types: this.#types, run });
    yield* restarted.advanceTo(run, step);
    return restarted.playback.store.root;
  }

  stopCheckingOrder(): void {
    this.keyChanges?.dispose();
    this.keyChanges = undefined;
  }
}

/** What a log says of itself, read without a replay. */
interface Outline {
  readonly source: Source;
  readonly report: Report;
  readonly survivorsByRun: Map<number, Survivors>;
}

/** Reads each log once for the hashes that it states, and then replays both side by side, which checks those. */
export function* compareSources(sources: Both<Source>, options: CompareOptions): Job<Comparison> {
  const { through = Infinity, run, checksOrder } = options;
  const a = yield* readOutline(sources[0]);
  const b = yield* readOutline(sources[1]);
  const runOfA = chooseRun(a, b, run);
  const runOfB = chooseRun(b, a, run);
  const types = new MadeUpTypes();
  const cursorA = new Cursor(a.source, { types, run: runOfA, checksOrder });
  const cursorB = new Cursor(b.source, { types, run: runOfB, checksOrder });

  const pairs: RunPair[] = [];
  const pairCount = run ? 1 : Math.min(a.report.runs, b.report.runs);
  for (let number = 1; number <= pairCount; number++) {
    const runs = [runOfA ?? number, runOfB ?? number] as const;
    const pair: RunPair = {
      runs,
      survivors: [survivorsOf(a, runs[0]), survivorsOf(b, runs[1])],
      gaps: [],
      agreed: 0,
    };
    yield* compareFrames(pair, [cursorA, cursorB], through);
    cursorA.stopCheckingOrder();
    cursorB.stopCheckingOrder();
    pairs.push(pair);
  }

  yield* cursorA.finish();
  yield* cursorB.finish();
  // Unlike the outlines' reports, those of the replays cover only the runs that were chosen.
  const reports = [cursorA.playback.report, cursorB.playback.report] as const;
  for (const pair of pairs) pair.gaps = reports.flatMap((report, side) => report.gapsOf(pair.runs[side]));
  return { pairs, reports };
}

/** Whether one of the pair's gaps starts before its divergence, so that the runs may differ earlier. */
export function hasGapBeforeDivergence({ gaps, divergence }: RunPair): boolean {
  if (!divergence) return false;
  return gaps.some(({ after, until }) => after === undefined || Math.min(after + 1, until) <= divergence.frame);
}

function* readOutline(source: Source): Job<Outline> {
  const report = new Report();
  const survivorsByRun = yield* findSurvivors(recordsOf(source, report));
  return { source, report, survivorsByRun };
}

/** The run of `log` that takes part when the user asked for `run`, or `undefined` for all. */
function chooseRun(log: Outline, other: Outline, run: number | undefined): number | undefined {
  if (run === undefined) return undefined;
  if (log.report.runs === 1 && other.report.runs > 1) return 1;
  assertRunExists(log.source, log.report, run);
  return run;
}

function survivorsOf(log: Outline, run: number): Survivors {
  return log.survivorsByRun.get(run) ?? new Survivors();
}

/** Goes through the frames that both runs hold, up to the first that differs, and fills in `pair`. */
function* compareFrames(pair: RunPair, [cursorA, cursorB]: Both<Cursor>, through: number): Job<void> {
  const [runA, runB] = pair.runs;
  const [survivorsA, survivorsB] = pair.survivors;
  const first = Math.max(survivorsA.first, survivorsB.first);
  const last = Math.min(survivorsA.end, survivorsB.end, through);
  for (let frame = first; frame <= last; frame++) {
    const commitA = survivorsA.commitOf(frame);
    const commitB = survivorsB.commitOf(frame);
    if (!commitA || !commitB) continue;
    if (commitA.hash !== commitB.hash) {
      const rootA = yield* cursorA.stateAt(runA, commitA.step);
      const rootB = yield* cursorB.stateAt(runB, commitB.step);
      pair.divergence = { frame, differences: differencesOf(rootA, rootB) };
      return;
    }
    pair.agreed++;
    const isAThere = yield* cursorA.advanceTo(runA, commitA.step);
    const isBThere = yield* cursorB.advanceTo(runB, commitB.step);
    const path = isAThere && isBThere ? checkKeyOrder(cursorA, cursorB) : undefined;
    if (path) pair.orderMismatch = { frame, path };
  }
}

/** The path of an object whose keys stand in different orders. Only the first of a run is looked for. */
function checkKeyOrder(a: Cursor, b: Cursor): Path | undefined {
  if (!a.keyChanges || !b.keyChanges) return undefined;
  const path = findOrderMismatch(a.keyChanges, b.keyChanges);
  if (path) {
    a.stopCheckingOrder();
    b.stopCheckingOrder();
  }
  return path;
}

/** The fields in which two states differ. It walks the originals, so that only what differs is copied into snapshots. */
function differencesOf(rootA: Node, rootB: Node): Difference[] {
  const found = differences(rootA.raw, rootB.raw, {
    isSame: isSameHash,
    read: inspect,
    isKnownAlike: haveSameCachedHash,
  });
  // Two graphs can differ only in how their cycles close, which no single field shows.
  if (found.length === 0) return [{ path: [], a: snapshotOf(rootA), b: snapshotOf(rootB) }];
  return found.map(({ path, a, b }) => ({ path, a: snapshotOf(toStored(a)), b: snapshotOf(toStored(b)) }));
}

/** The replay has cached the hash of each tracked object, which spares a walk of all that is equal. */
function haveSameCachedHash(a: unknown, b: unknown): boolean {
  const nodeA = nodeOf(a);
  const nodeB = nodeOf(b);
  return nodeA !== undefined && nodeB !== undefined && hashOf(nodeA) === hashOf(nodeB);
}
