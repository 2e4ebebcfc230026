import { snapshotOf } from "../derive/snapshot.js";
import { storedToProxy } from "../engine/graph/identity.js";
import { knownBytes, knownValue } from "../engine/graph/known.js";
import { Node } from "../engine/graph/node.js";
import type { Edit } from "../engine/write/edit.js";
import { sideOf } from "../engine/write/edit.js";
import { mapItems } from "../shared/kinds.js";
import { copyLeaf } from "../shared/leaves.js";
import type { Change, Origin } from "../shared/options.js";
import type { Path } from "../shared/paths.js";
import { type ByteHistory, Version } from "./byte-history.js";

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
  type: Edit["type"];
  node: Node;
  key: unknown;
  cause: string | undefined;
  origin: Origin;
  take: Take;
  /** The path to the node. */
  above: Path;
  previous: unknown;
  value: unknown;
  stack: string | undefined;
}

export function createRow(node: Node, take: Take): Row {
  const [key, cause, previous, value, stack] = [] as undefined[];
  return { type: "set", node, key, cause, origin: "write", take, above: [], previous, value, stack };
}

export const pathOfRow = ({ type, above, key }: Row): Path =>
  type === "set" || type === "add" || type === "delete" ? [...above, storedToProxy(key)] : [...above];

/** Binary data in a snapshot is open to edits, so the audit takes a copy of its own. */
function keep(held: unknown): unknown {
  return held instanceof Node && held.kind === "leaf" ? copyLeaf(held.raw, knownBytes(held)) : snapshotOf(held);
}

/** One side of an edit, in a form that later writes cannot change. */
export function capture(edit: Edit, side: unknown, history: ByteHistory): unknown {
  if (edit.type === "bytes") return history.present(edit.node);
  if (edit.type === "splice") return Object.freeze(mapItems(side as unknown[], keep));
  if (edit.type === "reorder") return undefined;
  return keep(sideOf(edit, side));
}

export function entryOf(row: Row): AuditEntry {
  const { take, cause, origin, stack } = row;
  const [previous, value] = [row.previous, row.value].map((side) => (side instanceof Version ? side.toLeaf() : side));
  const common = {
    ...take,
    path: pathOfRow(row),
    cause,
    origin,
    previous: undefined,
    value: undefined,
    ...(stack && { stack }),
  };
  if (row.type === "reorder") return { ...common, type: "reorder" };
  if (row.type === "splice") {
    return {
      ...common,
      type: "splice",
      index: row.key as number,
      removed: previous as unknown[],
      added: value as unknown[],
    };
  }
  if (row.type === "add") return { ...common, type: "add", value };
  return row.type === "delete" ? { ...common, type: "delete", previous } : { ...common, type: "set", previous, value };
}

/** Whether the row wrote this slot: by itself, by a splice that put another item there, or inside the leaf in it. */
export function wrote(row: Row, node: Node, slot: unknown): boolean {
  if (row.type === "bytes") return knownValue(node, slot) === row.node;
  if (row.node !== node || row.type === "reorder") return false;
  if (row.type !== "splice") return Object.is(row.key, slot);
  const [removed, added] = [row.previous, row.value].map((items) => (items as unknown[]).length);
  const offset = (slot as number) - (row.key as number);
  return slot === "length" ? removed !== added : offset >= 0 && (offset < added || removed !== added);
}
