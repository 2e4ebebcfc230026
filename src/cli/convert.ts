import { closeSync, copyFileSync, openSync, writeFileSync } from "node:fs";
import { BinaryMaker } from "../audit/log/binary.js";
import { LineMaker, type LogRecord, numberSet, type RecordMaker, sendChange } from "../audit/log/line.js";
import { type Job, Playback } from "../audit/log/playback.js";
import type { LogReader } from "../audit/log/reader.js";
import type { Source } from "../audit/log/records.js";
import { encodePath } from "../audit/log/writer.js";
import type { Store } from "../container/container.js";
import { pathTo } from "../engine/graph/locate.js";
import { assertArgument } from "../shared/errors.js";
import type { Fields } from "../shared/kinds.js";
import { temporaryFile } from "./source.js";
import { plural, print, warnOfSkips } from "./terminal.js";

/** `paths` are those of the last changes: a checkpoint from the middle of a frame holds the first ones already. */
function rewrite<R>(record: LogRecord, paths: unknown[][], maker: RecordMaker<R>): R {
  const { changes: _, ...fields } = record.fields;
  if (record.line.type === "checkpoint") return maker.checkpoint(fields);
  const changes: Fields[] = [];
  record.sendChanges({
    number: (id, key, value, cause) => changes.push(numberSet(id, key, value, cause)),
    change: (change) => changes.push(change),
  });
  for (const [at, change] of changes.entries()) {
    if (maker.needsPaths) maker.change({ ...change, path: paths[at - changes.length + paths.length] ?? [] });
    else sendChange(maker, change);
  }
  return maker.end(fields);
}

/** Writes a log in the other format than that of its first record. It is replayed, which checks it and gives the paths. */
export function* convert(source: Source, output: string, run: number | undefined, json: boolean): Job<number> {
  const paths: unknown[][] = [];
  let maker: LineMaker | BinaryMaker | undefined;
  const onRun = (store: Store, reader: LogReader): void => {
    reader.onChange = (_, node) =>
      maker?.needsPaths && paths.push(encodePath(pathTo(node, store) ?? [], (held) => reader.idOf(held)));
  };
  const playback = new Playback(source, { run, onRun });
  // A log that fails leaves no half of a file behind.
  const path = output === "-" ? undefined : temporaryFile();
  const descriptor = path ? openSync(path, "w") : undefined;
  let lines = 0;
  for (const { record } of playback.play()) {
    maker ??= record.isBinary ? new LineMaker() : new BinaryMaker();
    assertArgument(
      path || maker.needsPaths || !process.stdout.isTTY,
      "A binary log is not for a terminal. Give -o FILE.",
    );
    const made = rewrite<string | Uint8Array>(record, paths.splice(0), maker);
    const data = typeof made === "string" ? `${made}\n` : made;
    if (descriptor) writeFileSync(descriptor, data);
    else process.stdout.write(data);
    yield lines++;
  }
  warnOfSkips(source.name, playback.report);
  if (path && descriptor) {
    closeSync(descriptor);
    copyFileSync(path, output);
    const format = maker?.needsPaths ? "text" : "binary";
    print(
      json
        ? JSON.stringify({ file: output, lines, format })
        : `Wrote ${plural(lines, "record")} to ${output} as ${format}.`,
    );
  }
  return playback.report.isDamaged ? 1 : 0;
}
