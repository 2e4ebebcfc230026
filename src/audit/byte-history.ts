// The earlier contents of Dates and binary data, which the engine calls leaves.
//
// An entry shows a leaf whole, before and after. Keeping that would cost a tile map twice for each changed tile, so most
// versions hold only the runs of bytes in which they differ from the version before.
import { knownBytes } from "../engine/graph/known.js";
import type { Node } from "../engine/graph/node.js";
import { copyLeaf, writeRuns } from "../shared/leaves.js";

/** About what a version costs in memory besides its bytes. */
const VERSION_OVERHEAD = 256;

interface Difference {
  readonly before: LeafVersion;
  /** The start and the end of each changed run. */
  readonly runs: readonly number[];
}

/** What a leaf held at some time. */
export class LeafVersion {
  /** The memory of all differences since the last whole copy. */
  readonly weight: number;
  readonly #leaf: Node;
  /** The whole content or, with `#difference`, the changed runs end to end. */
  readonly #bytes: Uint8Array;
  readonly #difference: Difference | undefined;

  constructor(leaf: Node, bytes: Uint8Array, difference?: Difference) {
    this.#leaf = leaf;
    this.#bytes = bytes;
    this.#difference = difference;
    this.weight = difference ? difference.before.weight + bytes.length + VERSION_OVERHEAD : 0;
  }

  /** A new Date or binary value with this content. */
  toLeaf(): object {
    const steps: { runs: readonly number[]; bytes: Uint8Array }[] = [];
    let version: LeafVersion = this;
    while (version.#difference) {
      steps.push({ runs: version.#difference.runs, bytes: version.#bytes });
      version = version.#difference.before;
    }
    const content = version.#bytes.slice();
    for (const { runs, bytes } of steps.reverse()) writeRuns(content, runs, bytes);
    return copyLeaf(this.#leaf.raw, content);
  }
}

export class ByteHistory {
  /** Each leaf's newest version, which is its content for as long as the leaf has that stamp. */
  readonly #newest = new WeakMap<Node, { readonly version: LeafVersion; readonly stamp: number }>();

  currentVersion(leaf: Node): LeafVersion {
    const newest = this.#newest.get(leaf);
    if (newest?.stamp === leaf.stamp) return newest.version;
    const version = new LeafVersion(leaf, knownBytes(leaf).slice());
    this.#newest.set(leaf, { version, stamp: leaf.stamp });
    return version;
  }

  /**
   * Takes an edit that has just replaced some runs by as many `bytes`, in a leaf that had `oldStamp`. Once the
   * differences outweigh the leaf, they are not kept, so that the next version is a whole copy.
   */
  addDifference(leaf: Node, oldStamp: number, runs: readonly number[], bytes: Uint8Array): void {
    const newest = this.#newest.get(leaf);
    if (newest?.stamp !== oldStamp) return;
    const version = new LeafVersion(leaf, bytes, { before: newest.version, runs });
    if (version.weight < knownBytes(leaf).length) this.#newest.set(leaf, { version, stamp: leaf.stamp });
  }
}
