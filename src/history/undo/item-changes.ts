// The changes of one step to arrays, by item instead of by index: for each item that the step wrote, the place and the
// value that it is to get. A removal and an insertion of the same value count as one item that has moved, so that a row
// which somebody else deletes does not come back when the user's sort is undone.

import { itemsOf } from "../../engine/graph/known.js";
import { isNode, type Node, type Stored } from "../../engine/graph/node.js";
import { addToGroup } from "../../shared/groups.js";
import { isSame } from "../../shared/kinds.js";
import { type ArrayChange, canChangeArrays, itemAt, itemChange, pushItem, type SpliceChange } from "./changes.js";
import { Item, type Place, type Sequence } from "./sequence.js";

/** Where an item is to go, and with which value. Without a place, it is to leave its array. */
export interface ItemTarget {
  place: Place | undefined;
  readonly value: Stored;
}

/** Each splice moves the rest of the array, so past this many they are made as one. */
const MAX_SPLICES = 64;

/** The items that may be one half of a move, by the value that they lost or got. */
interface Halves {
  readonly givers: Map<Stored, Item[]>;
  readonly takers: Map<Stored, Item[]>;
}

/** Drops the items at the end of a list that no longer pass the test, and returns the last one left. */
function lastPassing(items: Item[] | undefined, test: (item: Item) => boolean): Item | undefined {
  while (items !== undefined && items.length > 0 && !test(items[items.length - 1])) items.pop();
  return items?.at(-1);
}

export class ItemChanges {
  readonly targets = new Map<Item, ItemTarget>();
  /** It is needed only while the step takes writes. Numbers and the like are listed by array, and the rest together. */
  #halves: Map<Sequence | undefined, Halves> | undefined = undefined;

  /** Takes a write that gave the item at `index` another value. */
  addSet(sequence: Sequence, index: number, previous: Stored, value: Stored): void {
    const item = sequence.itemAt(index, previous);
    this.#move(item, item.place, value);
  }

  /**
   * Takes a splice. What it adds goes behind the empty places at its index, or before `next` if that is given. `reuse`
   * finds the item that an object had when it was last in the array.
   */
  addSplice(
    sequence: Sequence,
    { index, target: removed, present: added }: SpliceChange,
    { next, reuse }: { next?: Place | undefined; reuse?: (value: Stored) => Item | undefined },
  ): void {
    const leaving = Array.from(removed, (_, at) => sequence.itemAt(index + at, itemAt(removed, at)));
    const following = added.length > removed.length ? (next ?? sequence.placeAt(index + removed.length)) : undefined;
    // Old and new places alternate, so an item that is inserted among the new ones keeps its index when they are undone.
    const places = Array.from(added, (_, at) => sequence.createBefore((leaving[at]?.place ?? following) as Place));
    for (const item of leaving) this.#move(item, undefined, undefined);
    for (const [at, place] of places.entries()) {
      const value = itemAt(added, at);
      this.#move(reuse?.(value) ?? new Item(), place, value);
    }
  }

