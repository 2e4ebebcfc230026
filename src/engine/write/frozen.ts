// The keys that the public `freeze` has made read-only. Freezing is an edit, so an undo takes it back.

import { errorAt } from "../../shared/errors.js";
import { bestPathTo } from "../graph/locate.js";
import type { Node, Stored } from "../graph/node.js";
import { ALL, KEYS } from "../graph/reads.js";
import { freezeEdit } from "./edit.js";
import { write } from "./pipeline.js";

/** Whether the whole node is frozen, or this key of it. `ALL` asks about the whole node only. */
export function isFrozenAt(node: Node, key: Stored): boolean {
  const frozenKeys = node.extra?.frozenKeys;
  return frozenKeys !== undefined && (frozenKeys.has(ALL) || frozenKeys.has(key));
}

/** Throws if a write to `key` is forbidden. `KEYS` stands for a write that may move any key, such as a splice. */
export function refuseIfFrozen(node: Node, key: Stored): void {
  const isFrozen = key === KEYS ? Boolean(node.extra?.frozenKeys?.size) : isFrozenAt(node, key);
  if (!isFrozen) return;
  const path = key === ALL || key === KEYS ? bestPathTo(node) : bestPathTo(node, key);
  throw errorAt("frozen", path, "is frozen. Write before freeze(), or change a copy.");
}

/** Freezes one key, or with `ALL` the whole node. */
export function setFrozen(node: Node, key: Stored): void {
  if (!isFrozenAt(node, key)) write(freezeEdit(node, key));
}
