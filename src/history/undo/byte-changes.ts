// The net change of one Date or piece of binary data in a step. It keeps the blocks that were written, twice each: as
// they are, and as they are to become. A byte that is the same in both is no part of the change.

import { knownBytes } from "../../engine/graph/known.js";
import type { Node } from "../../engine/graph/node.js";
import type { BytesEdit } from "../../engine/write/edit.js";
import { eachRun, isDate } from "../../shared/leaves.js";

/** A multiple of every element's size, so that no element lies in two blocks. */
const BLOCK_SIZE = 1024;

interface Block {
  readonly present: Uint8Array;
  readonly target: Uint8Array;
}

export interface BytesChange {
  readonly type: "bytes";
  readonly node: Node;
  /** By the position of each block's first byte. */
  readonly blocks: Map<number, Block>;
  /** The length to go to, if that has changed. Bytes past the end count as zero. */
  length: number | undefined;
}

function blockAt({ blocks }: BytesChange, start: number): Block {
  let block = blocks.get(start);
  if (block === undefined) {
    block = { present: new Uint8Array(BLOCK_SIZE), target: new Uint8Array(BLOCK_SIZE) };
    blocks.set(start, block);
  }
  return block;
}

/** Copies the two sides of a stretch of bytes into the blocks, from `start` on. */
function addStretch(change: BytesChange, start: number, present: Uint8Array, target: Uint8Array): void {
  const length = Math.max(present.length, target.length);
  for (let done = 0; done < length; ) {
    const offset = (start + done) % BLOCK_SIZE;
    const block = blockAt(change, start + done - offset);
    const end = done + BLOCK_SIZE - offset;
    block.present.set(present.subarray(done, end), offset);
    block.target.set(target.subarray(done, end), offset);
    done = end;
  }
}

/** The change that takes an edit back. */
export function bytesChangeOf({ node, key: runs, previous, value }: BytesEdit): BytesChange {
  const change: BytesChange = { type: "bytes", node, blocks: new Map(), length: undefined };
  if (previous.length !== value.length) {
    change.length = previous.length;
    addStretch(change, 0, value, previous);
    return change;
  }
  eachRun(runs, (start, end, offset) => {
    const last = offset + end - start;
    addStretch(change, start, value.subarray(offset, last), previous.subarray(offset, last));
  });
  return change;
}

/** Makes `older` stand for both changes. Each byte keeps its older target. */
export function mergeBytesChanges(older: BytesChange, newer: BytesChange): void {
  older.length ??= newer.length;
  for (const [start, { present, target }] of newer.blocks) {
    const block = blockAt(older, start);
    for (let at = 0; at < BLOCK_SIZE; at++) {
      if (present[at] === target[at]) continue;
      if (block.present[at] === block.target[at]) block.target[at] = target[at];
      block.present[at] = present[at];
    }
  }
}

/** How many bytes make one value. Half of an old number and half of a new one would be neither. */
function elementSizeOf({ raw }: Node): number {
  if (isDate(raw)) return Float64Array.BYTES_PER_ELEMENT;
  return "BYTES_PER_ELEMENT" in raw ? Number(raw.BYTES_PER_ELEMENT) : 1;
}

/** Takes the elements that `ignored` has changed out of `change`. */
export function forgetBytes(change: BytesChange, ignored: BytesChange): void {
  if (ignored.length !== undefined) {
    change.length = undefined;
    change.blocks.clear();
    return;
  }
  const size = elementSizeOf(change.node);
  for (const [start, block] of change.blocks) {
    const other = ignored.blocks.get(start);
    if (other === undefined) continue;
    for (let at = 0; at < BLOCK_SIZE; at++) {
      if (other.present[at] === other.target[at]) continue;
      const first = at - (at % size);
      block.target.set(block.present.subarray(first, first + size), first);
    }
  }
}

/** All the bytes that the node has once the change is played. */
export function bytesAfter({ node, blocks, length }: BytesChange): Uint8Array {
  const known = knownBytes(node);
  const bytes = new Uint8Array(length ?? known.length);
  bytes.set(known.subarray(0, bytes.length));
  for (const [start, { present, target }] of blocks) {
    const count = Math.min(BLOCK_SIZE, bytes.length - start);
    for (let at = 0; at < count; at++) if (present[at] !== target[at]) bytes[start + at] = target[at];
  }
  return bytes;
}

/** The change that takes this one back, if the node has `presentLength` bytes before it is played. */
export function invertBytesChange({ node, blocks, length }: BytesChange, presentLength: number): BytesChange {
  const swapped = new Map<number, Block>();
  for (const [start, { present, target }] of blocks) swapped.set(start, { present: target, target: present });
  return { type: "bytes", node, blocks: swapped, length: length === undefined ? undefined : presentLength };
}
