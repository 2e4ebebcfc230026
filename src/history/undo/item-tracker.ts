// Follows the items of arrays through ignored writes.
//
// A step's splices say where they were made by index, which is cheap, and right for as long as all writes are undone in
// order. Once an ignored write changes an array that a step has written, the history starts a tracker. That turns the
// splices of all steps into changes of items (item-changes.ts), whose places (sequence.ts) no other write can shift.

import { isNode, type Node, type Stored } from "../../engine/graph/node.js";
import { align } from "../../shared/align.js";
import { addToSet } from "../../shared/groups.js";
import { isSame, mapItems } from "../../shared/kinds.js";
import { type ArrayChange, canChangeArrays, itemAt, itemChange, type SpliceChange } from "./changes.js";
import { ItemChanges } from "./item-changes.js";
import { type Item, type Place, Sequence } from "./sequence.js";
import { eachCommon, type Step } from "./step.js";

/** An ignored write to an array. */
export interface ArrayWrite {
  /** The change that would take it back. */
  readonly change: ArrayChange;
  /** The length of the array after it. */
  readonly length: number;
  /** The write put a copy in the place of this array. `change` is then the copy's, and leads back to this one's items. */
  readonly original?: Node;
}

/** All steps of a history. Each list ends with the step that is played first. */
export interface Steps {
  readonly undo: readonly Step[];
  readonly redo: readonly Step[];
  /** The steps that still take writes. They came after both of the other lists. */
  readonly open: readonly Step[];
}

export const listSteps = ({ undo, redo, open }: Steps): Step[] => [...undo, ...redo, ...open];

/** What ignored writes have done to an item while it had `value`. One that is overruled is no step's to change any more. */
interface Fate {
  readonly kind: "removed" | "moved" | "moved to another array" | "overruled";
  readonly value: Stored;
}

/** Unused places are cleared out once at least this many items have been written since the last time. */
const MIN_WRITES_BETWEEN_SWEEPS = 1000;

/** The change that says the same as `change` from its other end. */
function mirrored(change: ArrayChange): ArrayChange {
  if (change.type === "splice") return { ...change, present: change.target, target: change.present };
  return itemChange(change.node, change.key as number, change.target.value, change.present.value);
}

const sizeOf = (change: ArrayChange): number =>
  change.type === "splice" ? change.present.length + change.target.length : 1;

/** Empty places, with the items on their left and on their right. A missing item stands for an end of the array. */
interface Gap {
  readonly places: Place[];
  readonly left: Item | undefined;
  readonly right: Item | undefined;
}

export class ItemTracker {
  #sequences = new WeakMap<Node, Sequence>();
  #writesUntilSweep = MIN_WRITES_BETWEEN_SWEEPS;

  /** Turns the array changes of all steps into changes of items. */
  constructor({ undo, redo, open }: Steps) {
    this.#rewind(open);
    for (const steps of [undo, redo]) {
      this.#rewind(steps);
      this.#windForward(steps);
    }
    this.#windForward(open);
  }

