// A sliding window over a stream of bytes, so that a log of any length can be read with little memory.

/** Holds the bytes that have been read and not yet taken. It grows only by what really arrives. */
export class ByteWindow {
  readonly #chunks: Iterator<Uint8Array>;
  #buffer = new Uint8Array(1 << 16);
  #start = 0;
  #end = 0;

  constructor(chunks: Iterable<Uint8Array>) {
    this.#chunks = chunks[Symbol.iterator]();
  }

  /** The bytes in the window. The view is valid until the next `fill`. */
  get bytes(): Uint8Array {
    return this.#buffer.subarray(this.#start, this.#end);
  }

  /** Reads until the window has `count` bytes. Returns false if the stream ends first. */
  fill(count: number): boolean {
    while (this.#end - this.#start < count) {
      const next = this.#chunks.next();
      if (next.done) return false;
      this.#append(next.value);
    }
    return true;
  }

  /** Removes up to `count` bytes from the front, and returns them. The view is valid until the next `fill`. */
  take(count: number): Uint8Array {
    const taken = this.bytes.subarray(0, count);
    this.#start += taken.length;
    return taken;
  }

  /** Lets the stream release its file. */
  close(): void {
    this.#chunks.return?.();
  }

  #append(chunk: Uint8Array): void {
    if (this.#end + chunk.length > this.#buffer.length) this.#makeRoom(chunk.length);
    this.#buffer.set(chunk, this.#end);
    this.#end += chunk.length;
  }

  /** Moves the bytes to the front of a buffer that stays half empty, so that they are seldom moved again. */
  #makeRoom(count: number): void {
    const kept = this.bytes;
    const needed = kept.length + count;
    if (needed > this.#buffer.length / 2) this.#buffer = new Uint8Array(2 * needed);
    this.#buffer.set(kept);
    this.#start = 0;
    this.#end = kept.length;
  }
}
