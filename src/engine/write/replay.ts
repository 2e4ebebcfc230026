import type { Fields } from "../../shared/kinds.js";
import { itemsOf, knownValue, newWalkMark } from "../graph/known.js";
import type { Layout } from "../graph/layout.js";
import { type Node, SUBSCRIBED } from "../graph/node.js";
import type { Pending } from "../graph/stale.js";
import { Edit } from "./edit.js";
import { type Columns, keyAt } from "./journal.js";
import { isQuiet, markNumber } from "./pipeline.js";
import { type BaseStore, storesOf } from "./store.js";
import { toward, Undo } from "./undo.js";

const isRecording = (store: BaseStore): boolean => store.journals.some((journal) => !journal.isPaused);

/** Whether nobody hears of the node's numbers, and no journal but the paused one of the seek would take them. */
function isUnseen(node: Node): boolean {
  for (const store of storesOf(node)) if (store.observers.length > 0 || isRecording(store)) return false;
  return isQuiet(node);
}

/** Plays columns backward or forward, inside a transaction. */
export class Replay {
  readonly #undo: Undo;
  /** What has been played, and how many changes of each. */
  readonly #played: { columns: Columns; isBackward: boolean; count: number }[] = [];
  /** The objects that were found unseen and were marked as written have this `walkMark`, so that is done once for each. */
  #ready = newWalkMark();

  constructor(
    readonly perform: (edit: Edit) => void,
    readonly pending: Pending,
  ) {
    this.#undo = new Undo(perform);
  }

  /** Swaps in an array, in an object whose keys have moved, or for somebody to see. Any other object is made ready. */
  #swapOrPrepare(node: Node, place: number, numbers: Float64Array, at: number): boolean {
    const isQuick = (node.kind === "array" || (node.layout !== undefined && !node.extra?.names)) && isUnseen(node);
    if (isQuick) markNumber(node, place, this.pending);
    if (isQuick && node.kind !== "array") {
      node.walkMark = this.#ready;
      return false;
    }
    const key = keyAt(node, place);
    const previous = knownValue(node, key) as number;
    if (isQuick) (itemsOf(node) as unknown[])[place] = (node.raw as Fields)[key] = numbers[at];
    else this.perform(new Edit("set", node, key, previous, numbers[at]));
    numbers[at] = previous;
    return true;
  }

  #playEdit(edit: Edit, isBackward: boolean): void {
    const { node, type, rank } = edit;
    // The edit may move the object's keys, or bring objects to a subscriber.
    node.walkMark = 0;
    if (node.flags & SUBSCRIBED || storesOf(node).length > 1) this.#ready = newWalkMark();
    // A reorder deals ranks out anew, so another timeline can take it back only if the keys were in their order.
    if (isBackward && type === "reorder" && !rank && storesOf(node).some(isRecording)) this.#undo.finish();
    if (isBackward) this.#undo.step(edit);
    const again = !isBackward && toward(edit, edit.value, edit.previous);
    if (!again) return;
    this.perform(Object.assign(again, { rank, how: edit.how }));
    edit.how = again.how;
  }

  /** Plays `count` changes from `start` on. */
  #playSome(columns: Columns, start: number, count: number, isBackward: boolean): void {
    const { items, places, numbers } = columns;
    const step = isBackward ? -1 : 1;
    let at = start;
    try {
      for (const end = start + step * count; at !== end; at += step) {
        const place = places[at];
        const node = items[at] as Node;
        if (place < 0) this.#playEdit(items[at] as Edit, isBackward);
        else if (node.walkMark === this.#ready || !this.#swapOrPrepare(node, place, numbers, at)) {
          const value = numbers[at];
          (node.raw as Fields)[(node.layout as Layout).keys[place]] = value;
          numbers[at] = node.numbers[node.base + place];
          node.numbers[node.base + place] = value;
        }
      }
    } finally {
      this.#played.push({ columns, isBackward, count: Math.abs(at - start) });
    }
  }

  /** `frames` are in the order in which they are to be played. */
  play(frames: readonly Columns[], isBackward: boolean): void {
    for (const columns of frames) {
      this.#playSome(columns, isBackward ? columns.size - 1 : 0, columns.size, isBackward);
    }
    this.#undo.finish();
    this.#ready = newWalkMark();
  }

  /** After a failure. A transaction knows nothing of swaps, so all is played the other way, and it must forget it all. */
  turnBack(): void {
    for (const { columns, isBackward, count } of this.#played.splice(0).reverse()) {
      this.#playSome(columns, isBackward ? columns.size - count : count - 1, count, !isBackward);
    }
    this.#undo.finish();
  }
}
