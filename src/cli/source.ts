import { closeSync, fstatSync, mkdtempSync, openSync, readSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Source } from "../audit/compare.js";
import { checkSize, encodingOf, notUnicode } from "../io/text.js";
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

function* linesOf(file: string, name: string): Generator<string> {
  let decoder: TextDecoder | undefined;
  let rest = "";
  let afterReturn = false;
  for (const chunk of chunksOf(file, name)) {
    decoder ??= new TextDecoder(encodingOf(chunk), { fatal: true });
    let text: string;
    try {
      text = decoder.decode(chunk, { stream: true });
    } catch {
      throw notUnicode(name);
    }
    // A CRLF may be split between two chunks.
    const pieces = (afterReturn ? text.replace(/^\n/, "") : text).split(/\r\n?|\n/);
    afterReturn = text.endsWith("\r");
    pieces[0] = rest + pieces[0];
    rest = pieces.pop() as string;
    checkSize(rest.length, `A line of ${name}`);
    yield* pieces;
  }
  if (rest) yield rest;
}

/** Streams a file, or standard input for "-". To be read `again`, a pipe is first copied to a temporary file. */
export function openSource(file: string, again: boolean): Source {
  const name = file === "-" ? "standard input" : file;
  let path = file;
  if (file !== "-" && statSync(file).isDirectory()) throw Object.assign(new Error(), { code: "EISDIR", path: file });
  if (again && (file === "-" || !statSync(file).isFile())) {
    const folder = mkdtempSync(join(tmpdir(), "statetrail-"));
    process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
    path = join(folder, "log");
    writeFileSync(path, "");
    for (const chunk of chunksOf(file, name)) writeFileSync(path, chunk, { flag: "a" });
  }
  return { name, lines: () => linesOf(path, name) };
}
