import { hooks } from "../graph/hooks.js";
import { rawOf } from "../graph/identity.js";
import { eachEntry, itemsOf, slotsOf } from "../graph/known.js";
import { fitsLayout } from "../graph/layout.js";
import { BORROWED, BORROWS, extraOf, FLAT, isNode, NOWHERE, type Node, UNLINKED } from "../graph/node.js";
import { inspect } from "../graph/original.js";
import { reading } from "../graph/reads.js";
import type { Outline } from "../graph/shape.js";
import { PLAIN, shapeOf } from "../graph/shape.js";
import { ABSENT, atoms, isObject } from "../kinds.js";
import type { Edit } from "./edit.js";
import { CREATED } from "./edit.js";

// How each slot came by its object. A load needs it to tell an object that belongs to a slot from one that the slot
// only refers to. A slot that is as it entered the state has no record, so an untouched world pays nothing.

/** The slot has had its object since its holder entered the state, or since `get` made it. */
export const ORIGINAL = 0;
/** It was assigned an object that no state had held. */
const NEW = 1;
/** It was assigned an object that was in some state already. */
export const REFERENCE = 2;
/** A splice has replaced or moved the items from this index on. */
const SPLICED = 3;

/** Records how a slot came by `value`, and gives how it had come by the one before. */
export function noteAssignment(node: Node, key: unknown, how: number, value?: unknown): number {
  const before = node.extra?.assigned?.get(key) ?? 0;
  if (value === ABSENT) node.extra?.assigned?.delete(key);
  else extraOf(node).assigned = (node.extra?.assigned ?? new Map()).set(key, 4 * reading.writes + how);
  return before % 4;
}

function onApply(edit: Edit): void {
  const { node, key, previous, value } = edit;
  if (edit.type === "splice") {
    if ((key as number) < itemsOf(node).length && !(node.flags & FLAT)) noteAssignment(node, key, SPLICED);
  } else if (edit.isSlot && (isNode(value) || isNode(previous) || isNode(key))) {
    const how = edit.mode === CREATED || node.home === NOWHERE ? ORIGINAL : wasInState(value) ? REFERENCE : NEW;
    edit.how = noteAssignment(node, key, edit.how ?? how, value);
  }
}

const wasInState = (held: unknown): held is Node => isNode(held) && !(held.flags & UNLINKED) && held.home !== NOWHERE;

/** Dictionaries are data, not settings, and are left out. `seen` bounds the work, and ends cycles. */
export function outlineOf(node: Node, seen = new Set<unknown>([node.raw])): Outline {
  const outline: Outline = new Map();
  eachEntry(node, (held, key) => {
    const value = rawOf(held);
    const isNested = isObject(value) && shapeOf(value) === PLAIN && seen.size < 200 && !seen.has(value);
    outline.set(
      key,
      isNested && fitsLayout(Object.keys(value)) ? outlineOf(inspect(value), seen.add(value)) : undefined,
    );
  });
  return outline;
}

function onAdopt(fresh: readonly Node[]): void {
  for (const node of fresh) {
    if (node.shape !== PLAIN && node.kind === "object") node.shape.initial ??= outlineOf(node);
    if (node.shape.type) node.home.only?.met.add(node.shape.type);
    if (node.flags & FLAT || node.home === NOWHERE) continue;
    // A new holder that comes with an object of the state inside is only flagged, since such holders can be very many.
    for (const child of slotsOf(node)) {
      if (!wasInState(child)) continue;
      node.flags |= BORROWS;
      child.flags |= BORROWED;
    }
  }
}

function onMeet(home: Node["home"], value: object): void {
  const type = shapeOf(value).type ?? (atoms.get(value) && value);
  if (type) home.only?.met.add(type);
}

/** The records are kept from the start, in any program whose bundle has a function that reads them. */
function readingRecords<T>(read: T): T {
  Object.assign(hooks, { onAdopt, onApply, onMeet });
  return read;
}

export const howAssigned = /* @__PURE__ */ readingRecords((node: Node, key: unknown, child: Node): number => {
  const how = (node.extra?.assigned?.get(key) ?? 0) % 4;
  return how === ORIGINAL && node.flags & BORROWS && child.flags & BORROWED ? REFERENCE : how;
});

/** Tells for each key whether its slot has had another object since `time`, which is a count of writes. */
export function assignedSince(node: Node, time: number): (key: unknown) => boolean {
  const later = new Map([...(node.extra?.assigned ?? [])].filter(([, record]) => record >= 4 * time));
  let firstMoved = Infinity;
  for (const [index, record] of later) if (record % 4 === SPLICED) firstMoved = Math.min(firstMoved, index as number);
  return (key) => later.has(key) || (node.kind === "array" && (key as number) >= firstMoved);
}
