import { errorAt } from "../../shared/errors.js";
import { bestPathTo } from "../graph/locate.js";
import type { Node } from "../graph/node.js";
import { extraOf } from "../graph/node.js";
import { ALL, KEYS } from "../graph/reads.js";
import { Edit } from "./edit.js";
import { write } from "./pipeline.js";

/** The frozen keys of a node. `ALL` among them stands for the whole object. */
class Frozen extends Set<unknown> {
  constructor(readonly node: Node) {
    super();
  }

  /** Throws if a write to `key` is forbidden. `KEYS` stands for a write that may move any key. */
  refuse(key: unknown): void {
    if (!(key === KEYS ? this.size : isFrozenAt(this.node, key))) return;
    const path = key === ALL || key === KEYS ? bestPathTo(this.node) : bestPathTo(this.node, key);
    throw errorAt("frozen", path, "is frozen. Write before freeze(), or change a copy.");
  }
}

/** Whether `freeze` has locked the whole node, or this key of it. */
export function isFrozenAt(node: Node, key: unknown): boolean {
  const frozen = node.extra?.frozen;
  return !!frozen && (frozen.has(ALL) || frozen.has(key));
}

export function setFrozen(node: Node, key: unknown): void {
  extraOf(node).frozen ??= new Frozen(node);
  if (!isFrozenAt(node, key)) write(new Edit("freeze", node, key, false, true));
}
