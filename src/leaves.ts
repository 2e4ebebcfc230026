import { tagOf } from "./kinds.js";

type ViewClass = new (buffer: ArrayBufferLike) => object;

/** The content of a Date, ArrayBuffer or view. For binary data the result is a window, not a copy. */
export function bytesOf(leaf: object): Uint8Array {
  if (tagOf(leaf) === "Date") return new Uint8Array(Float64Array.of((leaf as Date).getTime()).buffer);
  // A buffer that was transferred to a worker has no length, and throws when viewed.
  if (!(leaf as ArrayBuffer).byteLength) return new Uint8Array();
  if (ArrayBuffer.isView(leaf)) return new Uint8Array(leaf.buffer, leaf.byteOffset, leaf.byteLength);
  return new Uint8Array(leaf as ArrayBuffer);
}

/** A new leaf of the built-in type `tag` with a copy of `bytes`. */
export function createLeaf(tag: string, bytes: Uint8Array): object {
  const { buffer } = new Uint8Array(bytes);
  if (tag === "Date") return new Date(new Float64Array(buffer)[0]);
  return tag === "ArrayBuffer" ? buffer : new (globalThis as unknown as Record<string, ViewClass>)[tag](buffer);
}

/** A leaf of the same class as `leaf`, with a copy of `bytes`. */
export function copyLeaf(leaf: object, bytes: Uint8Array = bytesOf(leaf)): object {
  return Object.setPrototypeOf(createLeaf(tagOf(leaf), bytes), Object.getPrototypeOf(leaf));
}

export function fillLeaf(leaf: object, bytes: Uint8Array): void {
  if (tagOf(leaf) === "Date") (leaf as Date).setTime(+createLeaf("Date", bytes));
  else {
    const window = bytesOf(leaf);
    window.set(bytes.subarray(0, window.length));
  }
}
