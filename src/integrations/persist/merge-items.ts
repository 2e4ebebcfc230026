// The three-way merge of one array's items.
import { commonEnds } from "../../shared/align.js";
import { isSavedObject, type Value } from "./graph.js";
import { idOf } from "./match.js";

type Items = readonly Value[];
type IsEqual = (a: Items, b: Items) => boolean;

/** The merged items, and the indexes at which the winner's value has overruled another. */
export interface MergedItems {
  readonly items: Value[];
  readonly conflicts: number[];
}

export const areSameItems = (a: Items, b: Items): boolean =>
  a.length === b.length && a.every((item, index) => item === b[index]);

function changedIndexes(base: Items, changed: Items): number[] {
  return [...base.keys()].filter((index) => changed[index] !== base[index]);
}

/** Whether an object of `base` stands at another index now. */
function hasMovedObjects(base: Items, changed: Items): boolean {
  const old = new Set(base);
  return changed.some((item, index) => item !== base[index] && isSavedObject(item) && old.has(item));
}

/** The index of each item. One that occurs twice maps to `undefined`. */
function indexesOf(items: Items): Map<Value, number | undefined> {
  const indexes = new Map<Value, number | undefined>();
  for (const [index, item] of items.entries()) indexes.set(item, indexes.has(item) ? undefined : index);
  return indexes;
}

function mergeByIndex(base: Items, winner: Items, loser: Items, isEqual: IsEqual): MergedItems | undefined {
  const conflicts = changedIndexes(base, winner).filter(
    (index) => loser[index] !== base[index] && !isEqual([winner[index]], [loser[index]]),
  );
  // Half of one new order and half of another would repeat some objects and lose others.
  if (conflicts.length > 0 && (hasMovedObjects(base, winner) || hasMovedObjects(base, loser))) return undefined;
  return { items: base.map((item, index) => (winner[index] !== item ? winner : loser)[index]), conflicts };
}

/** Repeats in `resized` what `edited` has assigned by index, at the places where those items stand now. */
function mergeIntoResized(base: Items, resized: Items, edited: Items): MergedItems | undefined {
  const [start, end] = commonEnds(base.length, resized.length, (a, b) => base[a] === resized[b]);
  const oldIndexes = indexesOf(base);
  const newIndexes = indexesOf(resized);
  const locate = (index: number): number | undefined => {
    if (index < start) return index;
    if (index >= base.length - end) return index + resized.length - base.length;
    return oldIndexes.get(base[index]) === index ? newIndexes.get(base[index]) : undefined;
  };
  const items = [...resized];
  let previous = -1;
  for (const index of changedIndexes(base, edited)) {
    const place = locate(index);
    if (place === undefined || place <= previous) return undefined;
    items[place] = edited[index];
    previous = place;
  }
  return { items, conflicts: [] };
}

/** How many objects stand in the list more than once, or share their `id` with another. */
function countRepeats(items: Items): number {
  const identities = items.filter(isSavedObject).map((object) => idOf(object) ?? object);
  return identities.length - new Set(identities).size;
}

function combine(base: Items, winner: Items, loser: Items, isEqual: IsEqual): MergedItems | undefined {
  const isWinnerResized = winner.length !== base.length;
  const isLoserResized = loser.length !== base.length;
  if (isWinnerResized && isLoserResized) return undefined;
  if (isWinnerResized) return mergeIntoResized(base, winner, loser);
  if (isLoserResized) return mergeIntoResized(base, loser, winner);
  return mergeByIndex(base, winner, loser, isEqual);
}

/** Combines what two sides did to one array. `undefined` means that the changes do not go together. */
export function mergeItems(base: Items, winner: Items, loser: Items, isEqual: IsEqual): MergedItems | undefined {
  if (areSameItems(winner, base)) return { items: [...loser], conflicts: [] };
  if (areSameItems(loser, base) || isEqual(winner, loser)) return { items: [...winner], conflicts: [] };
  const merged = combine(base, winner, loser, isEqual);
  // Both sides may have put the same row in, at different places.
  const allowedRepeats = Math.max(countRepeats(winner), countRepeats(loser));
  return merged && countRepeats(merged.items) <= allowedRepeats ? merged : undefined;
}
