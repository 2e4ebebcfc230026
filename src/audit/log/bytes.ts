import { parseJson } from "../../serialize/encoding/text.js";
import { recordFault, viewOf } from "./frame.js";
import { expect } from "./line.js";

// The primitives of the binary format: bytes, varints, floats and text.

export class ByteWriter {
  bytes = new Uint8Array(256);
  view = viewOf(this.bytes);
  size = 0;

  /** Makes room for this many more bytes. */
  reserve(count: number): void {
    if (this.size + count <= this.bytes.length) return;
    const larger = new Uint8Array(Math.max(2 * this.bytes.length, this.size + count));
    larger.set(this.bytes);
    [this.bytes, this.view] = [larger, viewOf(larger)];
  }

  /** A whole number from 0 to 2⁵³, seven bits a byte. One below 128 is its byte. */
  count(value: number): void {
    this.reserve(8);
    let rest = value;
    for (; rest >= 128; rest = Math.floor(rest / 128)) this.bytes[this.size++] = 128 + (rest % 128);
    this.bytes[this.size++] = rest;
  }

  signed(value: number): void {
    this.count(value < 0 ? -2 * value - 1 : 2 * value);
  }

  raw(bytes: Uint8Array): void {
    this.reserve(bytes.length);
    this.bytes.set(bytes, this.size);
    this.size += bytes.length;
  }

  sized(bytes: Uint8Array): void {
    this.count(bytes.length);
    this.raw(bytes);
  }

  /** JSON escapes a lone surrogate, which UTF-8 could not hold. */
  json(value: unknown): void {
    this.sized(new TextEncoder().encode(JSON.stringify(value)));
  }
}

/** Each read is checked against what is there, so a claimed length never allocates. */
export class ByteReader {
  readonly view: DataView;

  constructor(
    readonly bytes: Uint8Array,
    public at: number,
  ) {
    this.view = viewOf(bytes);
  }

  /** Passes over this many bytes, and gives where they start. */
  skip(count: number): number {
    expect(count <= this.bytes.length - this.at, "less data than it claims");
    this.at += count;
    return this.at - count;
  }

  count(): number {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = this.bytes[this.skip(1)];
      value += (byte & 127) * scale;
      expect(scale < 2 ** 53 && value <= Number.MAX_SAFE_INTEGER, "a number that is too large");
      if (byte < 128) return value;
    }
  }

  signed(): number {
    const value = this.count();
    return value % 2 ? -(value + 1) / 2 : value / 2;
  }

  sized(): Uint8Array {
    return this.bytes.subarray(this.skip(this.count()), this.at);
  }

  json(): unknown {
    const bytes = this.sized();
    let text: string;
    try {
      text = new TextDecoder("utf-8", { fatal: true }).decode(bytes);
    } catch {
      throw recordFault(false);
    }
    return parseJson(text, "The record");
  }
}
