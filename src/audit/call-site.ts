// The call stack of the write that is under way, for an audit with `stacks: true`.
import { collectArrivals } from "../engine/graph/links.js";
import { scanAll } from "../engine/scan/scan-all.js";
import { writeNumbers } from "../engine/write/numbers.js";
import { write } from "../engine/write/pipeline.js";
import { put, splice } from "../engine/write/put.js";
import { syncContent } from "../engine/write/sync.js";
import { transact } from "../engine/write/transaction.js";

/** How many of the caller's frames an entry shows. */
const SHOWN_FRAMES = 10;
/** The library's own frames, up to about 30, would use up V8's default limit of ten. */
const CAPTURED_FRAMES = 50;

/** Matches the library's folder in the first frame, which is in this file. */
const LIBRARY_FOLDER = /(?:file:|https?:|\/|[A-Z]:\\).*(?=audit[\\/]call-site)/;

const hasPosition = (frame: string): boolean => /:\d+/.test(frame);

function framesOf({ stack = "" }: { stack?: string }): string[] {
  return stack.split("\n").filter((line) => hasPosition(line) || line.includes("<anonymous>"));
}

function captureFrames(): string[] {
  const { stackTraceLimit } = Error;
  if (!Reflect.set(Error, "stackTraceLimit", CAPTURED_FRAMES)) return captureInPieces();
  const error = new Error();
  Error.stackTraceLimit = stackTraceLimit;
  return framesOf(error);
}

/**
 * Under `node --frozen-intrinsics` the limit cannot be raised. V8 can start a trace at the caller of any function on the
 * stack, so the trace is extended from functions that writes go through, innermost first.
 */
function captureInPieces(): string[] {
  let frames = framesOf(new Error());
  for (const passed of [callSite, write, writeNumbers, put, splice, syncContent, collectArrivals, scanAll, transact]) {
    const trace = {};
    Error.captureStackTrace?.(trace, passed);
    const piece = framesOf(trace);
    // A piece that does not overlap the trace would skip frames, perhaps the very one that is sought.
    const start = frames.indexOf(piece[0]);
    if (start >= 0 && start + piece.length > frames.length) frames = [...frames.slice(0, start), ...piece];
  }
  return frames;
}

/** The stack from the first frame outside this library. In a bundle no folder tells the two apart, and all frames stay. */
export function callSite(): string {
  const frames = captureFrames();
  const folder = LIBRARY_FOLDER.exec(frames[0] ?? "")?.[0];
  const start = folder ? frames.findIndex((frame) => hasPosition(frame) && !frame.includes(folder)) : -1;
  const shown = start < 0 ? frames : frames.slice(start, start + SHOWN_FRAMES);
  return shown.map((frame) => frame.trim()).join("\n");
}
