import { ABSENT } from "../kinds.js";
import type { Change, Origin } from "./model.js";
import type { Node } from "./node.js";
import type { Scope, Testimony } from "./scope.js";

/**
 * | type | `key` | `previous` and `value` |
 * | --- | --- | --- |
 * | put | a field, index, Map key or Set member | a known value, or `ABSENT` |
 * | splice | the first index | arrays of known values, holes included |
 * | reorder | | all the keys, in order |
 * | bytes | the first byte | the changed bytes of a leaf |
 * | freeze | | what is frozen |
 */
export type OpType = "put" | "splice" | "reorder" | "bytes" | "freeze";

/** One reversible write: the record that transactions, timelines and audits all read. */
export class Op {
  readonly type: OpType;
  readonly node: Node;
  readonly key: unknown;
  readonly previous: unknown;
  readonly value: unknown;
  origin: Origin = "write";
  cause: string | undefined = undefined;
  /** The place of the key that this op deleted, or that it puts back. */
  rank = 0;
  /** The node's stamp before the op. */
  stamp = 0;
  /** The original object has this write already, and only the library's knowledge is behind. */
  found = false;
  /** It was found by a write that came across it, not by `check`. */
  incidental = false;
  /** Creation by `get`: announced, but never undone. */
  permanent = false;
  /** Who is still to be told. */
  notice: Notice | undefined = undefined;

  constructor(type: OpType, node: Node, key: unknown, previous: unknown, value: unknown) {
    this.type = type;
    this.node = node;
    this.key = key;
    this.previous = previous;
    this.value = value;
  }
}

/** One op as one container saw it at the time of the write. Without a scope, the object was in no container. */
export interface Notice {
  readonly scope: Scope | undefined;
  readonly change: Change | undefined;
  readonly subscribed: readonly Node[] | undefined;
  readonly testimonies: readonly (Testimony | undefined)[] | undefined;
  readonly next: Notice | undefined;
}

/** The type of the change that an op is announced as. */
export function changeType({ type, previous, value }: Op): Change["type"] {
  if (type === "splice" || type === "reorder") return type;
  return previous === ABSENT ? "add" : value === ABSENT ? "delete" : "set";
}
