import { snapshotOf } from "../derive/snapshot.js";
import { ABSENT } from "../kinds.js";
import { copyLeaf } from "../leaves.js";
import type { Path } from "../paths.js";
import { mapItems, peek } from "../tracking/known.js";
import type { Change, Origin } from "../tracking/model.js";
import { Node } from "../tracking/node.js";
import type { Op, Reason } from "../tracking/op.js";

// How an audit keeps a write, and how it shows one.

/** One write. Its values are snapshots, so they stay as they were. */
export type AuditEntry = {
  /** The frame that the write is part of: the number that the next `commit` returned, or will. */
  readonly frame: number;
  readonly path: Path;
  readonly cause: string | undefined;
  readonly origin: Origin;
  readonly previous: unknown;
  readonly value: unknown;
  /** A seek has undone the write. */
  readonly superseded: boolean;
  readonly stack?: string;
} & (
  | {
      readonly type: "splice";
      readonly index: number;
      readonly removed: readonly unknown[];
      readonly added: readonly unknown[];
    }
  | {
      readonly type: Exclude<Change["type"], "splice">;
      readonly index?: undefined;
      readonly removed?: undefined;
      readonly added?: undefined;
    }
);

/** One attempt at a frame, shared by its entries. After a rollback the same frame has another. */
export interface Take {
  readonly frame: number;
  superseded: boolean;
}

export interface Row {
  readonly op: Pick<Op, "type" | "node" | "key"> & Reason;
  readonly take: Take;
  readonly path: Path;
  readonly previous: unknown;
  value: unknown;
  readonly stack: string | undefined;
}

/** Binary data in a snapshot is open to edits, so the audit takes a copy of its own. */
function keep(held: unknown): unknown {
  return held instanceof Node && held.kind === "leaf" ? copyLeaf(held.raw, held.known as Uint8Array) : snapshotOf(held);
}

/** One side of an op, in a form that later writes cannot change. */
export function capture(op: Op, side: unknown): unknown {
  if (op.type === "bytes") return keep(op.node);
  if (op.type === "splice") return Object.freeze(mapItems(side as unknown[], keep));
  if (op.type === "reorder") return undefined;
  return keep(op.node.kind === "set" && side !== ABSENT ? op.key : side);
}

export function entryOf({ op, take, path, previous, value, stack }: Row): AuditEntry {
  const { cause, origin } = op;
  const common = {
    ...take,
    path: [...path],
    cause,
    origin,
    previous: undefined,
    value: undefined,
    ...(stack && { stack }),
  };
  if (op.type === "reorder") return { ...common, type: "reorder" };
  if (op.type === "splice") {
    return {
      ...common,
      type: "splice",
      index: op.key as number,
      removed: previous as unknown[],
      added: value as unknown[],
    };
  }
  if (op.type === "add") return { ...common, type: "add", value };
  return op.type === "delete" ? { ...common, type: "delete", previous } : { ...common, type: "set", previous, value };
}

/** Whether the row wrote this slot: by itself, by a splice that put another item there, or inside the leaf in it. */
export function wrote({ op, previous, value }: Row, node: Node, slot: unknown): boolean {
  if (op.type === "bytes") return peek(node, slot) === op.node;
  if (op.node !== node || op.type === "reorder") return false;
  if (op.type !== "splice") return Object.is(op.key, slot);
  const [removed, added] = [previous, value].map((items) => (items as unknown[]).length);
  const offset = (slot as number) - (op.key as number);
  return slot === "length" ? removed !== added : offset >= 0 && (offset < added || removed !== added);
}
