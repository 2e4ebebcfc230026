// statetrail verify: replays a log and checks every hash. It says OK only if nothing is missing or left out.
import type { Line } from "../audit/log/line.js";
import { type Job, Playback } from "../audit/log/playback.js";
import type { Source } from "../audit/log/records.js";
import type { Fault, Report } from "../audit/log/report.js";
import { StateError } from "../shared/errors.js";
import type { Options } from "./arguments.js";
import { gapsToJson, printFailure, warnOfFaults } from "./faults.js";
import { runJob } from "./run-job.js";
import { openSource } from "./source.js";
import { plural, print, printJson, warn } from "./terminal.js";

/** How far a replay came. */
interface Replay {
  readonly report: Report;
  /** The number of records that were applied, and the last of them. */
  lines: number;
  last?: Line;
  /** What stopped the replay before the end of the log. */
  error?: StateError;
}

/** Resolves to 0 for a whole log whose hashes match, and to 1 for any other. */
export async function verify([file]: readonly string[], options: Options): Promise<number> {
  let source: Source;
  try {
    source = await openSource(file, { isReadOnce: true });
  } catch (error) {
    if (!isFaultOfLog(error)) throw error;
    printFault({ error, recordsBefore: 0 }, [], options);
    return 1;
  }

  const { report, lines, last, error } = await runJob(replay(source, options.run));
  // Without any record, the error says all that the warnings would.
  const fault = last && report.fault;
  if (fault || !error) warnOfFaults(source.name, report);
  if (fault && options.json) {
    printFault(fault, [report], options);
    return 1;
  }
  if (error) {
    printFault({ error, recordsBefore: lines }, [report], options);
    return 1;
  }

  const { runs, cutAt } = report;
  const summary =
    `${plural(lines, "line")} replayed${describeRuns(runs, options.run)}, every hash matches. ` +
    `It ends at frame ${last?.frame} with hash ${last?.hash}.`;
  if (fault) {
    warn(`${source.name} is not whole. Of the rest: ${summary}`);
    return 1;
  }
  if (options.json) {
    const runFields = runs > 1 ? { runs, run: options.run } : undefined;
    printJson({ ok: true, lines, frame: last?.frame, hash: last?.hash, cutAt, ...runFields });
  } else {
    print(`OK: ${summary}`);
  }
  return 0;
}

function* replay(source: Source, run: number | undefined): Job<Replay> {
  const playback = new Playback(source, { run });
  const result: Replay = { report: playback.report, lines: 0 };
  try {
    for (const { record } of playback.play()) {
      result.lines++;
      result.last = record.line;
      yield;
    }
  } catch (error) {
    if (!isFaultOfLog(error)) throw error;
    result.error = error;
  }
  return result;
}

/** A run that the log does not have is wrong usage, and no fault of the log. */
function isFaultOfLog(error: unknown): error is StateError {
  return error instanceof StateError && error.code !== "out-of-range";
}

function printFault({ error, recordsBefore }: Fault, reports: Report[], options: Options): void {
  printFailure({ lines: recordsBefore, code: error.code, message: error.message, gaps: gapsToJson(reports) }, options);
}

function describeRuns(runs: number, onlyRun: number | undefined): string {
  if (runs === 1) return "";
  return onlyRun ? ` in run ${onlyRun} of ${runs}` : ` in ${runs} runs`;
}
