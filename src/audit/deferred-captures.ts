// Puts off the snapshots for the rows that a scan finds inside a large cycle, until the scan ends.
//
// Any change to a cycle makes the next snapshot copy all of it. With back-references a whole physics world is one cycle,
// and a scan finds hundreds of changed links in it, so a snapshot at each would take seconds a frame. Those snapshots
// would also show a state that never existed, with only some of the raw writes.
import { isShared, type Node } from "../engine/graph/node.js";
import { parentsOf } from "../engine/graph/parents.js";
import type { Edit } from "../engine/write/edit.js";
import type { ByteHistory } from "./byte-history.js";
import type { Place } from "./places.js";
import { capture, type Row } from "./rows.js";

interface Deferred {
  readonly row: Row;
  readonly edit: Edit;
  readonly serial: number;
}

/** A smaller cycle is cheap enough to copy at each write. */
const LARGE_CYCLE = 200;

function isInLargeCycle(node: Node): boolean {
  const ancestors = new Set(parentsOf(node));
  for (const ancestor of ancestors) {
    if (ancestors.size >= LARGE_CYCLE && ancestors.has(node)) return true;
    for (const parent of parentsOf(ancestor)) ancestors.add(parent);
  }
  return false;
}

/** It lasts for one scan. */
export class DeferredCaptures {
  readonly #deferred: Deferred[] = [];
  readonly #cycleAnswers = new Map<Node, boolean>();

  /** Whether the place is in or under a large cycle. The node through which a cycle is entered is always shared. */
  shouldDefer({ chain }: Place): boolean {
    // From the top down, since the places in one cycle have their upper nodes in common.
    return chain.findLast((node) => isShared(node) && this.#isInLargeCycle(node)) !== undefined;
  }

  #isInLargeCycle(node: Node): boolean {
    const answer = this.#cycleAnswers.get(node) ?? isInLargeCycle(node);
    this.#cycleAnswers.set(node, answer);
    return answer;
  }

  /** `serial` is the number that the row is going to get. */
  add(row: Row, edit: Edit, serial: number): void {
    this.#deferred.push({ row, edit, serial });
  }

  /** Fills in the values of the rows that are still kept, which are those from `firstSerial` on. */
  finish(firstSerial: number, leaves: ByteHistory): void {
    for (const { row, edit, serial } of this.#deferred) {
      if (serial < firstSerial) continue;
      row.previous = capture(edit, "previous", leaves);
      row.value = capture(edit, "value", leaves);
    }
  }
}
