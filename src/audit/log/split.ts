import { checkSize, encodingOf, notUnicode } from "../../serialize/encoding/text.js";
import type { StateError } from "../../shared/errors.js";
import { claimedSize, HEADER, isSound, MARK, recordFault } from "./frame.js";

// Cuts the bytes of a file into lines and binary records. Both may stand in one file, with other output between them.

/** Bytes that are neither a line nor a sound record. */
export interface Unreadable {
  readonly error: StateError;
  /** They may be the start of one, as a crash leaves it. */
  readonly isCut: boolean;
  /** For a line in another encoding, what can be read of it. */
  readonly text?: string;
}

/** A line without its break, or a record whose frame was checked. Bytes are valid until the next piece is asked for. */
export type Piece = string | Uint8Array | Unreadable;

/** What has been read and not yet used. It grows only by what really arrives. */
class Window {
  #bytes = new Uint8Array(1 << 16);
  #start = 0;
  #end = 0;

  constructor(readonly chunks: Iterator<Uint8Array>) {}

  get rest(): Uint8Array {
    return this.#bytes.subarray(this.#start, this.#end);
  }

  /** Reads until there are `count` bytes, and tells whether there are. */
  fill(count: number): boolean {
    while (this.#end - this.#start < count) {
      const { done, value } = this.chunks.next();
      if (done) return false;
      if (this.#end + value.length > this.#bytes.length) {
        const { rest } = this;
        const size = rest.length + value.length;
        if (size > this.#bytes.length / 2) this.#bytes = new Uint8Array(2 * size);
        this.#bytes.set(rest);
        [this.#start, this.#end] = [0, rest.length];
      }
      this.#bytes.set(value, this.#end);
      this.#end += value.length;
    }
    return true;
  }

  take(count: number): Uint8Array {
    const taken = this.rest.subarray(0, count);
    this.#start += taken.length;
    return taken;
  }

  /** The size of the record whose header stands at `at`, if one does. */
  recordAt(at: number): number | undefined {
    return this.fill(at + HEADER) ? claimedSize(this.rest.subarray(at)) : undefined;
  }

  /** Where the line ends: at a break, at a record, or with the file. */
  lineEnd(name: string): number {
    for (let at = 0; this.fill(at + 1); ) {
      const bytes = this.#bytes;
      let place = this.#start + at;
      while (place < this.#end && bytes[place] !== 10 && bytes[place] !== 13 && bytes[place] !== MARK) place++;
      at = place - this.#start;
      checkSize(at, `A line of ${name}`);
      if (place === this.#end) continue;
      if (bytes[place] !== MARK || this.recordAt(at)) return at;
      at++;
    }
    return this.rest.length;
  }
}

const TEXT_CHECKPOINT = /^\{"format":"statetrail-log","version":\d+,("uses":\[[^\]]*\],)?"type"/;

/** Drops all up to the next header or checkpoint of text, and tells whether there is one. */
function skipToRecord(window: Window): boolean {
  window.take(1);
  while (window.fill(1)) {
    const at = window.rest.findIndex(
      (byte, place, all) => byte === MARK || (byte === 0x7b && (all[place + 2] ?? 0x66) === 0x66),
    );
    window.take(at < 0 ? Infinity : at);
    if (at < 0) continue;
    window.fill(120);
    if (window.recordAt(0) || TEXT_CHECKPOINT.test(String.fromCharCode(...window.rest.subarray(0, 120)))) return true;
    window.take(1);
  }
  return false;
}

/** Each false header could cost a check of the rest of the file. */
const MAX_FAULTS_IN_A_ROW = 16;

function* splitUtf8(window: Window, name: string): Generator<Piece> {
  const decoder = new TextDecoder("utf-8", { fatal: true });
  let faults = 0;
  while (window.fill(1)) {
    if (window.rest[0] === MARK) {
      const size = window.recordAt(0);
      const isWhole = window.fill(size ?? HEADER);
      if (size && isWhole && isSound(window.rest.subarray(0, size))) {
        faults = 0;
        yield window.take(size);
      } else if (++faults > MAX_FAULTS_IN_A_ROW) throw recordFault(false);
      else {
        const isLast = !skipToRecord(window);
        yield { error: recordFault(!isWhole), isCut: !isWhole && isLast };
      }
      continue;
    }
    const end = window.lineEnd(name);
    window.fill(end + 2);
    const { rest } = window;
    const bytes = window
      .take(end + (rest[end] === 13 ? 1 + Number(rest[end + 1] === 10) : Number(rest[end] === 10)))
      .subarray(0, end);
    let text: string | undefined;
    try {
      text = decoder.decode(bytes);
    } catch {
      // A crash may cut a character in two, at the end of the file or before the next run.
      text = new TextDecoder().decode(bytes);
      const at = text.indexOf("\ufffd");
      if (at < text.length - 1 && !text.startsWith(CHECKPOINT, at + 1)) text = undefined;
    }
    yield text ?? { error: notUnicode(name), isCut: false, text: new TextDecoder().decode(bytes) };
  }
}

/** How a checkpoint's line starts. */
export const CHECKPOINT = '{"format":"statetrail-log"';

function* splitUtf16(window: Window, encoding: string, name: string): Generator<Piece> {
  const decoder = new TextDecoder(encoding, { fatal: true });
  let rest = "";
  let afterReturn = false;
  while (window.fill(1)) {
    let text: string;
    try {
      text = decoder.decode(window.take(Infinity), { stream: true });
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

export function* split(chunks: Iterable<Uint8Array>, name: string): Generator<Piece> {
  const window = new Window(chunks[Symbol.iterator]());
  try {
    window.fill(1 << 16);
    // A file that begins inside a binary record may begin with any bytes.
    const isBinary = window.rest.some((byte, at, all) => byte === MARK && all[at + 1] === 0x53 && all[at + 2] === 0x54);
    const encoding = isBinary ? "utf-8" : encodingOf(window.rest);
    yield* encoding === "utf-8" ? splitUtf8(window, name) : splitUtf16(window, encoding, name);
  } finally {
    window.chunks.return?.();
  }
}
