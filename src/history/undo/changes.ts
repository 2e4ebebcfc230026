// A change is one entry of an undo step. It says what to write to take one place of the state to its target. An undo
// step's targets are the old values, and a redo step's are the new ones, so both are played in the same way.

import { isNode, type Node, type Stored } from "../../engine/graph/node.js";
import type { Edit, SlotEdit } from "../../engine/write/edit.js";
import { CREATED } from "../../engine/write/mode.js";
import { BY_RANK } from "../../engine/write/ranks.js";
import { ABSENT, isAbsent } from "../../shared/kinds.js";
import { type BytesChange, bytesChangeOf } from "./byte-changes.js";

/** What one field, item, entry or member holds at one end of a step. */
export interface SlotState {
  /** `ABSENT` stands for a missing key. */
  readonly value: Stored;
  /** The key's place among the others, or 0 if that is not known. See ranks.ts. */
  rank: number;
  /** The key was added at the end. Adding it again then needs no sorting, which would cost the size of its object. */
  isAppended: boolean;
  /** How the slot had come by its object. See assignments.ts. */
  readonly how: number | undefined;
}

export interface SlotChange {
  readonly type: "slot";
  readonly node: Node;
  readonly key: Stored;
  readonly target: SlotState;
  /** What the slot holds until the change is played. */
  present: SlotState;
  /** The key came or went on the way, so it may have another place even if it is there at both ends. */
  movesKey: boolean;
}

/** The items `present`, from `index` on, are to give way to `target`. */
export interface SpliceChange {
  readonly type: "splice";
  readonly node: Node;
  readonly index: number;
  readonly target: readonly Stored[];
  present: readonly Stored[];
}

export interface OrderChange {
  readonly type: "order";
  readonly node: Node;
  /** All keys, in order. */
  readonly target: readonly Stored[];
}

export interface FreezeChange {
  readonly type: "freeze";
  readonly node: Node;
  readonly key: Stored;
  /** Whether the key is to be frozen. */
  readonly target: boolean;
}

export type Change = SlotChange | SpliceChange | OrderChange | FreezeChange | BytesChange;

/** The changes that an array's items can have. */
export type ArrayChange = SlotChange | SpliceChange;

export function isArrayChange(change: Change): change is ArrayChange {
  return change.type === "splice" || (change.type === "slot" && change.node.kind === "array");
}

/** An object or an id that leaves one array and shows up in another has moved. With a number that would be chance. */
export const canChangeArrays = (value: Stored): boolean => isNode(value) || typeof value === "string";

function slotState(value: Stored, rank = 0, how?: number): SlotState {
  return { value, rank, isAppended: false, how };
}

/** A change of one array item that is known only by its two values. */
export function itemChange(node: Node, index: number, present: Stored, target: Stored): SlotChange {
  return { type: "slot", node, key: index, target: slotState(target), present: slotState(present), movesKey: false };
}

/** The item at `index` of a splice's side, with `ABSENT` for a hole. */
export const itemAt = (items: readonly Stored[], index: number): Stored => (index in items ? items[index] : ABSENT);

/** The inverse of `itemAt`: appends an item, or for `ABSENT` a hole. */
export function pushItem(items: Stored[], item: Stored): void {
  if (isAbsent(item)) items.length++;
  else items.push(item);
}

function slotChangeOf({ type, node, key, previous, value, mode, rank, how }: SlotEdit): SlotChange {
  const present = slotState(value);
  present.isAppended = type === "add" && rank === 0;
  // What `get` creates is never undone, so its target is the created object itself.
  if (mode === CREATED) return { type: "slot", node, key, target: slotState(value), present, movesKey: false };
  const target = slotState(previous, isAbsent(previous) ? 0 : rank, how);
  return { type: "slot", node, key, target, present, movesKey: type !== "set" };
}

/** The change that takes an edit back, if it needs one. */
export function changeUndoing(edit: Edit): Change | undefined {
  const { node } = edit;
  if (edit.isSlot) return slotChangeOf(edit);
  if (edit.type === "splice") {
    return { type: "splice", node, index: edit.key, target: edit.previous, present: edit.value };
  }
  if (edit.type === "bytes") return bytesChangeOf(edit);
  if (edit.type === "freeze") return { type: "freeze", node, key: edit.key, target: edit.previous };
  // Such a reorder only sorts the keys that another history has put back, and their changes have the ranks.
  return edit.rank === BY_RANK ? undefined : { type: "order", node, target: edit.previous };
}

/** Makes `older` stand for both changes of one slot. It keeps its target, and starts from where `newer` does. */
export function mergeSlotChanges(older: SlotChange, newer: SlotChange): void {
  if (!older.movesKey) older.target.rank = newer.target.rank;
  const isAppended = newer.present.isAppended || (!newer.movesKey && older.present.isAppended);
  older.present = { ...newer.present, isAppended };
  older.movesKey ||= newer.movesKey;
}
