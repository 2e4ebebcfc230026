import { ABSENT } from "../kinds.js";
import { BORROWED, BORROWS, extraOf, type Node } from "./node.js";
import { reading } from "./reads.js";

// How each slot came by its object. A load needs it to tell an object that belongs to a slot from one that the slot
// only refers to. A slot that is as it entered the state has no record, so an untouched world pays nothing.

/** The slot has had its object since its holder entered the state, or since `get` made it. */
export const ORIGINAL = 0;
/** It was assigned an object that no state had held. */
export const NEW = 1;
/** It was assigned an object that was in some state already. */
export const REFERENCE = 2;
/** A splice has replaced or moved the items from this index on. */
export const SPLICED = 3;

/** Records how a slot came by `value`, and gives how it had come by the one before. */
export function noteAssignment(node: Node, key: unknown, how: number, value?: unknown): number {
  const before = node.extra?.assigned?.get(key) ?? 0;
  if (value === ABSENT) node.extra?.assigned?.delete(key);
  else extraOf(node).assigned = (node.extra?.assigned ?? new Map()).set(key, 4 * reading.writes + how);
  return before % 4;
}

/** A new holder that comes with an object of the state inside is flagged, since such holders can be very many. */
export function noteBorrowing(holder: Node, child: Node): void {
  holder.flags |= BORROWS;
  child.flags |= BORROWED;
}

export function howAssigned(node: Node, key: unknown, child: Node): number {
  const how = (node.extra?.assigned?.get(key) ?? 0) % 4;
  return how === ORIGINAL && node.flags & BORROWS && child.flags & BORROWED ? REFERENCE : how;
}

/** Tells for each key whether its slot has had another object since `time`, which is a count of writes. */
export function assignedSince(node: Node, time: number): (key: unknown) => boolean {
  const later = new Map([...(node.extra?.assigned ?? [])].filter(([, record]) => record >= 4 * time));
  let firstMoved = Infinity;
  for (const [index, record] of later) if (record % 4 === SPLICED) firstMoved = Math.min(firstMoved, index as number);
  return (key) => later.has(key) || (node.kind === "array" && (key as number) >= firstMoved);
}
