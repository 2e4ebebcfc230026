import { once } from "node:events";
import { setImmediate } from "node:timers/promises";
import type { Job } from "../audit/log/playback.js";
import type { Report } from "../audit/log/records.js";
import { printable } from "../shared/paths.js";

const started = Date.now();
let progressAt = 0;

function clearProgress(): void {
  if (progressAt) process.stderr.write("\r\x1b[K");
  progressAt = 0;
}

/** Shows how far a long read has come, on a terminal only. */
export function showProgress(name: string, done: number, total: number): void {
  const now = Date.now();
  if (!process.stderr.isTTY || now - started < 500 || now - progressAt < 100) return;
  progressAt = now;
  const amount = total ? `${Math.floor((100 * done) / total)}%` : `${Math.floor(done / 1e6)} MB`;
  process.stderr.write(`\r\x1b[KReading ${printable(name)}: ${amount}`);
}

export function print(line: string): void {
  clearProgress();
  process.stdout.write(`${printable(line)}\n`);
}

export function warn(line: string): void {
  clearProgress();
  process.stderr.write(`statetrail: ${printable(line)}\n`);
}

export function warnOfSkips(name: string, { skips, skipCount, cutAt }: Report): void {
  for (const { error, kind, number } of skips)
    warn(
      `warning: ${kind === "foreign" ? `${name}, line ${number} is not part of a Statetrail log, and was left out.` : error.message}`,
    );
  if (skipCount > skips.length) warn(`warning: ${name} has ${plural(skipCount - skips.length, "more such place")}.`);
  if (cutAt) warn(`warning: ${name}, line ${cutAt} is cut short and was left out. Every frame before it is whole.`);
}

export const plural = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** Engines free weakly held objects only between tasks, and output must drain, so a long job pauses now and then. */
export async function finish<T>(job: Job<T>): Promise<T> {
  for (let count = 1; ; count++) {
    const step = job.next();
    if (step.done) {
      clearProgress();
      return step.value;
    }
    if (process.stdout.writableNeedDrain) await once(process.stdout, "drain");
    else if (count % 64 === 0) await setImmediate();
  }
}
