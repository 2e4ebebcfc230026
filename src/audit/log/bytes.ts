// The primitives of a binary record's body, as docs/binary-log.md names them: count, signed, float, data and JSON.

import { stringify, utf8Length } from "../../serialize/encoding/stringify.js";
import { parseJson } from "../../serialize/encoding/text.js";
import { checkSize, MAX_SIZE } from "../../serialize/limits.js";
import { decodeByUri, encodeByUri, hasEncodeInto, hasStrictDecoder } from "../../shared/utf8-fallback.js";
import { damagedRecord, viewOf } from "./frame.js";
import { assertIntact } from "./line.js";

/** A count has seven bits in each byte. The eighth says that another byte follows. */
const COUNT_BASE = 128;
const MAX_COUNT_BYTES = 8;
const FLOAT_BYTES = 8;

// These are made on first use, since not every engine has the classes.
let utf8Encoder: TextEncoder | undefined;
let utf8Decoder: TextDecoder | undefined;

/** It refuses to grow past the size of a record. */
export class ByteWriter {
  /** How many bytes have been written. */
  size = 0;
  #bytes = new Uint8Array(256);
  #view = viewOf(this.#bytes);

  /** What has been written. It is valid until the next write. */
  get written(): Uint8Array {
    return this.#bytes.subarray(0, this.size);
  }

  get capacity(): number {
    return this.#bytes.length;
  }

  #reserve(count: number): void {
    if (this.size + count <= this.#bytes.length) return;
    checkSize(this.size + count, "The record");
    const doubled = Math.min(2 * this.#bytes.length, MAX_SIZE);
    const larger = new Uint8Array(Math.max(doubled, this.size + count));
    larger.set(this.#bytes);
    this.#bytes = larger;
    this.#view = viewOf(larger);
  }

  byte(value: number): void {
    this.#reserve(1);
    this.#bytes[this.size++] = value;
  }

  /** A whole number from 0 and below 2⁵³, lowest bits first. Bit operators would cut it to 32 bits. */
  count(value: number): void {
    this.#reserve(MAX_COUNT_BYTES);
    let rest = value;
    while (rest >= COUNT_BASE) {
      this.#bytes[this.size++] = COUNT_BASE + (rest % COUNT_BASE);
      rest = Math.floor(rest / COUNT_BASE);
    }
    this.#bytes[this.size++] = rest;
  }

  /** Zigzag encoding: 0, -1, 1, -2 become 0, 1, 2, 3, so that a small negative number is short too. */
  signed(value: number): void {
    this.count(value < 0 ? -2 * value - 1 : 2 * value);
  }

  float(value: number): void {
    this.#reserve(FLOAT_BYTES);
    this.#view.setFloat64(this.size, value, true);
    this.size += FLOAT_BYTES;
  }

  data(bytes: Uint8Array): void {
    this.count(bytes.length);
    this.append(bytes);
  }

  append(bytes: Uint8Array): void {
    this.#reserve(bytes.length);
    this.#bytes.set(bytes, this.size);
    this.size += bytes.length;
  }

  /** JSON escapes a lone surrogate, which UTF-8 could not hold. */
  json(value: unknown): void {
    const text = stringify(value, "The record");
    const length = utf8Length(text);
    this.count(length);
    this.appendText(text, length);
  }

  /** Writes a text without lone surrogates as UTF-8. */
  appendText(text: string, length = utf8Length(text)): void {
    this.#reserve(length);
    if (!utf8Encoder && hasEncodeInto()) utf8Encoder = new TextEncoder();
    if (utf8Encoder) utf8Encoder.encodeInto(text, this.#bytes.subarray(this.size));
    else this.#bytes.set(encodeByUri(text), this.size);
    this.size += length;
  }
}

/** Each read is checked against the bytes that are there, so a claimed length never allocates. */
export class ByteReader {
  /** Where the next read starts. */
  position: number;
  readonly #bytes: Uint8Array;
  readonly #view: DataView;

  constructor(bytes: Uint8Array, position: number) {
    this.#bytes = bytes;
    this.#view = viewOf(bytes);
    this.position = position;
  }

  get isAtEnd(): boolean {
    return this.position >= this.#bytes.length;
  }

  /** Moves past this many bytes, and returns where they start. */
  #advance(count: number): number {
    const start = this.position;
    assertIntact(count <= this.#bytes.length - start, "less data than it claims");
    this.position = start + count;
    return start;
  }

  byte(): number {
    return this.#bytes[this.#advance(1)];
  }

  count(): number {
    let value = 0;
    for (let scale = 1; ; scale *= COUNT_BASE) {
      const byte = this.byte();
      value += (byte % COUNT_BASE) * scale;
      assertIntact(scale < 2 ** 53 && value <= Number.MAX_SAFE_INTEGER, "a number that is too large");
      if (byte < COUNT_BASE) return value;
    }
  }

  signed(): number {
    const value = this.count();
    return value % 2 === 0 ? value / 2 : -(value + 1) / 2;
  }

  float(): number {
    return this.#view.getFloat64(this.#advance(FLOAT_BYTES), true);
  }

  data(): Uint8Array {
    const start = this.#advance(this.count());
    return this.#bytes.subarray(start, this.position);
  }

  json(): unknown {
    return decodeJson(this.data());
  }
}

/** Throws a `TypeError` unless the bytes are UTF-8. */
export function decodeUtf8(bytes: Uint8Array): string {
  if (!utf8Decoder && !hasStrictDecoder()) return decodeByUri(bytes);
  if (bytes.length <= MAX_SIZE / 4) {
    utf8Decoder ??= new TextDecoder("utf-8", { fatal: true });
    return utf8Decoder.decode(bytes);
  }
  // In Node, only a streaming decoder makes its string outside the heap, which may have no room for one this large.
  const decoder = new TextDecoder("utf-8", { fatal: true });
  return decoder.decode(bytes, { stream: true }) + decoder.decode();
}

export function decodeJson(bytes: Uint8Array): unknown {
  let text: string;
  try {
    text = decodeUtf8(bytes);
  } catch {
    throw damagedRecord();
  }
  return parseJson(text, "The record");
}
