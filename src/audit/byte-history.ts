import { knownBytes } from "../engine/graph/known.js";
import type { Node } from "../engine/graph/node.js";
import type { BytesEdit } from "../engine/write/edit.js";
import { copyLeaf, writeRuns } from "../shared/leaves.js";

// An entry shows a Date or binary data whole, before and after. Keeping that would cost a tile map twice for each
// changed tile, so most versions are only the runs in which they differ from the one before.

/** What a leaf held at some time. */
export class Version {
  /** What was written since the last whole copy, with a little for each step. */
  readonly weight: number;

  constructor(
    readonly leaf: Node,
    readonly bytes: Uint8Array,
    readonly runs?: readonly number[],
    readonly before?: Version,
  ) {
    this.weight = before ? before.weight + bytes.length + 256 : 0;
  }

  /** A new Date or binary value with this content. */
  toLeaf(): object {
    const steps: Version[] = [];
    for (let step: Version | undefined = this; step; step = step.before) steps.push(step);
    const bytes = (steps.pop() as Version).bytes.slice();
    for (const step of steps.reverse()) writeRuns(bytes, step.runs as number[], step.bytes);
    return copyLeaf(this.leaf.raw, bytes);
  }
}

export class ByteHistory {
  /** Each leaf's last version, which is its content for as long as it has that stamp. */
  readonly #latest = new WeakMap<Node, { version: Version; stamp: number }>();

  present(leaf: Node): Version {
    const latest = this.#latest.get(leaf);
    if (latest?.stamp === leaf.stamp) return latest.version;
    const version = new Version(leaf, knownBytes(leaf).slice());
    this.#latest.set(leaf, { version, stamp: leaf.stamp });
    return version;
  }

  /** Takes an edit that has just been applied. Once the runs outweigh a whole copy, the next version is one. */
  follow({ node, key, previous, value }: BytesEdit, stampBefore: number): void {
    const latest = this.#latest.get(node);
    if (latest?.stamp !== stampBefore || previous.length !== value.length) return;
    const version = new Version(node, value, key, latest.version);
    if (version.weight < knownBytes(node).length) this.#latest.set(node, { version, stamp: node.stamp });
  }
}
