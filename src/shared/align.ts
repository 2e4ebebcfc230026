// Finds where two lists differ, so that a changed array can be written as a few splices.

import { isSame } from "./kinds.js";

/** The lengths of the common start and of the common end of two sequences, which have these lengths. */
export function commonEnds(
  lengthA: number,
  lengthB: number,
  isSameAt: (indexA: number, indexB: number) => boolean,
): [start: number, end: number] {
  const shortest = Math.min(lengthA, lengthB);
  let start = 0;
  let end = 0;
  while (start < shortest && isSameAt(start, start)) start++;
  while (start + end < shortest && isSameAt(lengthA - 1 - end, lengthB - 1 - end)) end++;
  return [start, end];
}

/** One difference: `removed` items of the first list, from `inA` on, give way to `added` of the second, from `inB` on. */
export type Hunk = [inA: number, removed: number, inB: number, added: number];

const indexesOf = (items: readonly unknown[]): Map<unknown, number> =>
  new Map(Array.from(items, (item, index) => [item, index]));

/** How far ahead of `from` an index lies. One that is missing, or already passed, is infinitely far. */
function distanceAhead(index: number | undefined, from: number): number {
  return index !== undefined && index >= from ? index - from : Infinity;
}

/** The differences of two lists, in linear time. The result is minimal for a few inserts, removals and moves of distinct items. */
export function align(a: readonly unknown[], b: readonly unknown[]): Hunk[] {
  const indexesA = indexesOf(a);
  const indexesB = indexesOf(b);
  const hunks: Hunk[] = [];
  let inA = 0;
  let inB = 0;

  const isAtMatch = (): boolean => inA < a.length && inB < b.length && isSame(a[inA], b[inB]) && inA in a === inB in b;

  /** Of the two present items, the one whose match lies further ahead is the one that has moved or gone. */
  const isAtRemoval = (): boolean => {
    if (inB === b.length) return true;
    if (inA === a.length) return false;
    return distanceAhead(indexesB.get(a[inA]), inB) >= distanceAhead(indexesA.get(b[inB]), inA);
  };

  while (inA < a.length || inB < b.length) {
    if (isAtMatch()) {
      inA++;
      inB++;
      continue;
    }
    const startA = inA;
    const startB = inB;
    while ((inA < a.length || inB < b.length) && !isAtMatch()) {
      if (isAtRemoval()) inA++;
      else inB++;
    }
    hunks.push([startA, inA - startA, startB, inB - startB]);
  }
  return hunks;
}
