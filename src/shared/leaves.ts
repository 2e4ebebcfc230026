// Leaves are Dates, ArrayBuffers and views of those. No proxy can see inside one, so the library treats each as bytes.
// A change is described by its runs: the start and the end of each stretch that differs, in one flat list.

import { tagOf, withPrototype } from "./kinds.js";

type ViewClass = new (buffer: ArrayBufferLike) => object;

export const isDate = (leaf: object): leaf is Date => !ArrayBuffer.isView(leaf) && tagOf(leaf) === "Date";

const bufferOf = (binary: object): ArrayBufferLike =>
  ArrayBuffer.isView(binary) ? binary.buffer : (binary as ArrayBuffer);

/** The content of a leaf. For binary data the result is a window onto it, and for a Date a copy. */
export function bytesOf(leaf: object): Uint8Array {
  if (isDate(leaf)) return new Uint8Array(Float64Array.of(leaf.getTime()).buffer);
  const buffer = bufferOf(leaf);
  // A buffer that was transferred to a worker has no length, and throws when viewed.
  if (buffer.byteLength === 0) return new Uint8Array();
  return ArrayBuffer.isView(leaf) ? new Uint8Array(buffer, leaf.byteOffset, leaf.byteLength) : new Uint8Array(buffer);
}

/** A view of the built-in type `tag`, such as "Float32Array", onto a whole buffer. */
export function viewAs(tag: string, buffer: ArrayBufferLike): object {
  const View: ViewClass = Reflect.get(globalThis, tag);
  return new View(buffer);
}

/** A new leaf of the built-in type `tag` with a copy of `bytes`. */
export function createLeaf(tag: string, bytes: Uint8Array): object {
  const { buffer } = new Uint8Array(bytes);
  if (tag === "Date") return new Date(new Float64Array(buffer)[0]);
  return tag === "ArrayBuffer" ? buffer : viewAs(tag, buffer);
}

/** A leaf of the same class as `leaf`, with a copy of `bytes`. */
export function copyLeaf(leaf: object, bytes: Uint8Array = bytesOf(leaf)): object {
  return withPrototype(createLeaf(tagOf(leaf), bytes), Object.getPrototypeOf(leaf));
}

interface Resizable {
  readonly resizable?: boolean;
  readonly maxByteLength: number;
  resize(byteLength: number): void;
}

/** Gives binary data another length, if its buffer is resizable, and tells whether it has that length now. */
function resize(binary: object, length: number): boolean {
  const buffer = bufferOf(binary) as ArrayBufferLike & Resizable;
  const before = buffer.byteLength;
  const wanted = (ArrayBuffer.isView(binary) ? binary.byteOffset : 0) + length;
  if (!buffer.resizable || wanted > buffer.maxByteLength) return false;
  buffer.resize(wanted);
  if (bytesOf(binary).length === length) return true;
  buffer.resize(before);
  return false;
}

/** Gives a leaf this content. The result is false, and nothing is written, if it cannot take the length. */
export function fillLeaf(leaf: object, bytes: Uint8Array): boolean {
  if (isDate(leaf)) {
    leaf.setTime(Number(createLeaf("Date", bytes)));
    return true;
  }
  if (bytesOf(leaf).length !== bytes.length && !resize(leaf, bytes.length)) return false;
  bytesOf(leaf).set(bytes);
  return true;
}

/** Differences this close together make one run, since a run of its own costs a log about as many bytes. */
export const GAP = 64;

const wordsOf = (bytes: Uint8Array): Int32Array => new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length >>> 2);

function skipEqualWords(a: Int32Array, b: Int32Array, start: number): number {
  let at = start;
  while (at < a.length && a[at] === b[at]) at++;
  return at;
}

/** The runs in which two byte arrays differ. If their lengths differ, all of `a` is one run. */
export function changedRuns(a: Uint8Array, b: Uint8Array): number[] {
  if (a.length !== b.length) return [0, a.length];
  const runs: number[] = [];
  // Comparing four bytes at a time is faster, but needs both arrays to start at a multiple of four.
  const canUseWords = a.length > GAP && a.byteOffset % 4 === 0 && b.byteOffset % 4 === 0;
  const words = canUseWords ? [wordsOf(a), wordsOf(b)] : undefined;
  for (let at = 0; at < a.length; at++) {
    if (words && at % 4 === 0) at = 4 * skipEqualWords(words[0], words[1], at / 4);
    if (a[at] === b[at]) continue;
    const extendsLastRun = runs.length > 0 && at - runs[runs.length - 1] < GAP;
    if (extendsLastRun) runs[runs.length - 1] = at + 1;
    else runs.push(at, at + 1);
  }
  return runs;
}

/** Calls `visit` with each run's start and end, and its offset among the runs laid end to end. Gives their total length. */
export function eachRun(runs: readonly number[], visit?: (start: number, end: number, offset: number) => void): number {
  let offset = 0;
  for (let at = 0; at < runs.length; at += 2) {
    visit?.(runs[at], runs[at + 1], offset);
    offset += runs[at + 1] - runs[at];
  }
  return offset;
}

/** The bytes in the runs, laid end to end. */
export function readRuns(bytes: Uint8Array, runs: readonly number[]): Uint8Array {
  const packed = new Uint8Array(eachRun(runs));
  eachRun(runs, (start, end, offset) => packed.set(bytes.subarray(start, end), offset));
  return packed;
}

/** The inverse of `readRuns`: spreads `packed` over the runs of `bytes`. */
export function writeRuns(bytes: Uint8Array, runs: readonly number[], packed: Uint8Array): void {
  eachRun(runs, (start, end, offset) => bytes.set(packed.subarray(offset, offset + end - start), start));
}
