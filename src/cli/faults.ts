// Tells the user what is wrong with a log, in the same way for every command.
import { describeGap, type Gap, type Report } from "../audit/log/report.js";
import { plural, printJson, warn } from "./terminal.js";

/** Warnings list only this many gaps. JSON lists all. */
const MAX_LISTED_GAPS = 20;

/** A gap as `--json` shows it. */
export type GapJson = Pick<Gap, "log" | "run" | "after" | "until">;

/** Why a command failed. */
export interface Failure {
  /** For `verify`: how many records were replayed before the fault. */
  readonly lines?: number;
  readonly code: string | undefined;
  readonly message: string;
  readonly gaps?: GapJson[];
}

/** Prints a failure as JSON on standard output, or as its message on standard error. */
export function printFailure(failure: Failure, { json }: { json: boolean }): void {
  if (json) printJson({ ok: false, ...failure });
  else warn(failure.message);
}

/** Warns of all that a reading left out or missed. */
export function warnOfFaults(name: string, { skips, skipCount, gaps, cutAt }: Report): void {
  for (const { kind, position, error } of skips) {
    const foreign = `${name}, line ${position} is not part of a Statetrail log, and was left out.`;
    warn(`warning: ${kind === "foreign" ? foreign : error.message}`);
  }
  if (skipCount > skips.length) warn(`warning: ${name} has ${plural(skipCount - skips.length, "more such place")}.`);

  for (const gap of gaps.slice(0, MAX_LISTED_GAPS)) warn(`warning: ${describeGap(gap)}`);
  if (gaps.length > MAX_LISTED_GAPS) warn(`warning: ${name} has ${plural(gaps.length - MAX_LISTED_GAPS, "more gap")}.`);

  if (cutAt) {
    const comfort = gaps.length > 0 ? "" : " Every frame before it is whole.";
    warn(`warning: ${name}, line ${cutAt} is cut short and was left out.${comfort}`);
  }
}

/** The `gaps` field of a command's JSON. Without a gap it is `undefined`, so the field is left out. */
export function gapsToJson(reports: readonly Report[]): GapJson[] | undefined {
  const gaps = reports.flatMap((report) => report.gaps);
  return gaps.length > 0 ? gaps.map(({ log, run, after, until }) => ({ log, run, after, until })) : undefined;
}
