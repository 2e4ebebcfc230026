// Replays a log, and turns each of its runs into the JSON that the viewer's page embeds.
import { type Job, Playback } from "../audit/log/playback.js";
import { type FoundRecord, recordsOf, type Source } from "../audit/log/records.js";
import { describeLoss, Report } from "../audit/log/report.js";
import { findSurvivors } from "../audit/log/survivors.js";
import type { Store } from "../container/store.js";
import { StateError } from "../shared/errors.js";
import { type Fragment, objectFragments } from "./page-json.js";
import { PageTables } from "./page-tables.js";
import type { LogHead } from "./viewer/data.js";

/** The most changes that one page takes from a log. */
const MAX_CHANGES = 3_000_000;

/** One run of a log, ready for the page. */
export interface FlatRun {
  readonly run: number;
  /** The number of its records. */
  readonly lines: number;
  /** The JSON of a `PageLog`. */
  readonly json: Fragment[];
}

/** Flattens all runs of a log, or only one. */
export function* flatten(source: Source, onlyRun: number | undefined): Job<{ runs: FlatRun[]; report: Report }> {
  const survivorsByRun = yield* findSurvivors(recordsWithinLimit(source, onlyRun));
  const tablesOfRuns: PageTables[] = [];
  const onRun = (store: Store): void => {
    const tables = new PageTables(store.root);
    tablesOfRuns.push(tables);
    store.addObserver(tables);
  };
  const playback = new Playback(source, { run: onlyRun, onRun });
  for (const { record, run, step, endsGap } of playback.play()) {
    const { type, frame, label, hash } = record.line;
    const isUndone = type === "commit" && !survivorsByRun.get(run)?.survives(step, frame);
    tablesOfRuns.at(-1)?.addStep({ type, frame, label, hash, undone: flag(isUndone), endsGap: flag(endsGap) });
    yield;
  }

  const { report } = playback;
  const runs = tablesOfRuns.map((tables, index): FlatRun => {
    const run = onlyRun ?? index + 1;
    return { run, lines: tables.stepCount, json: objectFragments(headOf(source, report, run), tables.toFragments()) };
  });
  return { runs, report };
}

/** A flag that is false is left out of the JSON, since a page may have millions of steps. */
function flag(isSet: boolean): true | undefined {
  return isSet ? true : undefined;
}

function headOf({ name }: Source, report: Report, run: number): LogHead {
  return {
    name,
    cutAt: run === report.runs ? report.cutAt : undefined,
    skips: report.skipCount,
    gaps: report.gapsOf(run).map(describeLoss),
  };
}

/** Yields the records without a replay, and counts their changes, so that a log with too many is refused early. */
function* recordsWithinLimit(source: Source, onlyRun: number | undefined): Generator<FoundRecord> {
  const report = new Report(onlyRun);
  let total = 0;
  for (const found of recordsOf(source, report)) {
    if (!report.covers(found.run)) continue;
    total += countChanges(found);
    if (total > MAX_CHANGES) {
      const problem = `${source.name} has more than ${MAX_CHANGES} changes, too many for one page.`;
      throw new StateError("limit", `${problem} View its first lines or one --run, or use blame.`);
    }
    yield found;
  }
}

function countChanges({ record, locate }: FoundRecord): number {
  if (record.line.type === "checkpoint") return 0;
  let count = 0;
  const countOne = (): void => {
    count++;
  };
  try {
    record.sendChanges({ number: countOne, change: countOne });
  } catch (error) {
    throw locate(error);
  }
  return count;
}
