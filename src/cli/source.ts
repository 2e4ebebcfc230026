// Opens a log that the user has named: a file, a pipe or standard input, gzipped or not.
import { appendFileSync, statSync } from "node:fs";
import type { Source } from "../audit/log/records.js";
import { split } from "../audit/log/split.js";
import { createTemporaryFile, readChunks, STANDARD_STREAM } from "./files.js";
import { gunzipFile, isGzip } from "./gzip.js";

export interface SourceOptions {
  /** The command reads the log only once, so a pipe needs no temporary copy. */
  readonly isReadOnce?: boolean;
}

/** Opens a log for streaming. Gzip, and a pipe that is read more than once, go through a temporary file. */
export async function openSource(file: string, { isReadOnce }: SourceOptions = {}): Promise<Source> {
  const name = file === STANDARD_STREAM ? "standard input" : file;
  const stats = file === STANDARD_STREAM ? undefined : statSync(file);
  // Node's own error for reading a folder has no path.
  if (stats?.isDirectory()) throw Object.assign(new Error(), { code: "EISDIR", path: file });

  const chunks = readChunks(file, name);
  const firstChunk = chunks.next().value ?? new Uint8Array();
  const isZipped = isGzip(firstChunk);
  let path = file;
  if (stats?.isFile()) {
    // A regular file can be opened again.
    chunks.return();
  } else if (isReadOnce && !isZipped) {
    return { name, pieces: () => split(prepend(firstChunk, chunks), name) };
  } else {
    path = createTemporaryFile();
    for (const chunk of prepend(firstChunk, chunks)) appendFileSync(path, chunk);
  }
  if (isZipped) path = await gunzipFile(path, name);
  return { name, pieces: () => split(readChunks(path, name), name) };
}

function* prepend(first: Uint8Array, rest: Iterable<Uint8Array>): Generator<Uint8Array> {
  yield first;
  yield* rest;
}
