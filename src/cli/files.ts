// Reads a file or standard input in chunks, and makes temporary files.
import { closeSync, fstatSync, mkdtempSync, openSync, readSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { showProgress } from "./terminal.js";

/** The file name that stands for standard input or standard output. */
export const STANDARD_STREAM = "-";

export const CHUNK_SIZE = 1 << 16;

const STDIN_DESCRIPTOR = 0;
const RETRY_MILLISECONDS = 5;

/** The code of an error from Node, such as "ENOENT". */
export function errorCodeOf(error: unknown): string | undefined {
  return error instanceof Error && "code" in error ? String(error.code) : undefined;
}

/**
 * Yields a file's bytes, and shows the progress under `name`. Each chunk is valid until the next is asked for.
 * The first has at least two bytes, which is enough to tell gzip and the encoding by.
 */
export function* readChunks(file: string, name: string): Generator<Uint8Array, void> {
  const descriptor = file === STANDARD_STREAM ? STDIN_DESCRIPTOR : openSync(file, "r");
  try {
    const { size } = fstatSync(descriptor);
    const buffer = new Uint8Array(CHUNK_SIZE);
    let done = 0;
    let length = readInto(buffer, descriptor);
    if (length === 1) length += readInto(buffer.subarray(1), descriptor);
    while (length > 0) {
      done += length;
      showProgress(name, done, size);
      yield buffer.subarray(0, length);
      length = readInto(buffer, descriptor);
    }
  } finally {
    if (descriptor !== STDIN_DESCRIPTOR) closeSync(descriptor);
  }
}

/** Waits for some bytes, and returns how many it has read. It returns 0 at the end of the file. */
function readInto(buffer: Uint8Array, descriptor: number): number {
  for (;;) {
    try {
      return readSync(descriptor, buffer, 0, buffer.length, null);
    } catch (error) {
      const code = errorCodeOf(error);
      if (code === "EOF") return 0;
      if (code !== "EAGAIN") throw error;
      // Standard input may be non-blocking, with the writer not ready yet.
      sleep(RETRY_MILLISECONDS);
    }
  }
}

function sleep(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

/** Returns the path of an empty file, which is removed when the command ends. */
export function createTemporaryFile(): string {
  const folder = mkdtempSync(join(tmpdir(), "statetrail-"));
  process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
  const path = join(folder, "log");
  writeFileSync(path, "");
  return path;
}
