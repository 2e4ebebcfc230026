import { tagOf, withPrototype } from "./kinds.js";

type ViewClass = new (buffer: ArrayBufferLike) => object;

const isDate = (leaf: object): boolean => !ArrayBuffer.isView(leaf) && tagOf(leaf) === "Date";

/** The content of a Date, ArrayBuffer or view. For binary data the result is a window, not a copy. */
export function bytesOf(leaf: object): Uint8Array {
  if (isDate(leaf)) return new Uint8Array(Float64Array.of((leaf as Date).getTime()).buffer);
  // A buffer that was transferred to a worker has no length, and throws when viewed.
  if (!((leaf as DataView).buffer ?? leaf).byteLength) return new Uint8Array();
  if (ArrayBuffer.isView(leaf)) return new Uint8Array(leaf.buffer, leaf.byteOffset, leaf.byteLength);
  return new Uint8Array(leaf as ArrayBuffer);
}

export function viewAs(tag: string, buffer: ArrayBufferLike): object {
  return new (globalThis as unknown as Record<string, ViewClass>)[tag](buffer);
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

export function fillLeaf(leaf: object, bytes: Uint8Array): void {
  if (isDate(leaf)) (leaf as Date).setTime(+createLeaf("Date", bytes));
  else {
    const window = bytesOf(leaf);
    window.set(bytes.subarray(0, window.length));
  }
}

/** Differences this close together make one run, since a run of its own costs a log about as much. */
export const GAP = 64;

function skipEqual(a: Int32Array, b: Int32Array, start: number): number {
  let at = start;
  while (at < a.length && a[at] === b[at]) at++;
  return at;
}

/** Where two byte arrays differ, as the start and the end of each run. Of different lengths, all of `a` is one run. */
export function changedRuns(a: Uint8Array, b: Uint8Array): number[] {
  if (a.length !== b.length) return [0, a.length];
  const runs: number[] = [];
  const byWords = a.length > GAP && (a.byteOffset | b.byteOffset) % 4 === 0;
  const words = byWords && [a, b].map((bytes) => new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length >>> 2));
  for (let at = 0; at < a.length; at++) {
    if (words && at % 4 === 0) at = 4 * skipEqual(words[0], words[1], at / 4);
    if (a[at] === b[at]) continue;
    if (at - runs[runs.length - 1] < GAP) runs[runs.length - 1] = at + 1;
    else runs.push(at, at + 1);
  }
  return runs;
}

/** Calls `visit` for each run with its place in the whole, and its place among the runs laid end to end. */
export function eachRun(runs: readonly number[], visit?: (start: number, end: number, offset: number) => void): number {
  let offset = 0;
  for (let at = 0; at < runs.length; offset += runs[at + 1] - runs[at], at += 2)
    visit?.(runs[at], runs[at + 1], offset);
  return offset;
}

/** The bytes in the runs, laid end to end. */
export function readRuns(bytes: Uint8Array, runs: readonly number[]): Uint8Array {
  const packed = new Uint8Array(eachRun(runs));
  eachRun(runs, (start, end, offset) => packed.set(bytes.subarray(start, end), offset));
  return packed;
}

export function writeRuns(bytes: Uint8Array, runs: readonly number[], packed: Uint8Array): void {
  eachRun(runs, (start, end, offset) => bytes.set(packed.subarray(offset, offset + end - start), start));
}
