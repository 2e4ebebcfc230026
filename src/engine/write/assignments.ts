import { ABSENT, isObject, opaqueValues } from "../../shared/kinds.js";
import { hooks } from "../graph/hooks.js";
import { storedToRaw } from "../graph/identity.js";
import { eachEntry, itemsOf, storedValuesOf } from "../graph/known.js";
import { fitsLayout } from "../graph/layout.js";
import { BORROWED, BORROWS, CHILDLESS, extraOf, isNode, isRoot, NO_HOME, type Node, UNLINKED } from "../graph/node.js";
import { inspect } from "../graph/original.js";
import { reading } from "../graph/reads.js";
import type { Outline, Shape } from "../graph/shape.js";
import { PLAIN, shapeOf } from "../graph/shape.js";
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

/** The count of writes at the last save or load of any container. */
let lastSaved = 0;
/** Gives the time of a save or a load that is now. */
export function noteSave(): number {
  lastSaved = ++reading.writes;
  return lastSaved;
}

/** The slot that each object last left, by its holder's records, which keep no holder alive. */
const left = new WeakMap<Node, { records: unknown; key: unknown; record: number; time: number }>();

/** Records how a slot came by `value`, and gives how it had come by `previous`. */
function noteAssignment(node: Node, key: unknown, how: number, value?: unknown, previous?: unknown): number {
  const records = extraOf(node).assigned ?? new Map<unknown, number>();
  const record = records.get(key) ?? 0;
  const last = left.get(value as Node);
  // An object that is back before any save, as by an undo, has never been away as far as saves can tell.
  const isBack = last?.records === records && last.key === key && last.time > lastSaved;
  if (isNode(previous)) left.set(previous, { records, key, record, time: reading.writes + 1 });
  if (value === ABSENT) records.delete(key);
  else records.set(key, isBack ? last.record : 4 * reading.writes + how);
  extraOf(node).assigned = records;
  return record % 4;
}

/** Says that a slot has only referred to its object since before the load that is under way. */
export const noteReference = (node: Node, key: unknown): number => noteAssignment(node, key, REFERENCE);

/** The nodes that gave their shapes an outline; the shapes whose outline is that of an object that `get` made. */
const outlined = new WeakSet<Node>();
export const constructed = /* @__PURE__ */ readingRecords(/* @__PURE__ */ new WeakSet<Shape>());

function onApply(edit: Edit): void {
  const { node, key, previous, value } = edit;
  if (edit.type === "splice") {
    if ((key as number) < itemsOf(node).length && !(node.flags & CHILDLESS)) noteAssignment(node, key, SPLICED);
  } else if (edit.isSlot && (isNode(value) || isNode(previous) || isNode(key))) {
    const how = edit.mode === CREATED || node.home === NO_HOME ? ORIGINAL : wasInState(value) ? REFERENCE : NEW;
    edit.how = noteAssignment(node, key, edit.how ?? how, value, previous);
    if (edit.mode === CREATED && isRoot(node) && outlined.has(value as Node)) constructed.add((value as Node).shape);
  }
}

const wasInState = (held: unknown): held is Node => isNode(held) && !(held.flags & UNLINKED) && held.home !== NO_HOME;

/** Dictionaries are data, not settings, and are left out. `seen` bounds the work, and ends cycles. */
export function outlineOf(node: Node, seen = new Set<unknown>([node.raw])): Outline {
  const outline: Outline = new Map();
  eachEntry(node, (held, key) => {
    const value = storedToRaw(held);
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
    if (node.shape !== PLAIN && node.kind === "object" && !node.shape.initial) {
      node.shape.initial = outlineOf(node);
      outlined.add(node);
    }
    if (node.shape.type) node.home.only?.met.add(node.shape.type);
    if (node.flags & CHILDLESS || node.home === NO_HOME) continue;
    // A new holder that comes with an object of the state inside is only flagged, since such holders can be very many.
    for (const child of storedValuesOf(node)) {
      if (!wasInState(child)) continue;
      node.flags |= BORROWS;
      child.flags |= BORROWED;
    }
  }
}

function onMeet(home: Node["home"], value: object): void {
  const type = shapeOf(value).type ?? (opaqueValues.get(value) && value);
  if (type) home.only?.met.add(type);
}

/** The records are kept from the start, in any program whose bundle has something that reads them. */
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
