import { isSame } from "./kinds.js";

/** The lengths of the common start and of the common end of two sequences. */
export function commonEnds(a: number, b: number, same: (inA: number, inB: number) => boolean): [number, number] {
  const shortest = Math.min(a, b);
  let start = 0;
  let end = 0;
  while (start < shortest && same(start, start)) start++;
  while (start + end < shortest && same(a - 1 - end, b - 1 - end)) end++;
  return [start, end];
}

/** `removed` items of one list, from `inA` on, give way to `added` items of the other, from `inB` on. */
export type Hunk = [inA: number, removed: number, inB: number, added: number];

/** The places where two lists differ, in linear time. It is exact for a few inserts, removals and moves of distinct items. */
export function align(a: readonly unknown[], b: readonly unknown[]): Hunk[] {
  const [placesA, placesB] = [a, b].map((items) => new Map(Array.from(items, (item, index) => [item, index])));
  const hunks: Hunk[] = [];
  let open: Hunk | undefined;
  for (let inA = 0, inB = 0; inA < a.length || inB < b.length; ) {
    if (inA < a.length && inB < b.length && isSame(a[inA], b[inB]) && inA in a === inB in b) {
      open = undefined;
      inA++;
      inB++;
      continue;
    }
    open ??= hunks[hunks.push([inA, 0, inB, 0]) - 1];
    // Of the two items, the one whose match lies further ahead has moved or gone.
    const ahead = (place: number | undefined, from: number): number =>
      place !== undefined && place >= from ? place - from : Infinity;
    const removes =
      inB === b.length || (inA < a.length && ahead(placesB.get(a[inA]), inB) >= ahead(placesA.get(b[inB]), inA));
    if (removes) open[1] = ++inA - open[0];
    else open[3] = ++inB - open[2];
  }
  return hunks;
}
