// compareLogs: the first frame in which two logs differ, for logs that a program holds in memory.
import type { Divergence } from "../container/differences.js";
import { isBytes, toText } from "../serialize/encoding/text.js";
import { assertArgument } from "../shared/errors.js";
import { isObject } from "../shared/kinds.js";
import { bytesOf } from "../shared/leaves.js";
import { compareSources, hasGapBeforeDivergence, type RunPair } from "./compare-sources.js";
import { MARK } from "./log/frame.js";
import type { Job } from "./log/playback.js";
import type { Source } from "./log/records.js";
import type { Report } from "./log/report.js";
import { split, splitLines } from "./log/split.js";

/** A whole log as text or bytes, its lines, or its binary records. */
export type Log = string | ArrayBuffer | Uint8Array | Iterable<string | Uint8Array>;

/** The options of `compareLogs`. */
type CompareOptions = {
  /** The last frame to compare. */
  through?: number | undefined;
};

/** The first frame in which two logs differ. */
interface LogDivergence extends Divergence {
  /** Which run that frame belongs to, counted from 1. It is there only if a log has several runs. */
  run?: number;
}

/**
 * Returns the first frame in which two logs differ, with the fields, or `undefined` if they agree. Peers mispredict
 * differently, so each frame's last surviving commit is compared. Logs with several runs are compared run by run.
 *
 * It throws if anything but a cut last line would have to be left out. It also throws if a log has a gap, such as a
 * missing rotated file, unless the logs differ before it.
 * @example
 * compareLogs(mine, theirs); // { frame: 812, differences: [{ path: ["ball", "y"], a: 9.8, b: 9.81 }] }
 */
export function compareLogs(a: Log, b: Log, options?: CompareOptions): LogDivergence | undefined {
  const job = compareSources([toSource("Log A", a), toSource("Log B", b)], { through: options?.through });
  const { pairs, reports } = runToEnd(job);
  const diverged = pairs.find((pair) => pair.divergence);
  for (const report of reports) {
    const { fault } = report;
    if (fault && !isCertainDespite(report, diverged)) throw fault.error;
  }

  const [runsOfA, runsOfB] = reports.map((report) => report.runs);
  if (diverged?.divergence) {
    const hasSeveralRuns = runsOfA > 1 || runsOfB > 1;
    return hasSeveralRuns ? { run: diverged.runs[0], ...diverged.divergence } : diverged.divergence;
  }
  if (runsOfA === runsOfB) return undefined;
  // A run that only one log has is a difference too, whose sides are the numbers of runs.
  return { run: pairs.length + 1, frame: 0, differences: [{ path: [], a: runsOfA, b: runsOfB }] };
}

/** Whether a divergence is surely the first, because the log's only faults are gaps that come after it. */
function isCertainDespite(report: Report, diverged: RunPair | undefined): boolean {
  if (!diverged || report.skipCount > 0) return false;
  const hasGapInEarlierRun = report.gaps.some((gap) => gap.run < diverged.runs[0]);
  return !hasGapInEarlierRun && !hasGapBeforeDivergence(diverged);
}

function runToEnd<T>(job: Job<T>): T {
  let next = job.next();
  while (!next.done) next = job.next();
  return next.value;
}

function toSource(name: string, log: Log): Source {
  if (typeof log === "string") return { name, pieces: () => splitLines(log) };
  if (isBytes(log)) return { name, pieces: () => split([bytesOf(log)], name) };
  assertArgument(
    isObject(log) && Symbol.iterator in log,
    `${name} must be text, bytes, or a list of lines or records.`,
  );
  // The log is read twice, and an iterator can be read only once.
  const items = [...log];
  const chunks = items.filter((item) => ArrayBuffer.isView(item)).map((view) => bytesOf(view));
  const isBinary = chunks.length === items.length && chunks.some((chunk) => chunk[0] === MARK);
  if (isBinary) return { name, pieces: () => split(chunks, name) };
  return { name, pieces: () => items.map((line) => toText(line, "The line")) };
}
