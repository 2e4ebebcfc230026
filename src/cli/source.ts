import {
  appendFileSync,
  closeSync,
  createReadStream,
  fstatSync,
  mkdtempSync,
  openSync,
  readSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { finished } from "node:stream/promises";
import { constants, createGunzip } from "node:zlib";
import { MARK } from "../audit/log/frame.js";
import type { Source } from "../audit/log/records.js";
import { split } from "../audit/log/split.js";
import { checkSize, malformed } from "../serialize/encoding/text.js";
import { showProgress } from "./terminal.js";

function readSome(descriptor: number, buffer: Uint8Array, offset: number): number {
  for (;;) {
    try {
      return readSync(descriptor, buffer, offset, buffer.length - offset, null);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === "EOF") return 0;
      if (code !== "EAGAIN") throw error;
      // Standard input may be non-blocking, with the writer not ready yet.
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
    }
  }
}

/** Each chunk is valid until the next is asked for. The first holds at least two bytes, to tell the encoding by. */
function* chunksOf(file: string, name: string): Generator<Uint8Array> {
  const descriptor = file === "-" ? 0 : openSync(file, "r");
  try {
    const { size } = fstatSync(descriptor);
    const buffer = new Uint8Array(1 << 16);
    for (let done = 0; ; ) {
      let length = readSome(descriptor, buffer, 0);
      if (length === 1 && !done) length += readSome(descriptor, buffer, 1);
      if (!length) return;
      done += length;
      showProgress(name, done, size);
      yield buffer.subarray(0, length);
    }
  } finally {
    if (descriptor) closeSync(descriptor);
  }
}

/** The name of a file that goes when the command ends. */
export function temporaryFile(): string {
  const folder = mkdtempSync(join(tmpdir(), "statetrail-"));
  process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
  writeFileSync(join(folder, "log"), "");
  return join(folder, "log");
}

/** Appends what a part of a gzip file holds to `target`, and tells whether it was sound. A single member may be cut short. */
function inflate(
  path: string,
  target: string,
  name: string,
  member?: { start: number; end?: number },
): Promise<boolean> {
  const gunzip = createGunzip({
    finishFlush: member ? constants.Z_SYNC_FLUSH : constants.Z_FINISH,
    chunkSize: 1 << 16,
  });
  let unbroken = 0;
  gunzip.on("data", (chunk: Buffer) => {
    try {
      // A small file can hold a huge line, which must not fill the disk before it is refused.
      unbroken = [10, 13, MARK].some((byte) => chunk.includes(byte)) ? 0 : unbroken + chunk.length;
      checkSize(unbroken, `A line of ${name}`);
      appendFileSync(target, chunk);
    } catch (error) {
      gunzip.destroy(error as Error);
    }
  });
  const input = createReadStream(path, member).on("error", (error) => gunzip.destroy(error));
  return finished(input.pipe(gunzip))
    .finally(() => input.destroy())
    .then(
      () => true,
      (error: NodeJS.ErrnoException) => (error.code?.startsWith("Z_") ? false : Promise.reject(error)),
    );
}

/** Where the members of a gzip file seem to start. */
function memberStarts(path: string, name: string): number[] {
  const starts: number[] = [];
  let [at, word] = [0, 0];
  for (const chunk of chunksOf(path, name)) {
    for (const byte of chunk) {
      word = (word << 8) | byte;
      // The last byte has flags, of which only that for a file's name is in use.
      if (++at && (word & ~8) === 0x1f8b0800) starts.push(at - 4);
    }
  }
  return starts;
}

/** After a crash the next run's member follows an unfinished one, so a damaged file is read member by member. */
async function unzip(path: string, name: string): Promise<string> {
  let target = temporaryFile();
  if (await inflate(path, target, name)) return target;
  target = temporaryFile();
  const starts = memberStarts(path, name).slice(0, 10_000);
  for (const [index, start] of starts.entries()) {
    // A reader takes a line of zeros for lost records.
    if (!(await inflate(path, target, name, { start, end: (starts[index + 1] ?? Infinity) - 1 })))
      appendFileSync(target, "\n\0\n");
  }
  if (statSync(target).size > 3 * starts.length) return target;
  throw malformed(`${name} is a damaged gzip file. Use an undamaged copy.`);
}

function* joined(first: Uint8Array, rest: Iterable<Uint8Array>): Generator<Uint8Array> {
  yield first;
  yield* rest;
}

/** Streams a file, or standard input for "-". A pipe that is read `again`, and gzip, go through a temporary file. */
export async function openSource(file: string, again: boolean): Promise<Source> {
  const name = file === "-" ? "standard input" : file;
  if (file !== "-" && statSync(file).isDirectory()) throw Object.assign(new Error(), { code: "EISDIR", path: file });
  const chunks = chunksOf(file, name);
  const first: Uint8Array = chunks.next().value ?? new Uint8Array();
  const isZipped = first[0] === 0x1f && first[1] === 0x8b;
  let path = file;
  if (file !== "-" && statSync(file).isFile()) chunks.return(undefined);
  else if (!again && !isZipped) return { name, pieces: () => split(joined(first, chunks), name) };
  else {
    path = temporaryFile();
    for (const chunk of joined(first, chunks)) appendFileSync(path, chunk);
  }
  if (isZipped) path = await unzip(path, name);
  return { name, pieces: () => split(chunksOf(path, name), name) };
}
