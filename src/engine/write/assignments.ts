// Notes what saves and loads need to know of each write: how a slot came by its object, and which classes have entered.
// A load uses the former to tell an object that belongs to a slot from one that the slot only refers to. A slot that is
// as it entered the state has no record, so an untouched world pays nothing.
import { ABSENT, opaqueValues } from "../../shared/kinds.js";
import { eachChild, itemsOf, storedValuesOf } from "../graph/known.js";
import {
  type Assignment,
  BORROWED,
  BORROWS,
  CHILDLESS,
  extraOf,
  isNode,
  isRoot,
  NO_HOME,
  type Node,
  type Owner,
  UNLINKED,
} from "../graph/node.js";
import { type Shape, shapeOf } from "../graph/shape.js";
import type { Edit } from "./edit.js";
import { CREATED } from "./mode.js";
import { outlineOf, saveNotesOf } from "./save-notes.js";

/** The slot has had its object since its parent entered the state, or since `get` made it. */
export const ORIGINAL = 0;
/** The slot was assigned an object that no state had held. */
const NEW = 1;
/** The slot was assigned an object that was in some state already. */
export const REFERENCE = 2;
/** A splice has replaced or moved the items from this index on. */
const SPLICED = 3;

/**
 * The present time, which each save and load advances. Containers share the counter because they can share objects.
 * Times are only compared with each other, so the ticks of another container change no result.
 */
let now = 0;

/** Starts a new time for a save or a load of this container, and returns it. */
export function noteSave(store: Owner): number {
  now++;
  saveNotesOf(store).lastSaveTime = now;
  return now;
}

/** Called with the nodes that a write has adopted, parents first, before they are linked. */
export function noteAdopted(nodes: readonly Node[]): void {
  let lastShape: Shape | undefined;
  for (const node of nodes) {
    if (node.home === NO_HOME) continue;
    // The object of a token has a shape of its own, and its factory may have changed it. It is no model for its class.
    if (node.shape.type && node.shape !== lastShape && node.shape === shapeOf(node.raw)) {
      lastShape = node.shape;
      for (const store of node.home.stores) noteInstance(store, node);
    }
    if (node.flags & CHILDLESS) continue;
    for (const child of storedValuesOf(node)) {
      noteArrival(node, child);
      if (!wasInState(child)) continue;
      // Flags stand in for a record here, since a write can bring very many such parents.
      node.flags |= BORROWS;
      child.flags |= BORROWED;
    }
  }
}

/** Called with each object, other than a plain one, that enters a container without having a node yet. */
export function noteEntering(home: Node["home"], value: object): void {
  if (!home.only) return;
  const { type } = shapeOf(value);
  if (type) saveNotesOf(home.only).classes.add(type);
  else if (opaqueValues.get(value)) saveNotesOf(home.only).members.add(value);
}

/** Called with each edit, just before it is applied. */
export function noteEdit(edit: Edit): void {
  const { node, key, previous, value } = edit;
  if (edit.type === "splice") {
    for (const item of value as unknown[]) noteArrival(node, item);
    const movesObjects = (key as number) < itemsOf(node).length && !(node.flags & CHILDLESS);
    if (movesObjects) recordAssignment(node, key, SPLICED);
    return;
  }
  if (!edit.isSlot || !(isNode(value) || isNode(previous) || isNode(key))) return;
  noteArrival(node, key);
  noteArrival(node, value);
  if (isNode(value) && isRoot(node)) noteKeyObject(node, value, edit.mode === CREATED);
  // An undo or a redo brings along how the slot had come by the object that it puts back.
  edit.how = recordAssignment(node, key, edit.how ?? classifyAssignment(edit), value, previous);
}

/** Records that a slot only refers to its object, as a load can tell from the sharing in a save. */
export function noteReference(parent: Node, key: unknown): void {
  recordAssignment(parent, key, REFERENCE);
}