  /** Plays the steps on the sequences alone. Each step is left with the item changes that would take that back. */
  #rewind(steps: readonly Step[]): void {
    for (let at = steps.length - 1; at >= 0; at--) {
      for (const change of steps[at].takeArrayChanges()) this.record(steps[at], mirrored(change));
    }
  }

  #windForward(steps: readonly Step[]): void {
    for (const step of steps) step.items = step.items?.commit();
  }

  /** Whether some step may have an item in this array. */
  follows(node: Node): boolean {
    return this.#sequences.has(node);
  }

  #sequenceOf(node: Node): Sequence {
    const sequence = this.#sequences.get(node) ?? new Sequence(node);
    this.#sequences.set(node, sequence);
    return sequence;
  }

  /** Adds a write of the user's to a step. `change` is the one that would take it back. */
  record(step: Step, change: ArrayChange): void {
    const sequence = this.#sequenceOf(change.node);
    const reuse = (value: Stored): Item | undefined => {
      const item = isNode(value) ? sequence.departed.get(value) : undefined;
      return item?.place === undefined ? item : undefined;
    };
    this.#writesUntilSweep -= sizeOf(change);
    step.noteWritten(change.node);
    step.items ??= new ItemChanges();
    if (change.type === "splice") step.items.addSplice(sequence, change, { reuse });
    else step.items.addSet(sequence, change.key as number, change.target.value, change.present.value);
  }

  /** Follows some ignored writes, and changes the steps so that undo and redo leave those writes in place. */
  followIgnored(writes: readonly ArrayWrite[], steps: readonly Step[]): void {
    const ignored = new ItemChanges();
    for (const write of writes) this.#recordIgnored(ignored, write);
    const fates = fatesOf(ignored);
    if (fates.size === 0) return;
    for (const step of steps) {
      if (step.items !== undefined) applyFates(step, step.items, fates);
    }
  }

  #recordIgnored(ignored: ItemChanges, write: ArrayWrite): void {
    const { change, original } = write;
    if (original !== undefined && !this.#handOver(original, change.node)) return;
    if (!this.follows(change.node) && !mayReceiveItem(change)) return;
    const sequence = this.#sequenceOf(change.node);
    this.#writesUntilSweep -= sizeOf(change);
    if (change.type === "slot") {
      ignored.addSet(sequence, change.key as number, change.target.value, change.present.value);
    } else if (change.target.length > 0 && change.present.length > 0) {
      rearrange(ignored, sequence, change, write.length);
    } else {
      // What is put in front of other items stays in front when an undo brings back the item that was first.
      const isInFront = change.index === 0 && write.length > change.present.length;
      ignored.addSplice(sequence, change, { next: isInFront ? sequence.firstPlace() : undefined });
    }
  }

  /** Lets a copy of an array go on with its sequence, and tells whether there was one. */
  #handOver(original: Node, copy: Node): boolean {
    const sequence = this.#sequences.get(original);
    if (sequence === undefined || this.follows(copy)) return false;
    sequence.node = copy;
    this.#sequences.delete(original);
    this.#sequences.set(copy, sequence);
    return true;
  }

  get isDueForSweep(): boolean {
    return this.#writesUntilSweep <= 0;
  }

  /** Lets go of the places that no step refers to, and tells whether any are left. */
  sweep(steps: readonly Step[]): boolean {
    const used = new Map<Sequence, Set<Place>>();
    let itemCount = 0;
    for (const step of steps) {
      for (const [item, target] of step.items?.targets ?? []) {
        itemCount++;
        for (const place of [item.place, target.place]) if (place) addToSet(used, place.sequence, place);
      }
    }
    this.#sequences = new WeakMap();
    for (const [sequence, places] of used) {
      sequence.keepOnly(places);
      this.#sequences.set(sequence.node, sequence);
    }
    // The next sweep waits for as much work as this one took.
    this.#writesUntilSweep = MIN_WRITES_BETWEEN_SWEEPS + steps.length + itemCount;
    return used.size > 0;
  }
}

/** Whether a write may be the second half of a move from another array. */
function mayReceiveItem(change: ArrayChange): boolean {
  if (change.type === "slot") return isNode(change.present.value);
  return change.present.some(canChangeArrays);
}

/** The runs of empty places that have no neighbour outside the items which a splice replaces. */
function gapsInside(
  sequence: Sequence,
  { index, target: removed, present: added }: SpliceChange,
  length: number,
): Gap[] {
  const items = Array.from(removed, (_, at) => sequence.itemAt(index + at, itemAt(removed, at)));
  const first = index === 0 ? 0 : 1;
  const last = index + added.length === length ? items.length : items.length - 1;
  const gaps: Gap[] = [];
  for (let at = first; at <= last; at++) {
    const places = sequence.emptyPlacesBefore(sequence.placeAt(index + at));
    if (places.length > 0) gaps.push({ places, left: items[at - 1], right: items[at] });
  }
  return gaps;
}

