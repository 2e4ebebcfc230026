import type { Store } from "../container/container.js";
import { type Difference, type Divergence, differences, isSameHash } from "../container/differences.js";
import { hashOf } from "../derive/hash.js";
import { snapshotOf } from "../derive/snapshot.js";
import { nodeOf, toStored } from "../engine/graph/identity.js";
import type { Node } from "../engine/graph/node.js";
import { inspect } from "../engine/graph/original.js";
import { isBytes, toText } from "../serialize/encoding/text.js";
import { MadeUpTypes, type Resolver } from "../serialize/encoding/types.js";
import { assertArgument } from "../shared/errors.js";
import { isObject } from "../shared/kinds.js";
import { bytesOf } from "../shared/leaves.js";
import type { Path } from "../shared/paths.js";
import { MARK } from "./log/frame.js";
import { type Job, Playback, refuseMissingRun, survey } from "./log/playback.js";
import { type Found, Report, recordsOf, type Source } from "./log/records.js";
import { split } from "./log/split.js";
import type { Survivors } from "./log/survivors.js";
import { findDisorder, KeyChanges } from "./order.js";

/** What came of comparing one run of each log. */
export interface Pair {
  readonly runs: readonly number[];
  readonly survivors: readonly Survivors[];
  /** How many frames both hold and agree on. */
  agreed: number;
  divergence?: Divergence;
  /** The first frame at which they agree but for the order of some keys. */
  disorder?: { frame: number; path: Path };
}

export interface Comparison {
  readonly pairs: readonly Pair[];
  readonly reports: readonly Report[];
}

export interface CompareOptions {
  /** The last frame to look at, such as the last confirmed one. */
  readonly through?: number;
  /** The run to compare. A log of one run takes part with that. */
  readonly run?: number;
  readonly checksOrder?: boolean;
}

/** A replay that is taken forward on demand. */
class Cursor {
  readonly playback: Playback;
  readonly #records: Iterator<Found>;
  #at: Found | undefined;
  keys: KeyChanges | undefined;

  constructor(source: Source, types: Resolver, run: number | undefined, checksOrder?: boolean) {
    const onRun = (store: Store): void => {
      this.keys = checksOrder ? new KeyChanges(store) : undefined;
    };
    this.playback = new Playback(source, { types, run, onRun });
    this.#records = this.playback.play();
  }

  /** Tells whether it stands at that record now, as it does not if it has passed it. */
  *goTo(run: number, step: number): Job<boolean> {
    while (!this.#at || this.#at.run < run || (this.#at.run === run && this.#at.step < step)) {
      const next = this.#records.next();
      if (next.done) return false;
      this.#at = next.value;
      yield;
    }
    return this.#at.run === run && this.#at.step === step;
  }

  stopCheckingOrder(): void {
    if (this.keys) this.playback.store.use(this.keys, false);
    this.keys = undefined;
  }
}

function* comparePair(pair: Pair, cursors: readonly Cursor[], types: Resolver, through: number): Job<void> {
  const [a, b] = pair.survivors;
  for (let frame = Math.max(a.first, b.first); frame <= Math.min(a.end, b.end, through); frame++) {
    const steps = [a.stepOf(frame), b.stepOf(frame)];
    if (!steps[0] || !steps[1]) continue;
    const isThere = [yield* cursors[0].goTo(pair.runs[0], steps[0]), yield* cursors[1].goTo(pair.runs[1], steps[1])];
    if (a.hashOf(frame) === b.hashOf(frame)) {
      pair.agreed++;
      const [inA, inB] = cursors.map((cursor) => cursor.keys);
      const path = inA && inB && !isThere.includes(false) && findDisorder(inA, inB);
      if (path) pair.disorder = { frame, path };
      if (path) for (const cursor of cursors) cursor.stopCheckingOrder();
      continue;
    }
    const roots: Node[] = [];
    for (const side of [0, 1]) {
      // After a rollback to before a late joiner's checkpoint, a later frame's record may stand earlier.
      const cursor = isThere[side] ? cursors[side] : new Cursor(cursors[side].playback.source, types, pair.runs[side]);
      yield* cursor.goTo(pair.runs[side], steps[side]);
      roots.push(cursor.playback.store.root);
    }
    pair.divergence = { frame, differences: differencesOf(roots[0], roots[1]) };
    break;
  }
  for (const cursor of cursors) cursor.stopCheckingOrder();
}

