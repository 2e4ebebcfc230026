// statetrail convert: turns a binary log into text, or a text log into binary.
import { copyFileSync } from "node:fs";
import { BinaryMaker } from "../audit/log/binary.js";
import { encodePath } from "../audit/log/encode-edit.js";
import { type LogRecord, numberSet, type RecordMaker, sendChange } from "../audit/log/line.js";
import { type Job, Playback } from "../audit/log/playback.js";
import type { LogReader } from "../audit/log/reader.js";
import type { Source } from "../audit/log/records.js";
import type { Report } from "../audit/log/report.js";
import { LineMaker } from "../audit/log/text.js";
import type { Store } from "../container/store.js";
import { pathTo } from "../engine/graph/locate.js";
import { assertArgument } from "../shared/errors.js";
import type { Fields } from "../shared/kinds.js";
import { type Path, printable } from "../shared/paths.js";
import type { Options } from "./arguments.js";
import { gapsToJson, warnOfFaults } from "./faults.js";
import { createTemporaryFile, STANDARD_STREAM } from "./files.js";
import { assertNotOverwriting, isTerminal, Output } from "./output.js";
import { runJob } from "./run-job.js";
import { openSource } from "./source.js";
import { plural, print, printJson } from "./terminal.js";

interface Conversion {
  /** The format that was written, and the number of records. */
  readonly format: "text" | "binary";
  readonly lines: number;
  readonly report: Report;
}

/** Resolves to 1 if the log has lost records, and else to 0. */
export async function convert([file]: readonly string[], options: Options): Promise<number> {
  const { json, run, output = STANDARD_STREAM } = options;
  const source = await openSource(file, { isReadOnce: true });
  assertArgument(!json || output !== STANDARD_STREAM, "convert --json needs -o FILE for the log.");
  assertNotOverwriting([file], output);

  // A file is written under another name first, so that a log that fails leaves no half of one behind.
  const target = mayBeSeen(output) ? output : createTemporaryFile();
  const { format, lines, report } = await runJob(writeConverted(source, target, run));
  warnOfFaults(source.name, report);
  if (target !== output) copyFileSync(target, output);

  if (json) printJson({ file: output, lines, format, gaps: gapsToJson([report]) });
  else if (output !== STANDARD_STREAM) print(`Wrote ${plural(lines, "record")} to ${output} as ${format}.`);
  return report.hasLostRecords ? 1 : 0;
}

/** Whether the output may reach a terminal. A pipe often does, through `head` or `grep`. */
function mayBeSeen(file: string): boolean {
  return file === STANDARD_STREAM || isTerminal(file);
}

/** Writes a log in the other format than that of its first record. The replay checks it, and finds the paths for text. */
function* writeConverted(source: Source, file: string, run: number | undefined): Job<Conversion> {
  const isForTerminal = isTerminal(file);
  const needsEscapes = mayBeSeen(file);
  let maker: LineMaker | BinaryMaker | undefined;
  const paths: Path[] = [];
  const onRun = (store: Store, reader: LogReader): void => {
    reader.onChange = (_, node) => {
      if (maker?.needsPaths) paths.push(encodePath(pathTo(node, store) ?? [], (key) => reader.idOf(key)));
    };
  };
  const playback = new Playback(source, { run, onRun });
  const output = new Output(file);
  let lines = 0;
  for (const { record } of playback.play()) {
    maker ??= record.isBinary ? new LineMaker() : new BinaryMaker();
    if (maker instanceof LineMaker) {
      const line = rewrite(record, paths.splice(0), maker);
      // The escapes are valid JSON. A file gets the very bytes that an Audit would have written.
      output.write(`${needsEscapes ? printable(line) : line}\n`);
    } else {
      assertArgument(!isForTerminal, "A binary log is not for a terminal. Give -o FILE.");
      output.write(rewrite(record, [], maker));
    }
    lines++;
    yield;
  }
  output.close();
  return { format: maker instanceof LineMaker ? "text" : "binary", lines, report: playback.report };
}

/** Makes the same record in the maker's format. `paths` has one for each change that the replay applied. */
function rewrite<R>(record: LogRecord, paths: readonly Path[], maker: RecordMaker<R>): R {
  const { changes: _, ...fields } = record.fields;
  if (record.line.type === "checkpoint") return maker.checkpoint(fields);
  const changes = changesOf(record);
  // A checkpoint from the middle of a frame holds the first changes already, so the replay found no paths for those.
  const withoutPath = changes.length - paths.length;
  for (const [index, change] of changes.entries()) {
    if (maker.needsPaths) maker.change({ ...change, path: paths[index - withoutPath] ?? [] });
    else sendChange(maker, change);
  }
  return maker.end(fields);
}

function changesOf(record: LogRecord): Fields[] {
  const changes: Fields[] = [];
  record.sendChanges({
    number: (id, key, value, cause) => changes.push(numberSet(id, key, value, cause)),
    change: (change) => changes.push(change),
  });
  return changes;
}