/** How a slot came by `child`, the object that it holds: `ORIGINAL`, `REFERENCE`, or another way. */
export function howAssigned(parent: Node, key: unknown, child: Node): number {
  const how = parent.extra?.assigned?.get(key)?.how ?? ORIGINAL;
  const isBorrowed = parent.flags & BORROWS && child.flags & BORROWED;
  return how === ORIGINAL && isBorrowed ? REFERENCE : how;
}

/** Returns a test of whether a slot of `parent` has had another object since `time`, a result of `noteSave`. */
export function assignedSince(parent: Node, time: number): (key: unknown) => boolean {
  const assignedKeys = new Set<unknown>();
  let firstMovedIndex = Infinity;
  for (const [key, assignment] of parent.extra?.assigned ?? []) {
    if (assignment.time < time) continue;
    assignedKeys.add(key);
    if (assignment.how === SPLICED) firstMovedIndex = Math.min(firstMovedIndex, key as number);
  }
  return (key) => assignedKeys.has(key) || (parent.kind === "array" && (key as number) >= firstMovedIndex);
}

function wasInState(stored: unknown): stored is Node {
  return isNode(stored) && !(stored.flags & UNLINKED) && stored.home !== NO_HOME;
}

function classifyAssignment({ node, mode, value }: Edit): number {
  if (mode === CREATED || node.home === NO_HOME) return ORIGINAL;
  return wasInState(value) ? REFERENCE : NEW;
}

const FROM_THE_START: Assignment = { how: ORIGINAL, time: 0 };

/** Records how a slot comes by `value`, and returns how it had come by `previous`. */
function recordAssignment(parent: Node, key: unknown, how: number, value?: unknown, previous?: unknown): number {
  const extra = extraOf(parent);
  extra.assigned ??= new Map();
  const assignments = extra.assigned;
  const replaced = assignments.get(key);

  if (value === ABSENT) assignments.delete(key);
  else assignments.set(key, findUninterrupted(parent, key, value) ?? { how, time: now });

  if (isNode(previous)) {
    const departure = { assignments, key, assignment: replaced, time: now };
    for (const store of parent.home.stores) saveNotesOf(store).departures.set(previous, departure);
  }
  return replaced?.how ?? ORIGINAL;
}

/**
 * The earlier record of a slot, if `value` returns to it, as by an undo, and no save has been made without it. As far as
 * saves can tell, it has then never been away.
 */
function findUninterrupted(parent: Node, key: unknown, value: unknown): Assignment | undefined {
  if (!isNode(value)) return undefined;
  let earlier: Assignment | undefined;
  for (const store of parent.home.stores) {
    const { departures, lastSaveTime } = saveNotesOf(store);
    const departure = departures.get(value);
    if (!departure || departure.assignments !== parent.extra?.assigned || departure.key !== key) return undefined;
    if (departure.time < lastSaveTime) return undefined;
    earlier = departure.assignment ?? FROM_THE_START;
  }
  return earlier;
}

function noteInstance(store: Owner, node: Node): void {
  const { type } = node.shape;
  if (!type) return;
  const { classes, firstInstances } = saveNotesOf(store);
  classes.add(type);
  if (node.kind === "object" && !firstInstances.has(type)) firstInstances.set(type, outlineOf(node));
}

function noteKeyObject(root: Node, node: Node, isCreated: boolean): void {
  for (const store of root.home.stores) {
    const { keyObjects } = saveNotesOf(store);
    if (node.kind === "object" && !keyObjects.has(node)) keyObjects.set(node, { outline: outlineOf(node), isCreated });
  }
}

/** A `Tracked` instance, or an object of another container, is tracked before it enters. No adoption notes it here. */
function noteArrival(parent: Node, child: unknown): void {
  if (!isNode(child) || child.home === parent.home) return;
  for (const store of parent.home.stores) {
    const arriving = new Set([child]);
    for (const node of arriving) {
      if (node.home.stores.includes(store)) continue;
      noteInstance(store, node);
      eachChild(node, (each) => arriving.add(each));
    }
  }
}
