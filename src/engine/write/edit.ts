// An edit is the record of one write, with all that is needed to undo it. Values stand in it in their stored form.

import { isAbsent } from "../../shared/kinds.js";
import type { Change, Origin } from "../../shared/options.js";
import { keysOf } from "../graph/known.js";
import { isNode, type Node, type Stored } from "../graph/node.js";
import { type Mode, REPLAYED } from "./mode.js";

/** All edits are of this one class, so that V8 sees one kind of object. The types below say what each kind holds. */
class EditRecord<Type extends string, Key, Side> {
  readonly type: Type;
  readonly node: Node;
  readonly key: Key;
  readonly previous: Side;
  readonly value: Side;
  readonly mode: Mode;
  /** The rank of the key that this edit deleted, or that it puts back. See ranks.ts. */
  rank = 0;
  /** Once it is applied: how the slot had come by its last object, as assignments.ts records it. */
  how: number | undefined = undefined;
  cause: string | undefined = undefined;
  origin: Origin = "write";
  /** The public form, made by the first observer that wants it and shared with the others of its container. */
  change: Change | undefined = undefined;

  constructor(type: Type, node: Node, key: Key, previous: Side, value: Side, mode: Mode) {
    this.type = type;
    this.node = node;
    this.key = key;
    this.previous = previous;
    this.value = value;
    this.mode = mode;
  }

  /** Whether it writes a single field, item, entry or member. */
  get isSlot(): Type extends SlotType ? true : false {
    const isSlot = this.type === "set" || this.type === "add" || this.type === "delete";
    return isSlot as Type extends SlotType ? true : false;
  }
}

type SlotType = "set" | "add" | "delete";

/** The key is a field, an index, a Map key or a Set member. A missing side is `ABSENT`, and a Set's value is `true`. */
export type SlotEdit = EditRecord<SlotType, Stored, Stored>;
/** The key is the first index. The sides are the removed and the added items, holes included. */
export type SpliceEdit = EditRecord<"splice", number, readonly Stored[]>;
/** The sides are all the keys, in order. */
export type ReorderEdit = EditRecord<"reorder", undefined, readonly Stored[]>;
/** The key lists the changed runs (see shared/leaves.ts). The sides are the bytes of those runs, end to end. */
export type BytesEdit = EditRecord<"bytes", readonly number[], Uint8Array>;
/** The key is a slot's, or `ALL`. The sides say whether it is frozen. */
export type FreezeEdit = EditRecord<"freeze", Stored, boolean>;

export type Edit = SlotEdit | SpliceEdit | ReorderEdit | BytesEdit | FreezeEdit;

export function slotType(previous: Stored, value: Stored): SlotType {
  if (isAbsent(previous)) return "add";
  return isAbsent(value) ? "delete" : "set";
}

export function slotEdit(node: Node, key: Stored, previous: Stored, value: Stored, mode: Mode): SlotEdit {
  return new EditRecord(slotType(previous, value), node, key, previous, value, mode);
}

export function spliceEdit(node: Node, index: number, removed: Stored[], added: Stored[], mode: Mode): SpliceEdit {
  return new EditRecord("splice", node, index, removed, added, mode);
}

export function bytesEdit(node: Node, runs: number[], previous: Uint8Array, value: Uint8Array, mode: Mode): BytesEdit {
  return new EditRecord("bytes", node, runs, previous, value, mode);
}

export const freezeEdit = (node: Node, key: Stored): FreezeEdit =>
  new EditRecord("freeze", node, key, false, true, REPLAYED);

/** The order in which a node lists keys that were added in this order. Objects list integer keys first. */
export function listedOrder(node: Node, order: readonly Stored[]): readonly Stored[] {
  return node.kind === "object" ? Object.keys(Object.fromEntries(order.map((key) => [key, 0]))) : order;
}

/** The edit that gives a node's keys this order, or `undefined` if they have it. */
export function reorderEdit(node: Node, order: readonly Stored[], mode: Mode): ReorderEdit | undefined {
  const present = keysOf(node);
  const wanted = listedOrder(node, order);
  const isInOrder = wanted.every((key, index) => Object.is(key, present[index]));
  return isInOrder ? undefined : new EditRecord("reorder", node, undefined, present, wanted, mode);
}

/** An edit of the same place as `edit`, with other sides. Undo and redo are made of these. */
export function withSides<E extends Edit>(edit: E, previous: E["previous"], value: E["value"]): Edit {
  if (edit.isSlot) return slotEdit(edit.node, edit.key, previous, value, REPLAYED);
  return new EditRecord(edit.type, edit.node, edit.key, previous, value, REPLAYED) as Edit;
}

/** What to show for one side of a slot's edit. A Set stores `true` for each member, and the member itself is shown. */
export function sideOf({ node, key }: Edit, side: Stored): Stored {
  return node.kind === "set" && !isAbsent(side) ? key : side;
}

/** The tracked objects that an edit puts into its node, as keys or as values. A deleted key is among them too. */
export function nodesIn(edit: Edit): Node[] {
  const stored = edit.type === "splice" ? edit.value : [edit.key, edit.value];
  return stored.filter(isNode);
}
