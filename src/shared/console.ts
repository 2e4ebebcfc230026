// The library's only use of the console, for problems that have no caller to throw to.

/** Prints a message or an error. It never throws, although test set-ups often make the console do so. */
export function logToConsole(level: "warn" | "error", message: unknown): void {
  try {
    console[level](message);
  } catch {
    // There is nowhere left to report to, and the work that was under way must go on.
  }
}
