import { isAbsent } from "../../shared/kinds.js";
import type { Change, Origin } from "../../shared/options.js";
import { isNode, type Node } from "../graph/node.js";

export type OnEnter = (holder: Node, fresh: Node[], back: Node[]) => void;

/**
 * | type | `key` | `previous` and `value` |
 * | --- | --- | --- |
 * | set, add, delete | a field, index, Map key or Set member | a known value, or `ABSENT` |
 * | splice | the first index | arrays of known values, holes included |
 * | reorder | | all the keys, in order |
 * | bytes | the start and the end of each changed run | the bytes of those runs, end to end |
 * | freeze | a key, or `ALL` | whether it is frozen |
 */
export type EditType = Change["type"] | "bytes" | "freeze";

/** How an edit came about. */
export interface Mode {
  /** The original has it already, and only what is known is behind. */
  readonly isFound?: boolean;
  /** It is announced with this origin, whatever transaction it is part of. */
  readonly origin?: Origin;
  /** Called before the edit with the originals that come in, which their owner may still write to. */
  readonly onEnter?: OnEnter;
  /** Called before a field is brought to a wanted value, and may refuse. */
  readonly onField?: (node: Node, key: string) => void;
}

export const createMode = (isFound: boolean, origin?: Origin, onEnter?: OnEnter, onField?: Mode["onField"]): Mode => ({
  isFound,
  origin,
  onEnter,
  onField,
});

/** A step of a rollback or a seek. */
const REPLAYED = createMode(false);
/** Creation, by `get` or by a class field, which no rule stops and nothing undoes. */
export const CREATED = createMode(false);
/** A scan found it. */
export const FOUND_BY_SCAN = createMode(true, "check");
/** Another write came across it. It was there before that one, so a rollback leaves it in the original. */
export const FOUND_BEFORE_WRITE = createMode(true, "check");
/** It was found, put back, and is now made afresh. */
export const REAPPLIED_AFTER_VALIDATION = createMode(false, "check");

/** One reversible write. */
export class Edit {
  /** The place of the key that this edit deleted, or that it puts back. A reorder that follows the ranks has 1. */
  rank = 0;
  /** Once it is applied: how the slot had come by its last object, as assigned.ts records it. */
  how: number | undefined = undefined;
  /** The node's stamp before the edit. */
  stamp = 0;
  cause: string | undefined = undefined;
  origin: Origin = "write";
  /** The public form, made by the first reader that wants it and shared with the others of its container. */
  change: Change | undefined = undefined;

  constructor(
    readonly type: EditType,
    readonly node: Node,
    readonly key: unknown,
    readonly previous: unknown,
    readonly value: unknown,
    public mode = REPLAYED,
  ) {}

  get isSlot(): boolean {
    return this.type === "set" || this.type === "add" || this.type === "delete";
  }
}

export function slotType(previous: unknown, value: unknown): "set" | "add" | "delete" {
  return isAbsent(previous) ? "add" : isAbsent(value) ? "delete" : "set";
}

/** What stands for one side of a slot's edit. A Set holds `true` for each member, and the member itself is shown. */
export const sideOf = ({ node, key }: Edit, side: unknown): unknown =>
  node.kind === "set" && !isAbsent(side) ? key : side;

/** The tracked objects that an edit puts into its node, as keys or as values. A deleted key is among them too. */
export const nodesIn = ({ type, key, value }: Edit): Node[] =>
  (type === "splice" ? (value as unknown[]) : [key, value]).filter(isNode);
