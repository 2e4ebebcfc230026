// What a component has read through one view, each read once.

import type { Node } from "../../engine/graph/node.js";
import type { Read } from "../../engine/graph/reads.js";
import { addToGroup } from "../../shared/groups.js";

/** Up to this many reads, searching the list is faster than keeping an index. */
const MAX_UNINDEXED = 8;

export class ReadList {
  readonly all: Read[] = [];
  #byKey: Map<unknown, Read[]> | undefined;

  has(node: Node, key: unknown, probe: Read["probe"]): boolean {
    const candidates = this.#byKey ? (this.#byKey.get(key) ?? []) : this.all;
    for (const read of candidates) {
      if (read.node === node && read.key === key && read.probe === probe) return true;
    }
    return false;
  }

  add(read: Read): void {
    this.all.push(read);
    if (this.#byKey) {
      addToGroup(this.#byKey, read.key, read);
    } else if (this.all.length > MAX_UNINDEXED) {
      this.#byKey = new Map();
      for (const each of this.all) addToGroup(this.#byKey, each.key, each);
    }
  }

  /** Those of `reads` that are worth adding. Many objects may share one key, so long lists are not searched. */
  newAmong(reads: readonly Read[]): readonly Read[] {
    if (reads.length * this.all.length >= 10_000) return reads;
    return reads.filter(({ node, key, probe }) => !this.has(node, key, probe));
  }
}
