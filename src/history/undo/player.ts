// Plays the changes of a step through the write pipeline. Each change gives back its inverse, and the inverses make the
// step for the other direction. A change itself is left as it is, so a step that fails halfway can be played again.

import { hasKey, itemsOf, keysOf, knownBytes, knownValue } from "../../engine/graph/known.js";
import type { Node, Stored } from "../../engine/graph/node.js";
import { freezeEdit, reorderEdit, type SlotEdit, slotEdit, spliceEdit, withSides } from "../../engine/write/edit.js";
import { REPLAYED } from "../../engine/write/mode.js";
import { BY_RANK, keysByRank } from "../../engine/write/ranks.js";
import { syncContent } from "../../engine/write/sync.js";
import { ABSENT, isAbsent, isSame, mapItems } from "../../shared/kinds.js";
import { writeReplayed } from "../replayed.js";
import { type BytesChange, bytesAfter, invertBytesChange } from "./byte-changes.js";
import type { Change, FreezeChange, OrderChange, SlotChange, SlotState, SpliceChange } from "./changes.js";

/** `keys` in the order of `wanted`. Keys that `wanted` does not list were added by ignored writes, and keep their places. */
export function inOrderOf(wanted: readonly Stored[], keys: readonly Stored[]): Stored[] {
  const listed = new Set(wanted);
  const present = new Set(keys);
  const sorted = wanted.filter((key) => present.has(key)).values();
  return keys.map((key) => (listed.has(key) ? sorted.next().value : key));
}

/** Whether a key that is there at both ends of a change must be deleted and added again, to get its other place. */
export function needsNewPlace({ node, target, present, movesKey }: SlotChange): boolean {
  return movesKey && node.kind !== "array" && !isAbsent(target.value) && !isAbsent(present.value);
}

export class Player {
  /** The nodes that have got keys back, at their end for now. */
  readonly #unsorted = new Set<Node>();

  /** Plays one change, and returns the one that takes it back. `finish` must follow the last. */
  play(change: Change): Change {
    if (change.type === "slot") return this.#playSlot(change);
    if (change.type === "splice") return this.playSplice(change);
    if (change.type === "order") return this.#playOrder(change);
    return change.type === "bytes" ? this.#playBytes(change) : this.#playFreeze(change);
  }

  /** Puts the keys that came back into their old places. */
  finish(): void {
    for (const node of this.#unsorted) {
      const edit = reorderEdit(node, keysByRank(node), REPLAYED);
      if (edit === undefined) continue;
      edit.rank = BY_RANK;
      writeReplayed(edit);
    }
    this.#unsorted.clear();
  }

  /** The slot is read afresh, since `get` may have filled a key meanwhile. */
  #writeSlot(node: Node, key: Stored, { value, rank, how, isAppended }: SlotState): SlotEdit | undefined {
    const previous = knownValue(node, key);
    if (isSame(previous, value)) return undefined;
    const edit = slotEdit(node, key, previous, value, REPLAYED);
    edit.how = how;
    if (edit.type === "add") {
      edit.rank = rank;
      if (rank !== 0 && !isAppended) this.#unsorted.add(node);
    }
    writeReplayed(edit);
    return edit;
  }

  #playSlot(change: SlotChange): SlotChange {
    const { node, key, target, present } = change;
    const mustLeave = needsNewPlace(change) && hasKey(node, key);
    const removal = mustLeave ? this.#writeSlot(node, key, { ...present, value: ABSENT }) : undefined;
    const edit = this.#writeSlot(node, key, target);
    // The engine tells the rank and the history of what a slot loses, and the way back needs both.
    const { rank, how } = removal ?? edit ?? present;
    return { ...change, target: { ...present, rank, how }, present: target };
  }

  playSplice({ node, index, target, present }: SpliceChange): SpliceChange {
    const removed = mapItems(itemsOf(node), undefined, index, index + present.length);
    const hasEffect = removed.length > 0 || target.length > 0;
    if (hasEffect) writeReplayed(spliceEdit(node, index, removed, mapItems(target), REPLAYED));
    return { type: "splice", node, index, target: removed, present: target };
  }

  #playOrder({ node, target }: OrderChange): OrderChange {
    // A reorder deals the ranks out anew, so the keys must be in the order of their ranks before it.
    this.finish();
    const keys = keysOf(node);
    const edit = reorderEdit(node, inOrderOf(target, keys), REPLAYED);
    if (edit !== undefined) writeReplayed(edit);
    return { type: "order", node, target: keys };
  }

  #playBytes(change: BytesChange): BytesChange {
    const inverse = invertBytesChange(change, knownBytes(change.node).length);
    syncContent(change.node, bytesAfter(change), REPLAYED);
    return inverse;
  }

  #playFreeze({ node, key, target }: FreezeChange): FreezeChange {
    writeReplayed(withSides(freezeEdit(node, key), !target, target));
    return { type: "freeze", node, key, target: !target };
  }
}
