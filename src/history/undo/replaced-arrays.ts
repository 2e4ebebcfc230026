// Programs often edit a list by replacing it, as in `todos = todos.filter(...)`. Undoing that brings the old array back,
// which lacks what ignored writes have done to the new one since. This file carries their insertions and removals over.

import { itemsOf } from "../../engine/graph/known.js";
import { isNode, type Node, type Stored } from "../../engine/graph/node.js";
import { commonEnds } from "../../shared/align.js";
import { addToGroup } from "../../shared/groups.js";
import { isSame } from "../../shared/kinds.js";
import { canChangeArrays, type SlotChange, type SpliceChange } from "./changes.js";

/** For each value: how many times more an array has it because of ignored writes. It is negative for fewer. */
export type Tally = Map<Stored, number>;

export function addToTally(tally: Tally, value: Stored, count: number): void {
  const sum = (tally.get(value) ?? 0) + count;
  if (sum === 0) tally.delete(value);
  else tally.set(value, sum);
}

export const isArrayNode = (stored: Stored): stored is Node => isNode(stored) && stored.kind === "array";

/** Playing a step puts `incoming` in the place of `outgoing`, which ignored writes have changed by `tally`. */
export interface Replacement {
  readonly outgoing: Node;
  readonly incoming: Node;
  readonly tally: Tally;
}

/** The changes of one step that replace an array by another. */
export class ReplacedArrays {
  #tallies: Map<SlotChange, Tally> | undefined = undefined;

  /** Lists a new or merged change, if it is one of these. */
  update(change: SlotChange): void {
    const { node, present, target } = change;
    if (node.kind === "array" || !isArrayNode(present.value) || !isArrayNode(target.value)) {
      this.delete(change);
      return;
    }
    this.#tallies ??= new Map();
    if (!this.#tallies.has(change)) this.#tallies.set(change, new Map());
  }

  delete(change: SlotChange): void {
    this.#tallies?.delete(change);
  }

  #addAll(change: SlotChange, added: Tally | undefined): void {
    const tally = this.#tallies?.get(change);
    if (tally === undefined || added === undefined) return;
    for (const [value, count] of added) addToTally(tally, value, count);
  }

  /** Takes over the tally of another step's change, which has become part of `merged`. */
  absorb(merged: SlotChange, other: ReplacedArrays, change: SlotChange): void {
    this.#addAll(merged, other.#tallies?.get(change));
  }

  /** Takes note of ignored writes, given by array. It tells whether any was to an array that the step replaces. */
  note(ignored: ReadonlyMap<Stored, Tally>): boolean {
    let isAffected = false;
    for (const change of this.#tallies?.keys() ?? []) {
      const added = ignored.get(change.present.value);
      this.#addAll(change, added);
      isAffected ||= added !== undefined;
    }
    return isAffected;
  }

  /** Starts all tallies afresh. */
  reset(): void {
    for (const tally of this.#tallies?.values() ?? []) tally.clear();
  }

  /** The replacements that have something to carry over. */
  pending(): Replacement[] {
    const all = [...(this.#tallies ?? [])].map(([{ present, target }, tally]) => ({
      outgoing: present.value as Node,
      incoming: target.value as Node,
      tally: new Map(tally),
    }));
    for (const replacement of all) if (replacement.tally.size > 0) passOnRemovals(replacement, all);
    return all.filter(({ tally }) => tally.size > 0);
  }
}

/** An item that the step moved here from another list would return to that one, so its removal must be carried there. */
function passOnRemovals({ incoming, tally }: Replacement, all: readonly Replacement[]): void {
  const own = new Set(itemsOf(incoming));
  const moved = [...tally].filter(([value, count]) => count < 0 && canChangeArrays(value) && !own.has(value));
  if (moved.length === 0) return;
  for (const other of all) {
    const returning = new Set(itemsOf(other.incoming));
    for (const item of itemsOf(other.outgoing)) returning.delete(item);
    for (const [value] of moved) if (returning.has(value)) other.tally.set(value, -1);
  }
}

/** The positions of the last `count` occurrences of each value, for the counts of one sign in a tally. */
function positionsOf(items: readonly Stored[], tally: Tally, sign: 1 | -1): Set<number> {
  const left = new Map(tally);
  const positions = new Set<number>();
  for (let at = items.length - 1; at >= 0; at--) {
    if (sign * (left.get(items[at]) ?? 0) <= 0) continue;
    addToTally(left, items[at], -sign);
    positions.add(at);
  }
  return positions;
}

/** The items that the incoming array should have. Each added one follows its nearest predecessor that is there too. */
function itemsWithTally({ outgoing, incoming, tally }: Replacement): Stored[] {
  const removed = positionsOf(itemsOf(incoming), tally, -1);
  const kept = [...itemsOf(incoming)].filter((_, at) => !removed.has(at));
  const keptPositions = new Map(kept.map((item, at) => [item, at]));
  const source = itemsOf(outgoing);
  const added = positionsOf(source, tally, 1);
  const lastOther = source.findLastIndex((_, at) => !added.has(at));

  const addedBefore = new Map<number, Stored[]>();
  let next = 0;
  for (const [at, item] of source.entries()) {
    const position = keptPositions.get(item);
    // An object that an ignored write has put back is there already.
    const isNew = added.has(at) && !(isNode(item) && position !== undefined);
    if (isNew) addToGroup(addedBefore, at > lastOther ? kept.length : next, item);
    else if (position !== undefined) next = position + 1;
  }
  const rest = addedBefore.get(kept.length) ?? [];
  return kept.flatMap((item, at) => [...(addedBefore.get(at) ?? []), item]).concat(rest);
}

/** The splice that gives the incoming array what ignored writes have done to the outgoing one. */
export function carryOver(replacement: Replacement): SpliceChange {
  const items = itemsOf(replacement.incoming);
  const wanted = itemsWithTally(replacement);
  const [start, end] = commonEnds(items.length, wanted.length, (a, b) => isSame(items[a], wanted[b]));
  const present = items.slice(start, items.length - end);
  return {
    type: "splice",
    node: replacement.incoming,
    index: start,
    present,
    target: wanted.slice(start, wanted.length - end),
  };
}
