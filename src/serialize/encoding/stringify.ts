// `JSON.stringify` within the size limit. The engine's own function builds the whole text before its size is known, and
// holds it twice. A small state with many references to one long string is then enough to run out of memory.
import { type Fields, isObject } from "../../shared/kinds.js";
import { checkSize, MAX_SIZE } from "../limits.js";

/** JSON of this minimum size is within the limit, and fits into memory, even at the most that escapes can add. */
const MAX_SIZE_AT_ONCE = MAX_SIZE / 16;
/** Larger JSON is written in pieces of about this many characters. */
const PIECE_SIZE = 2 ** 18;
/** The longest text that is joined on the heap. */
const MAX_JOINED_SIZE = MAX_SIZE / 4;

/**
 * A lower bound for the size of some JSON's text, which is cheap because no string is read. The true size is at most
 * seven times as much. Counting stops once the result is above `cap`.
 */
export function minimumSize(json: unknown, cap = MAX_SIZE): number {
  // Each value is counted with the comma or the bracket that follows it.
  if (typeof json === "number") return json === (json | 0) ? 2 : 4;
  if (typeof json === "string") return json.length + 3;
  if (!isObject(json)) return 5;
  let size = 2;
  if (Array.isArray(json)) {
    for (let index = 0; index < json.length && size <= cap; index++) size += minimumSize(json[index], cap - size);
    return size;
  }
  for (const key in json) {
    const value = (json as Fields)[key];
    if (value !== undefined) size += key.length + 3 + minimumSize(value, cap - size);
    if (size > cap) break;
  }
  return size;
}

export interface StringifyOptions {
  /** Rewrites each piece of the text. No piece ends between a `<` and the character after it. */
  readonly escape?: (text: string) => string;
  /** The result of `minimumSize`, if the caller has it already. */
  readonly minimum?: number;
}

/** The text of some JSON. It is refused with a `limit` error, which starts with `what`, if its UTF-8 is too long. */
export function stringify(json: unknown, what: string, options: StringifyOptions = {}): string {
  const { escape: escapeText = (text) => text, minimum = minimumSize(json) } = options;
  if (minimum <= MAX_SIZE_AT_ONCE) return escapeText(JSON.stringify(json));

  const pieces: string[] = [];
  let size = 0;
  forEachPiece(json, (text) => {
    const piece = escapeText(text);
    size += utf8Length(piece);
    checkSize(size, what);
    if (size <= MAX_JOINED_SIZE) pieces.push(piece);
    else pieces.length = 0;
  });
  if (size <= MAX_JOINED_SIZE) return pieces.join("");

  // The heap may have no room for the text beside the state. A buffer lies outside it, and in Node so does the string
  // that a streaming decoder makes.
  const bytes = new Uint8Array(size);
  const encoder = new TextEncoder();
  let offset = 0;
  forEachPiece(json, (text) => {
    offset += encoder.encodeInto(escapeText(text), bytes.subarray(offset)).written;
  });
  return new TextDecoder().decode(bytes, { stream: true });
}

/** The number of bytes that a text without lone surrogates, such as JSON, has in UTF-8. */
export function utf8Length(text: string): number {
  const firstWide = text.search(/[\u0080-\uffff]/);
  if (firstWide < 0) return text.length;
  let length = text.length;
  for (let index = firstWide; index < text.length; index++) {
    const unit = text.charCodeAt(index);
    const isSurrogate = unit >= 0xd800 && unit <= 0xdfff;
    if (unit >= 0x80) length += unit < 0x800 || isSurrogate ? 1 : 2;
  }
  return length;
}

/** Calls `emit` with the text of `JSON.stringify(json)`, a piece at a time. */
function forEachPiece(json: unknown, emit: (piece: string) => void): void {
  let pending = "";

  function write(text: string): void {
    pending += text;
    if (pending.length < PIECE_SIZE) return;
    emit(pending);
    pending = "";
  }

  function writeString(text: string): void {
    write('"');
    for (let start = 0; start < text.length; ) {
      let end = start + PIECE_SIZE;
      // Half of a surrogate pair would be escaped, and `escape` needs to see what follows a `<`.
      if (/[<\ud800-\udbff]/.test(text.charAt(end - 1))) end--;
      write(JSON.stringify(text.slice(start, end)).slice(1, -1));
      start = end;
    }
    write('"');
  }

  function writeValue(value: unknown): void {
    if (minimumSize(value, PIECE_SIZE) <= PIECE_SIZE) {
      write(JSON.stringify(value ?? null));
    } else if (typeof value === "string") {
      writeString(value);
    } else if (Array.isArray(value)) {
      for (let index = 0; index < value.length; index++) {
        write(index === 0 ? "[" : ",");
        writeValue(value[index]);
      }
      write("]");
    } else {
      const entries = Object.entries(value as Fields).filter(([, field]) => field !== undefined);
      for (const [index, [key, field]] of entries.entries()) {
        write(index === 0 ? "{" : ",");
        writeString(key);
        write(":");
        writeValue(field);
      }
      write("}");
    }
  }

  writeValue(json);
  emit(pending);
}
