// Ranks let an undone delete put its key back in its old place. Finding that place at the time of the delete would cost
// the size of the collection. So each key gets a growing number, the edit keeps it, and an undo sorts once, at its end.

import { isIndex } from "../../shared/kinds.js";
import { keysOf } from "../graph/known.js";
import { extraOf, type Node, type Stored } from "../graph/node.js";
import type { SlotEdit } from "./edit.js";

/** The `rank` of a reorder that only puts the keys in the order of their ranks. */
export const BY_RANK = 1;

/** Only the order of ranks matters, so one counter serves all nodes. */
let lastRank = 0;

function nextRank(): number {
  lastRank++;
  return lastRank;
}

/** Keeps the ranks up to date for an add or a delete that is about to change the known content. */
export function updateRanks(edit: SlotEdit, isUndoable: boolean): void {
  const { node, key } = edit;
  if (edit.type === "delete" && isUndoable && node.kind !== "array") {
    extraOf(node).ranks ??= new Map(keysOf(node).map((each) => [each, nextRank()]));
  }
  const ranks = node.extra?.ranks;
  if (edit.type === "add") ranks?.set(key, edit.rank || nextRank());
  else {
    edit.rank = ranks?.get(key) ?? 0;
    ranks?.delete(key);
  }
}

/** Deals the ranks of a node's keys out anew, so that they grow in this order. */
export function dealRanks(node: Node, ranks: Map<Stored, number>, order: readonly Stored[]): void {
  // An object's integer keys come first whatever their rank, so they take no part.
  const keys = order.filter((key) => node.kind !== "object" || !isIndex(key as string));
  const sorted = keys.map((key) => ranks.get(key) ?? 0).sort((a, b) => a - b);
  for (const [index, key] of keys.entries()) ranks.set(key, sorted[index]);
}

/** After a reorder, deals the same ranks out anew. Those that earlier edits keep then still fall between the right keys. */
export function redealRanks(node: Node): void {
  const ranks = node.extra?.ranks;
  if (ranks !== undefined) dealRanks(node, ranks, keysOf(node));
}

/** A copy of a node's ranks, to try changes on. A node that has none yet gets stand-ins. */
export function copyRanks(node: Node): Map<Stored, number> {
  return new Map(node.extra?.ranks ?? keysOf(node).map((key, index) => [key, index]));
}

export function keysByRank(node: Node, ranks = node.extra?.ranks): Stored[] {
  // Pairs are sorted, because `sort` would put an `undefined` key last without asking.
  const pairs = [...(ranks ?? [])].sort((a, b) => a[1] - b[1]);
  return pairs.map(([key]) => key);
}