  #move(item: Item, place: Place | undefined, value: Stored): void {
    this.#halves ??= this.#listHalves();
    if (!this.targets.has(item)) this.targets.set(item, { place: item.place, value: item.value });
    item.moveTo(place, value);
    // Each pair that is joined can leave another half, as when three items change places.
    const unpaired = [item];
    for (const each of unpaired) {
      for (const [moved, halves] of this.#enlist(each, this.#halves)) {
        const taker = this.#joinHalves(moved, halves);
        if (taker !== undefined) unpaired.push(taker);
      }
    }
    this.#dropIfFleeting(item);
  }

  /** An item that came and went within the step is none of its changes. */
  #dropIfFleeting(item: Item): void {
    if (item.place === undefined && this.targets.get(item)?.place === undefined) this.targets.delete(item);
  }

  // Assigning to an index counts as a move only among objects. In a grid of numbers or letters, an index is a field.

  /** Whether the item had `value` before the step, and has lost it. */
  #gave(item: Item, value: Stored): boolean {
    const target = this.targets.get(item);
    if (target?.place === undefined || !isSame(target.value, value)) return false;
    return item.place === undefined || (isNode(value) && isNode(item.value) && item.value !== value);
  }

  /** Whether the item has `value` now, and did not have it before the step. */
  #took(item: Item, value: Stored): boolean {
    const target = this.targets.get(item);
    if (target === undefined || item.place === undefined || !isSame(item.value, value)) return false;
    return target.place === undefined || (isNode(value) && isNode(target.value) && target.value !== value);
  }

  #listHalves(): Map<Sequence | undefined, Halves> {
    const all = new Map<Sequence | undefined, Halves>();
    for (const item of this.targets.keys()) this.#enlist(item, all);
    return all;
  }

  /** Lists the item as a giver, a taker or both, and returns the values under which it now stands. */
  #enlist(item: Item, all: Map<Sequence | undefined, Halves>): [Stored, Halves][] {
    const listed: [Stored, Halves][] = [];
    const list = (side: keyof Halves, value: Stored, place: Place | undefined): void => {
      const range = canChangeArrays(value) ? undefined : place?.sequence;
      const halves = all.get(range) ?? { givers: new Map(), takers: new Map() };
      all.set(range, halves);
      addToGroup(halves[side], value, item);
      listed.push([value, halves]);
    };
    const target = this.targets.get(item);
    if (target !== undefined && this.#gave(item, target.value)) list("givers", target.value, target.place);
    if (this.#took(item, item.value)) list("takers", item.value, item.place);
    return listed;
  }

  /** If one item gave the value up and another took it, the two change roles. This returns the taker then. */
  #joinHalves(value: Stored, { givers, takers }: Halves): Item | undefined {
    const giver = lastPassing(givers.get(value), (item) => this.#gave(item, value));
    const taker = giver && lastPassing(takers.get(value), (item) => this.#took(item, value));
    if (giver === undefined || taker === undefined) return undefined;
    // A place belongs to one item for good, so that no two can ever want the same one.
    const besideGiver = giver.place?.sequence.createBefore(giver.place);
    const besideTaker = taker.place?.sequence.createBefore(taker.place);
    taker.moveTo(besideGiver, giver.value);
    giver.moveTo(besideTaker, value);
    this.#dropIfFleeting(taker);
    return taker;
  }

  /** Lets go of what only the taking of writes needs. */
  seal(): void {
    this.#halves = undefined;
  }

  /** Takes over the changes of a step that is played before this one. */
  absorb(newer: ItemChanges): void {
    for (const [item, target] of newer.targets) if (!this.targets.has(item)) this.targets.set(item, target);
    this.seal();
  }

  /** Notes that the arrays have been written as `plan` said, and returns the changes that take that back. */
  commit(): ItemChanges {
    const inverse = new ItemChanges();
    for (const [item, { place, value }] of this.targets) {
      inverse.targets.set(item, { place: item.place, value: item.value });
      item.moveTo(place, value);
    }
    return inverse;
  }

  /** An array in which two unlike items are to change their order, if a quick look finds one. */
  findReordered(): Node | undefined {
    let last: { readonly from: Place; readonly to: Place; readonly value: Stored } | undefined;
    for (const [{ place: from, value }, { place: to }] of this.targets) {
      if (from === undefined || to?.sequence !== from.sequence) continue;
      const { sequence } = from;
      if (last?.from.sequence === sequence && !isSame(last.value, value)) {
        const isBehindNow = sequence.orderOf(from) > sequence.orderOf(last.from);
        const isBehindAfter = sequence.orderOf(to) > sequence.orderOf(last.to);
        if (isBehindNow !== isBehindAfter) return sequence.node;
      }
      last = { from, to, value };
    }
    return undefined;
  }

  /** The splices and assignments that take the items to their targets, in the order in which to play them. */
  plan(): ArrayChange[] {
    const writes = new Map<Sequence, PlaceWrite[]>();
    const add = (place: Place | undefined, side: PlaceWrite["side"], value: Stored): void => {
      if (place) addToGroup(writes, place.sequence, { place, side, value, order: place.sequence.orderOf(place) });
    };
    for (const [item, target] of this.targets) {
      if (item.place === target.place && isSame(item.value, target.value)) continue;
      add(item.place, "present", item.value);
      add(target.place, "target", target.value);
    }
    return [...writes].flatMap(([sequence, list]) => planArray(sequence, list));
  }
}

/** A value that is to leave a place, or to enter it. */
interface PlaceWrite {
  readonly place: Place;
  readonly side: "present" | "target";
  readonly value: Stored;
  readonly order: number;
}

/** A stretch of an array that is to be replaced. */
interface Hunk {
  readonly index: number;
  readonly present: Stored[];
  readonly target: Stored[];
}

/** Joins the writes to neighbouring places, from the front of the array to its back. */
function toHunks(sequence: Sequence, writes: PlaceWrite[]): Hunk[] {
  const hunks: Hunk[] = [];
  for (const { place, side, value } of writes.sort((a, b) => a.order - b.order)) {
    const index = sequence.indexOf(place);
    const last = hunks.at(-1);
    if (last === undefined || index > last.index + last.present.length) hunks.push({ index, present: [], target: [] });
    pushItem(hunks[hunks.length - 1][side], value);
  }
  return hunks;
}

/** One hunk that does the work of all, and carries the items between them along. */
function joinHunks(node: Node, hunks: readonly Hunk[]): Hunk {
  const items = itemsOf(node);
  const joined: Hunk = { index: hunks[0].index, present: [], target: [] };
  for (const { index, present, target } of hunks) {
    for (let at = joined.index + joined.present.length; at < index; at++) {
      pushItem(joined.present, itemAt(items, at));
      pushItem(joined.target, itemAt(items, at));
    }
    for (let at = 0; at < present.length; at++) pushItem(joined.present, itemAt(present, at));
    for (let at = 0; at < target.length; at++) pushItem(joined.target, itemAt(target, at));
  }
  return joined;
}

function planArray(sequence: Sequence, writes: PlaceWrite[]): ArrayChange[] {
  const { node } = sequence;
  const hunks = toHunks(sequence, writes);
  const spliceCount = hunks.filter(({ present, target }) => present.length !== target.length).length;
  // From the back, so that no splice moves the index of another.
  const toPlay = spliceCount > MAX_SPLICES ? [joinHunks(node, hunks)] : hunks.reverse();
  return toPlay.map(({ index, present, target }) => {
    const isAssignment = present.length === 1 && target.length === 1;
    if (isAssignment) return itemChange(node, index, itemAt(present, 0), itemAt(target, 0));
    return { type: "splice", node, index, present, target };
  });
}
