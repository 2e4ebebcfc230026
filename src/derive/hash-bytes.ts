import { knownBytes } from "../engine/graph/known.js";
import { type Node, type SlotCache, STALE_HASH } from "../engine/graph/node.js";
import { keepCache } from "../engine/graph/stale.js";
import { tagOf } from "../shared/kinds.js";
import { eachRun } from "../shared/leaves.js";
import { absorbBytes, hashLeaf, mix, out } from "./mix.js";

// The hash of binary data is one chain through all its bytes, and cannot be updated in the middle. So large data keeps
// the chain's state at each block, to go on from the first change. It also keeps the hashes of recent contents, since
// a seek comes back to one, and so as a rule do the frames that are run again.

/** In bytes. Smaller data is hashed afresh. */
export const BLOCK = 16_384;
const RECENT = 64;

class BytesCache implements SlotCache {
  readonly flag = STALE_HASH;
  readonly changed = new Set();
  /** Both halves of the state after each block, as far as it is still right. */
  readonly #states: number[] = [];
  /** Tells contents apart as surely as the hash does. It is a sum over the bytes, and so can follow each change. */
  readonly #sum = new Int32Array(2);
  readonly #recent = new Map<string, Int32Array>();

  /** `bytes` are the known ones, which change in place. */
  constructor(readonly bytes: Uint8Array) {}

  #add(at: number, byte: number, sign: number): void {
    mix(at, byte);
    this.#sum[0] += sign * out[0];
    this.#sum[1] += sign * out[1];
  }

  /** The bytes in `runs` were `previous` until now. */
  forget(runs: number[], previous: Uint8Array): void {
    this.#states.length = Math.min(this.#states.length, 2 * Math.floor(runs[0] / BLOCK));
    // Following a large change would cost more than hashing.
    if (previous.length > this.bytes.length / 64) this.#recent.clear();
    else {
      eachRun(runs, (start, end, offset) => {
        for (let at = start; at < end; at++) {
          this.#add(at, previous[offset + at - start], -1);
          this.#add(at, this.bytes[at], 1);
        }
      });
    }
  }

  #finishChain(tag: string): Int32Array {
    const states = this.#states;
    out.set(states.slice(-2));
    for (let at = (states.length / 2) * BLOCK; at < this.bytes.length; at += BLOCK) {
      const block = this.bytes.slice(at, at + BLOCK);
      if (at === 0) hashLeaf(tag, block, this.bytes.length);
      else absorbBytes(tag, block);
      states.push(out[0], out[1]);
    }
    return out.slice();
  }

  /** Leaves the hash in `out`. */
  hash(tag: string): void {
    const name = this.#sum.join();
    const result = this.#recent.get(name) ?? this.#finishChain(tag);
    if (this.#recent.set(name, result).size > RECENT) this.#recent.delete(this.#recent.keys().next().value as string);
    out.set(result);
  }
}

/** Leaves in `out` the hash of large binary data. */
export function hashBytes(node: Node, cache: SlotCache | undefined): void {
  ((cache as BytesCache | undefined) ?? keepCache(node, new BytesCache(knownBytes(node)))).hash(tagOf(node.raw));
}
