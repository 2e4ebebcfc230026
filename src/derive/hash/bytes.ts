// Hashes Dates and binary data.
//
// Their hash is one chain through all bytes, and cannot be updated in the middle. So large data keeps the chain's state
// at each block, to go on from the first change. It also keeps the hashes of its recent contents, since a seek comes back
// to one of those, and so as a rule do the frames that are run again.

import { knownBytes } from "../../engine/graph/known.js";
import { type Node, type SlotCache, STALE_HASH, type Stored } from "../../engine/graph/node.js";
import { keepCache } from "../../engine/graph/stale.js";
import { tagOf } from "../../shared/kinds.js";
import { eachRun } from "../../shared/leaves.js";
import { absorbBytes, hashLeaf, mix, out } from "./mix.js";

/** In bytes. Smaller data is hashed afresh. */
export const BLOCK = 16_384;
const MAX_RECENT = 64;

class BytesCache implements SlotCache {
  readonly flag = STALE_HASH;
  readonly changed = new Set<Stored>();
  /** The known bytes, which change in place. */
  readonly #bytes: Uint8Array;
  /** Both halves of the chain's state after each block, as far as it is still right. */
  readonly #states: number[] = [];
  /** Tells contents apart as surely as the hash does. It is a sum over the bytes, and so can follow each change. */
  readonly #fingerprint = new Int32Array(2);
  readonly #recentHashes = new Map<string, Int32Array>();

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  #addToFingerprint(at: number, byte: number, sign: 1 | -1): void {
    mix(at, byte);
    this.#fingerprint[0] += sign * out[0];
    this.#fingerprint[1] += sign * out[1];
  }

  /** The bytes in `runs` were `previous` until now. */
  forget(runs: readonly number[], previous: Uint8Array): void {
    this.#states.length = Math.min(this.#states.length, 2 * Math.floor(runs[0] / BLOCK));
    // Following a large change would cost more than hashing.
    if (previous.length > this.#bytes.length / 64) {
      this.#recentHashes.clear();
      return;
    }
    eachRun(runs, (start, end, offset) => {
      for (let at = start; at < end; at++) {
        this.#addToFingerprint(at, previous[offset + at - start], -1);
        this.#addToFingerprint(at, this.#bytes[at], 1);
      }
    });
  }

  #finishChain(tag: string): Int32Array {
    const states = this.#states;
    out.set(states.slice(-2));
    for (let at = (states.length / 2) * BLOCK; at < this.#bytes.length; at += BLOCK) {
      const block = this.#bytes.slice(at, at + BLOCK);
      if (at === 0) hashLeaf(tag, block, this.#bytes.length);
      else absorbBytes(tag, block);
      states.push(out[0], out[1]);
    }
    return out.slice();
  }

  /** Leaves the hash in `out`. */
  hash(tag: string): void {
    const fingerprint = this.#fingerprint.join();
    const result = this.#recentHashes.get(fingerprint) ?? this.#finishChain(tag);
    this.#recentHashes.set(fingerprint, result);
    if (this.#recentHashes.size > MAX_RECENT) {
      const [oldest] = this.#recentHashes.keys();
      this.#recentHashes.delete(oldest);
    }
    out.set(result);
  }
}

/** Leaves the hash of a leaf in `out`. */
export function hashBytes(node: Node, cache: SlotCache | undefined): void {
  const bytes = knownBytes(node);
  const tag = tagOf(node.raw);
  if (cache instanceof BytesCache) cache.hash(tag);
  else if (bytes.length > BLOCK) keepCache(node, new BytesCache(bytes)).hash(tag);
  else hashLeaf(tag, bytes);
}
