// statetrail compare: names the first frame in which two logs differ, and the fields.
import {
  type Both,
  type Comparison,
  compareSources,
  hasGapBeforeDivergence,
  type RunPair,
} from "../audit/compare-sources.js";
import { Container, storeOf } from "../container/container.js";
import type { Divergence } from "../container/differences.js";
import type { Fields } from "../shared/kinds.js";
import { formatPath } from "../shared/paths.js";
import type { Options } from "./arguments.js";
import { type Failure, gapsToJson, printFailure, warnOfFaults } from "./faults.js";
import { runJob } from "./run-job.js";
import { openSource } from "./source.js";
import { plural, print, printJson, warn } from "./terminal.js";
import { formatValue, pathToJson, valueToJson } from "./values.js";

/** Text lists only this many fields. JSON lists all. */
const MAX_LISTED_FIELDS = 50;

/** A comparison, with what the command concludes from it. */
interface Result extends Comparison {
  readonly names: Both<string>;
  /** Whether either log has more than one run. */
  readonly hasSeveralRuns: boolean;
  /** Whether one log has more runs than the other, and all were to be compared. */
  readonly hasUnpairedRuns: boolean;
  /** The first pair of runs that differ. */
  readonly diverged: RunPair | undefined;
}

/** Resolves to 0 if the logs agree, to 1 if they differ, and to 2 if they do not hold enough to tell. */
export async function compare([fileA, fileB]: readonly string[], options: Options): Promise<number> {
  const { through, run, json } = options;
  const a = await openSource(fileA);
  const b = await openSource(fileB);
  const { pairs, reports } = await runJob(compareSources([a, b], { through, run, checksOrder: true }));
  const result: Result = {
    pairs,
    reports,
    names: [a.name, b.name],
    hasSeveralRuns: reports.some((report) => report.runs > 1),
    hasUnpairedRuns: run === undefined && reports[0].runs !== reports[1].runs,
    diverged: pairs.find((pair) => pair.divergence),
  };

  warnOfFaults(a.name, reports[0]);
  warnOfFaults(b.name, reports[1]);
  warnOfKeyOrder(result);
  const doubt = result.diverged ? undefined : findDoubt(result);
  if (!json && (result.hasSeveralRuns || !doubt)) printPairs(result);
  if (doubt) {
    printFailure(doubt, options);
    return 2;
  }
  if (json) printJson(resultToJson(result));
  else if (result.hasUnpairedRuns) print("The other runs have no partner. To compare one pair, give --run.");
  return result.diverged || result.hasUnpairedRuns ? 1 : 0;
}

/** The number by which the user knows a pair. A log of one run may stand beside a later run of the other. */
export function runNumberOf({ runs }: RunPair): number {
  return Math.max(...runs);
}

/** Why logs in which no difference was found still cannot be said to agree. */
function findDoubt({ pairs, reports, names }: Result): Failure | undefined {
  const damagedSide = reports.findIndex((report) => report.hasLostRecords);
  if (damagedSide >= 0) {
    const agreed = pairs.reduce((sum, pair) => sum + pair.agreed, 0);
    const message =
      `${names[damagedSide]} has lost records, so the logs may differ there. ` +
      `No difference was found in the ${plural(agreed, "frame")} that could be compared.`;
    const code = reports[damagedSide].skipCount > 0 ? "malformed" : "out-of-sequence";
    return { code, message, gaps: gapsToJson(reports) };
  }
  const disjoint = pairs.find((pair) => pair.agreed === 0);
  if (!disjoint) return undefined;
  return { code: "out-of-range", message: `The logs have no frame in common: they hold frames ${rangesOf(disjoint)}.` };
}

function rangesOf({ survivors }: RunPair): string {
  return survivors.map(({ first, last }) => `${first} to ${last}`).join(" and ");
}

function warnOfKeyOrder({ pairs, hasSeveralRuns }: Result): void {
  for (const pair of pairs) {
    if (!pair.orderMismatch) continue;
    const { frame, path } = pair.orderMismatch;
    const when = hasSeveralRuns ? `run ${runNumberOf(pair)}, frame ${frame}` : `frame ${frame}`;
    warn(`warning: from ${when} the keys of ${formatPath(path)} stand in different orders, which no hash shows.`);
  }
}

function printPairs({ pairs, reports, names, hasSeveralRuns }: Result): void {
  if (hasSeveralRuns) {
    const [a, b] = names.map((name, side) => `${name} holds ${plural(reports[side].runs, "run")}`);
    print(`${a}, and ${b}.`);
  }
  for (const pair of pairs) {
    const subject = hasSeveralRuns ? `In run ${runNumberOf(pair)} the logs` : "The logs";
    const frames = plural(pair.agreed, "frame");
    if (pair.divergence) {
      printDivergence(subject, pair.divergence, names);
      if (hasGapBeforeDivergence(pair)) print("A gap comes before that frame, so they may differ earlier.");
    } else if (pair.gaps.length > 0) {
      print(`${subject} may differ in a gap. No difference was found in the ${frames} that could be compared.`);
    } else {
      print(`${subject} agree on ${frames}. They hold frames ${rangesOf(pair)}.`);
    }
  }
}

function printDivergence(subject: string, { frame, differences }: Divergence, [nameA, nameB]: Both<string>): void {
  print(`${subject} first differ at frame ${frame}, in ${plural(differences.length, "field")}:`);
  for (const { path, a, b } of differences.slice(0, MAX_LISTED_FIELDS)) {
    print(`  ${formatPath(path)}`);
    print(`    ${nameA}: ${formatValue(a)}`);
    print(`    ${nameB}: ${formatValue(b)}`);
  }
  const unlisted = differences.length - MAX_LISTED_FIELDS;
  if (unlisted > 0) print(`  and ${unlisted} more; --json lists all.`);
}

function resultToJson({ pairs, reports, hasSeveralRuns, hasUnpairedRuns, diverged }: Result): Fields {
  const summary = {
    ...pairToJson(diverged ?? pairs[0]),
    same: !diverged && !hasUnpairedRuns,
    gaps: gapsToJson(reports),
  };
  if (!hasSeveralRuns) return summary;
  return {
    ...summary,
    run: diverged && runNumberOf(diverged),
    runs: reports.map((report) => report.runs),
    pairs: pairs.map((pair) => ({ run: runNumberOf(pair), ...pairToJson(pair) })),
  };
}

function pairToJson({ divergence, agreed, gaps }: RunPair): Fields {
  if (!divergence) return { same: gaps.length === 0, agreed };
  // The values are snapshots, which belong to no container, but the encoder needs one.
  const store = storeOf(new Container());
  const differences = divergence.differences.map(({ path, a, b }) => ({
    path: pathToJson(path),
    a: valueToJson(store, a),
    b: valueToJson(store, b),
  }));
  return { same: false, agreed, frame: divergence.frame, differences };
}
