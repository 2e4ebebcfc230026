// statetrail blame: lists the writes to a path, each with its frame and cause.
import type { Line } from "../audit/log/line.js";
import { type Job, Playback } from "../audit/log/playback.js";
import type { Source } from "../audit/log/records.js";
import { findSurvivors } from "../audit/log/survivors.js";
import type { Store } from "../container/store.js";
import { keysOf } from "../engine/graph/known.js";
import { assertArgument } from "../shared/errors.js";
import { formatPath, type Path, parsePath } from "../shared/paths.js";
import type { Options } from "./arguments.js";
import { warnOfFaults } from "./faults.js";
import { runJob } from "./run-job.js";
import { openSource } from "./source.js";
import { print, warn } from "./terminal.js";
import { formatValue, pathToJson, valueToJson } from "./values.js";
import { type Write, WriteFinder } from "./write-finder.js";

/** The record that a write belongs to. */
interface Occasion {
  /** Set only if the log has several runs. */
  readonly run: number | undefined;
  readonly line: Line;
  /** Whether the record is a seek, or a commit that was undone. */
  readonly superseded: boolean;
}

/** Resolves to 0 if a write was found, and else to 1. */
export async function blame([file, typedPath]: readonly string[], options: Options): Promise<number> {
  const path = parsePath(typedPath);
  assertArgument(path, `"${typedPath}" is not a path. Write it like world.units[3].hp or bag["a.b"].`);
  return runJob(listWrites(await openSource(file), path, options));
}

function* listWrites(source: Source, path: Path, options: Options): Job<number> {
  const { json, all, from = 0, to = Infinity } = options;
  // A first replay finds the undone commits, and keeps a fault in the log from coming in the middle of the output.
  const firstReplay = new Playback(source, { run: options.run });
  const survivorsByRun = yield* findSurvivors(firstReplay.play());
  const { runs } = firstReplay.report;

  let finder: WriteFinder | undefined;
  const onRun = (store: Store): void => {
    finder = new WriteFinder(store.root, path, (value) => (json ? valueToJson(store, value) : formatValue(value)));
    store.addObserver(finder);
  };
  const playback = new Playback(source, { run: options.run, onRun });

  if (json) print("[");
  else if (runs > 1) print(`${source.name} holds ${runs} runs.`);
  let count = 0;
  for (const { record, run, step } of playback.play()) {
    const { line } = record;
    const writes = finder?.takeWrites() ?? [];
    const superseded = line.type !== "checkpoint" && !survivorsByRun.get(run)?.survives(step, line.frame);
    const isListed = line.frame >= from && line.frame <= to && (all || !superseded);
    if (isListed) {
      const occasion: Occasion = { run: runs > 1 ? run : undefined, line, superseded };
      for (const write of writes) {
        if (json) print((count > 0 ? "," : " ") + writeToJson(occasion, write));
        else print(`${describeOccasion(occasion)}  ${describeWrite(write)}`);
        count++;
      }
    }
    yield;
  }
  if (json) print("]");

  warnOfFaults(source.name, firstReplay.report);
  if (count > 0) return 0;
  warn(`Nothing wrote to ${formatPath(path)}${describeRange(options)}.${suggestPath(path, playback.store)}`);
  return 1;
}

/** What to try after a path has matched nothing, as a sentence to append. */
function suggestPath(path: Path, store: Store): string {
  const keys = keysOf(store.root);
  if (!keys.includes(path[0])) return ` A path starts with a key: ${keys.join(", ")}.`;
  if (path.length === 1) return "";
  return ` To see what is there, try ${formatPath(path.slice(0, -1))}.`;
}

function writeToJson({ run, line, superseded }: Occasion, write: Write): string {
  const { frame, type, label } = line;
  return JSON.stringify({ run, frame, line: type, label, superseded, ...write, path: pathToJson(write.path) });
}

/** `run 2, frame 7 (undone) "label"` */
function describeOccasion({ run, line, superseded }: Occasion): string {
  let text = run === undefined ? `frame ${line.frame}` : `run ${run}, frame ${line.frame}`;
  if (line.type !== "commit") text += ` (${line.type})`;
  else if (superseded) text += " (undone)";
  if (line.label) text += ` ${formatValue(line.label)}`;
  return text;
}

/** `set s.units[1].hp: 100 -> 99  (cause)` */
function describeWrite(write: Write): string {
  const { type, path, index, cause } = write;
  const place = index === undefined ? formatPath(path) : `${formatPath(path)} at ${index}`;
  const text = `${type} ${place}: ${describeValues(write)}`;
  return cause ? `${text}  (${cause})` : text;
}

function describeValues({ type, previous, value }: Write): string {
  if (type === "add") return `${value}`;
  if (type === "delete") return `was ${previous}`;
  return `${previous} -> ${value}`;
}

function describeRange({ from, to }: Options): string {
  if (to !== undefined) return ` in frames ${from ?? 0} to ${to}`;
  return from === undefined ? "" : ` from frame ${from} on`;
}
