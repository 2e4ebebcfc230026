import { ABSENT } from "../kinds.js";
import type { Change, Origin } from "./model.js";
import type { Node } from "./node.js";
import type { Scope, Testimony } from "./scope.js";

/**
 * | type | `key` | `previous` and `value` |
 * | --- | --- | --- |
 * | set, add, delete | a field, index, Map key or Set member | a known value, or `ABSENT` |
 * | splice | the first index | arrays of known values, holes included |
 * | reorder | | all the keys, in order |
 * | bytes | the first byte | the changed bytes of a leaf |
 * | freeze | a key, or `ALL` | whether it is frozen |
 */
export type OpType = Change["type"] | "bytes" | "freeze";

/**
 * How a write came about. `found`: the original has it already, and only the library's knowledge is behind.
 * `incidental`: the same, but another write came across it. `retried`: it was found, put back, and is now made
 * afresh. `permanent`: creation, by `get` or by a class field, which no rule stops and nothing undoes.
 */
export type Manner = "direct" | "found" | "incidental" | "retried" | "permanent";

/** One reversible write: the record that transactions, timelines and audits all read. */
export class Op {
  readonly type: OpType;
  readonly node: Node;
  readonly key: unknown;
  readonly previous: unknown;
  readonly value: unknown;
  manner: Manner;
  /** The place of the key that this op deleted, or that it puts back. */
  rank = 0;
  /** The node's stamp before the op. */
  stamp = 0;
  /** Who is still to be told. */
  notice: Notice | undefined = undefined;

  constructor(type: OpType, node: Node, key: unknown, previous: unknown, value: unknown, manner: Manner = "direct") {
    this.type = type;
    this.node = node;
    this.key = key;
    this.previous = previous;
    this.value = value;
    this.manner = manner;
  }

  get isSlot(): boolean {
    return this.type === "set" || this.type === "add" || this.type === "delete";
  }
}

export function isFound(manner: Manner): boolean {
  return manner === "found" || manner === "incidental";
}

/** Asking for the type first spares the engine a general comparison with every number that is written. */
export function isAbsent(value: unknown): boolean {
  return typeof value === "symbol" && value === ABSENT;
}

export function slotType(previous: unknown, value: unknown): "set" | "add" | "delete" {
  return isAbsent(previous) ? "add" : isAbsent(value) ? "delete" : "set";
}

/** The type of the change that an op is announced as. */
export function changeType({ type }: Op): Change["type"] {
  return type === "bytes" || type === "freeze" ? "set" : type;
}

/** Why and how a write was made. */
export interface Reason {
  readonly cause: string | undefined;
  readonly origin: Origin;
}

/** One op as one container saw it at the time of the write. Without a scope, the object was in no container. */
export class Notice {
  constructor(
    readonly scope: Scope | undefined,
    readonly change?: Change,
    readonly subscribed?: readonly Node[],
    readonly testimonies?: readonly (Testimony | undefined)[],
    readonly next?: Notice,
  ) {}
}