/** The hashes that are kept for the two states spare a walk of all that is equal. */
const isAlike = (a: unknown, b: unknown): boolean => {
  const [inA, inB] = [nodeOf(a), nodeOf(b)];
  return !!inA && !!inB && hashOf(inA) === hashOf(inB);
};

/** It walks the originals, so that only what differs is copied into snapshots. */
function differencesOf(first: Node, second: Node): Difference[] {
  const found = differences(first.raw, second.raw, isSameHash, false, inspect, isAlike);
  // Two graphs can differ only in how their cycles close, which no single field shows.
  if (!found.length) return [{ path: [], a: snapshotOf(first), b: snapshotOf(second) }];
  return found.map(({ path, a, b }) => ({ path, a: snapshotOf(toStored(a)), b: snapshotOf(toStored(b)) }));
}

/** Reads each log once for the hashes that it states, and then replays both side by side, which checks those. */
export function* compareSources(sources: readonly Source[], options: CompareOptions): Job<Comparison> {
  const { through = Infinity, run, checksOrder } = options;
  const reports = [new Report(), new Report()];
  const surveys = [yield* survey(recordsOf(sources[0], reports[0])), yield* survey(recordsOf(sources[1], reports[1]))];
  const hasSeveral = reports.some((report) => report.runs > 1);
  const chosen = reports.map((report) => run && (hasSeveral && report.runs === 1 ? 1 : run));
  for (const side of [0, 1]) refuseMissingRun(sources[side], reports[side], chosen[side]);
  const types = new MadeUpTypes();
  const cursors = sources.map((source, side) => new Cursor(source, types, chosen[side], checksOrder));
  const pairs: Pair[] = [];
  for (let number = 1; number <= (run ? 1 : Math.min(reports[0].runs, reports[1].runs)); number++) {
    const runs = chosen.map((each) => each ?? number);
    pairs.push({ runs, survivors: runs.map((each, side) => surveys[side].get(each) as Survivors), agreed: 0 });
    yield* comparePair(pairs[number - 1], cursors, types, through);
  }
  for (const cursor of cursors) yield* cursor.goTo(Infinity, 0);
  // Each replay has read its whole log, and knows what was passed over in the runs that count.
  return { pairs, reports: cursors.map((cursor) => cursor.playback.report) };
}

/** A whole log as text or bytes, its lines, or its binary records. */
export type Log = string | ArrayBuffer | Uint8Array | Iterable<string | Uint8Array>;

function toSource(name: string, log: Log): Source {
  if (typeof log === "string") return { name, pieces: () => log.split(/\r\n?|\n/) };

  assertArgument(
    isBytes(log) || (isObject(log) && Symbol.iterator in log),
    `${name} must be text, bytes, or a list of lines or records.`,
  );
  const all = isBytes(log) ? [bytesOf(log)] : [...(log as Iterable<string | Uint8Array>)];
  const isRecord = (each: unknown): boolean => ArrayBuffer.isView(each) && bytesOf(each)[0] === MARK;
  if (isBytes(log) || (all.some(isRecord) && all.every(ArrayBuffer.isView)))
    return {
      name,
      pieces: () =>
        split(
          all.map((each) => bytesOf(each as Uint8Array)),
          name,
        ),
    };
  return { name, pieces: () => all.map((each) => toText(each, "The line")) };
}

/**
 * The first frame in which two logs differ, with the fields, or `undefined`. Peers mispredict differently, so each
 * frame's last surviving commit is compared. Where a log holds several runs they are compared in pairs, and the result
 * has the `run`. It throws for a log in which anything but a cut last line would have to be passed over.
 */
export function compareLogs(
  a: Log,
  b: Log,
  options?: { through?: number },
): (Divergence & { run?: number }) | undefined {
  const job = compareSources([toSource("Log A", a), toSource("Log B", b)], { through: options?.through });
  let step = job.next();
  while (!step.done) step = job.next();
  const { pairs, reports } = step.value;
  for (const { skips } of reports) if (skips.length) throw skips[0].error;
  const [inA, inB] = reports.map((report) => report.runs);
  const pair = pairs.find((each) => each.divergence);
  if (pair) return { ...(inA + inB > 2 && { run: pair.runs[0] }), ...(pair.divergence as Divergence) };
  // A run that only one log has is a difference too, whose sides are the numbers of runs.
  return inA === inB ? undefined : { run: pairs.length + 1, frame: 0, differences: [{ path: [], a: inA, b: inB }] };
}
