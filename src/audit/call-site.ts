/** The stack of the write that is under way, from the first frame outside this library. */
export function callSite(): string {
  // The library's own frames would use up V8's default of ten.
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 40;
  const frames = (new Error().stack ?? "").split("\n").filter((line) => /:\d+|<anonymous>/.test(line));
  Error.stackTraceLimit = stackTraceLimit;
  // In a bundle there is no folder to tell the library by, and all frames stay.
  const folder = /(?:file:|https?:|\/|[A-Z]:\\).*(?=audit[\\/]call-site|statetrail-core)/.exec(frames[0] ?? "")?.[0];
  const first = frames.findIndex((line) => /:\d+/.test(line) && !(folder && line.includes(folder)));
  return frames
    .slice(first, first + 10)
    .map((line) => line.trim())
    .join("\n");
}
