import {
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
import { constants, createGunzip } from "node:zlib";
import { checkSize, malformed } from "../io/text.js";
import { MARK } from "../log/frame.js";
import type { Source } from "../log/records.js";
import { split } from "../log/split.js";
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

/** A file that is cut short gives what it has, as one that is still being written does. */
async function unzip(path: string, name: string): Promise<string> {
  const target = temporaryFile();
  const gunzip = createGunzip({ finishFlush: constants.Z_SYNC_FLUSH, chunkSize: 1 << 20 });
  let unbroken = 0;
  try {
    for await (const chunk of createReadStream(path).pipe(gunzip) as AsyncIterable<Buffer>) {
      // A small file can hold a huge line, which must not fill the disk before it is refused.
      unbroken = [10, 13, MARK].some((byte) => chunk.includes(byte)) ? 0 : unbroken + chunk.length;
      checkSize(unbroken, `A line of ${name}`);
      writeFileSync(target, chunk, { flag: "a" });
    }
  } catch (error) {
    if (!(error as NodeJS.ErrnoException).code?.startsWith("Z_")) throw error;
    throw malformed(`${name} is a damaged gzip file: ${(error as Error).message}. Use an undamaged copy.`);
  }
  return target;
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
    for (const chunk of joined(first, chunks)) writeFileSync(path, chunk, { flag: "a" });
  }
  if (isZipped) path = await unzip(path, name);
  return { name, pieces: () => split(chunksOf(path, name), name) };
}