/** Moves a run of empty places to where its neighbours have gone: between them if it can, or else beside one. */
function followNeighbours(sequence: Sequence, gap: Gap, length: number, keptLength: boolean): void {
  const indexOf = (item: Item | undefined): number | undefined =>
    item?.place?.sequence === sequence ? sequence.indexOf(item.place) : undefined;
  const left = indexOf(gap.left);
  const right = indexOf(gap.right);
  // After a reversal the left neighbour stands on the right, and what was at one end of the array is at the other.
  const rightEnd = gap.right === undefined && keptLength ? -1 : right;
  const leftEnd = gap.left === undefined && keptLength ? length : left;
  const isReversed = leftEnd !== undefined && rightEnd === leftEnd - 1 && length > 1;
  let index = left === undefined ? right : left + 1;
  if (isReversed) index = leftEnd;
  if (index === undefined) return;
  const next = sequence.placeAt(index);
  for (const place of isReversed ? gap.places.reverse() : gap.places) sequence.moveBefore(place, next);
}

/** Takes an ignored splice that replaces items, as a sort or a refetch does. Those that keep their order are left alone. */
function rearrange(ignored: ItemChanges, sequence: Sequence, change: SpliceChange, length: number): void {
  const { node, index, target: removed, present: added } = change;
  const gaps = gapsInside(sequence, change, length);
  for (const [inRemoved, removedCount, inAdded, addedCount] of align(removed, added).reverse()) {
    const target = mapItems(removed, undefined, inRemoved, inRemoved + removedCount);
    const present = mapItems(added, undefined, inAdded, inAdded + addedCount);
    ignored.addSplice(sequence, { type: "splice", node, index: index + inRemoved, target, present }, {});
  }
  for (const gap of gaps) followNeighbours(sequence, gap, length, removed.length === added.length);
}

/** What has become of an item that stood in an array before the ignored writes. */
function fateOf({ place, value }: Item, before: Place, valueBefore: Stored): Fate | undefined {
  if (place === undefined) return { kind: "removed", value: valueBefore };
  if (!isSame(value, valueBefore)) return { kind: "overruled", value };
  if (place === before) return undefined;
  return { kind: place.sequence === before.sequence ? "moved" : "moved to another array", value };
}

function fatesOf(ignored: ItemChanges): Map<Item, Fate> {
  const fates = new Map<Item, Fate>();
  for (const [item, before] of ignored.targets) {
    const { place, value } = item;
    const fate = before.place && fateOf(item, before.place, before.value);
    if (fate !== undefined) fates.set(item, fate);
    if (place === undefined || !isNode(value) || before.value === value) continue;
    // An object that a step took out of this array is back, and undoing that step must not add it a second time.
    const earlier = place.sequence.departed.get(value);
    if (earlier !== undefined && earlier.place?.sequence !== place.sequence)
      fates.set(earlier, { kind: "overruled", value });
  }
  return fates;
}

/**
 * An item that ignored writes removed stays out, and one that they moved stays where it is now. But a step that inserted
 * it still removes it, and a step that moved it here from another array still moves it back.
 */
function applyFates(step: Step, { targets }: ItemChanges, fates: Map<Item, Fate>): void {
  eachCommon(targets, fates, (item, target, { kind, value }) => {
    step.evidence = undefined;
    if (kind === "overruled") {
      targets.delete(item);
      return;
    }
    // What befell one object does not concern another that an assignment has replaced by it.
    const isOtherObject = isNode(value) && isNode(target.value) && target.value !== value;
    if (target.place === undefined || isOtherObject) return;
    if (kind !== "moved" || target.place.sequence === item.place?.sequence) target.place = item.place;
  });
}
