// Writes lines and progress for the user. Every line is escaped, so that no text from a log can steer the terminal.
import { printable } from "../shared/paths.js";

/** Returns to the start of the line and erases it. */
const ERASE_LINE = "\r\x1b[K";

/** In milliseconds: how long a command runs before it shows progress, and how often it then does. */
const PROGRESS_DELAY = 500;
const PROGRESS_INTERVAL = 100;

const startedAt = Date.now();
/** When the progress line was last drawn, or 0 if none is showing. */
let progressShownAt = 0;

/** Shows how far a long read has come, on a terminal only. `total` is 0 for a pipe. */
export function showProgress(name: string, done: number, total: number): void {
  const now = Date.now();
  const isDue = now - startedAt >= PROGRESS_DELAY && now - progressShownAt >= PROGRESS_INTERVAL;
  if (!process.stderr.isTTY || !isDue) return;
  progressShownAt = now;
  const amount = total ? `${Math.floor((100 * done) / total)}%` : `${Math.floor(done / 1e6)} MB`;
  process.stderr.write(`${ERASE_LINE}Reading ${printable(name)}: ${amount}`);
}

/** Erases the progress line, if one is showing. */
export function clearProgress(): void {
  if (progressShownAt) process.stderr.write(ERASE_LINE);
  progressShownAt = 0;
}

/** Writes a line to standard output. */
export function print(line: string): void {
  clearProgress();
  process.stdout.write(`${printable(line)}\n`);
}

/** Writes a value to standard output, as one line of JSON. */
export function printJson(value: unknown): void {
  print(JSON.stringify(value));
}

/** Writes a line to standard error. */
export function warn(line: string): void {
  clearProgress();
  process.stderr.write(`statetrail: ${printable(line)}\n`);
}

/** "1 frame", "2 frames" */
export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
