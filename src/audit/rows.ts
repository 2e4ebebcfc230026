// A row is how an audit keeps one write. It becomes an `AuditEntry` only when somebody asks for it.
import { snapshotOf } from "../derive/snapshot.js";
import { storedToProxy } from "../engine/graph/identity.js";
import { knownBytes, knownValue } from "../engine/graph/known.js";
import { isNode, type Node } from "../engine/graph/node.js";
import { type Edit, sideOf } from "../engine/write/edit.js";
import { mapItems } from "../shared/kinds.js";
import { copyLeaf } from "../shared/leaves.js";
import type { Origin } from "../shared/options.js";
import type { Path } from "../shared/paths.js";
import type { Attempt } from "./attempts.js";
import { type ByteHistory, LeafVersion } from "./byte-history.js";
import type { AuditEntry } from "./entry.js";
import type { Place } from "./places.js";

export interface Row {
  readonly type: Edit["type"];
  /** The object that was written, and where it stood. */
  readonly place: Place;
  /** As in an edit: a field, an index, a Map key, a Set member, or the first index of a splice. */
  readonly key: unknown;
  readonly cause: string | undefined;
  readonly origin: Origin;
  readonly attempt: Attempt;
  /** What `capture` made of the edit's two sides. */
  previous: unknown;
  value: unknown;
  readonly stack: string | undefined;
}

/**
 * The row of a number that replaced another. A game frame has thousands, so a full audit fills its oldest one again.
 * In a class of their own, `previous` and `value` only ever hold numbers, and V8 then overwrites them without allocating.
 */
export class NumberRow implements Row {
  readonly type = "set";
  place: Place;
  attempt: Attempt;
  key: unknown = "";
  cause: string | undefined = undefined;
  origin: Origin = "write";
  previous = Number.NaN;
  value = Number.NaN;
  stack: string | undefined = undefined;

  constructor(place: Place, attempt: Attempt) {
    this.place = place;
    this.attempt = attempt;
  }
}

/** Binary data in a snapshot can be edited, so the audit takes a copy of its own. */
function toImmutable(stored: unknown): unknown {
  const isLeaf = isNode(stored) && stored.kind === "leaf";
  return isLeaf ? copyLeaf(stored.raw, knownBytes(stored)) : snapshotOf(stored);
}

/** One side of an edit, in a form that later writes cannot change. The state must be on that side of the edit. */
export function capture(edit: Edit, side: "previous" | "value", leaves: ByteHistory): unknown {
  if (edit.type === "bytes") return leaves.currentVersion(edit.node);
  if (edit.type === "reorder") return undefined;
  if (edit.type === "splice") return Object.freeze(mapItems(edit[side], toImmutable));
  return toImmutable(sideOf(edit, edit[side]));
}

/** The path of the write, given a path of the written object. */
export function pathOfWrite({ type, key }: Row, objectPath: Path): Path {
  const isSlot = type === "set" || type === "add" || type === "delete";
  return isSlot ? [...objectPath, storedToProxy(key)] : [...objectPath];
}

/** The fields of a splice's row, with their types. */
function spliceOf(row: Row): { index: number; removed: readonly unknown[]; added: readonly unknown[] } {
  return { index: row.key as number, removed: row.previous as unknown[], added: row.value as unknown[] };
}

const shown = (side: unknown): unknown => (side instanceof LeafVersion ? side.toLeaf() : side);

export function toEntry(row: Row, path: Path = pathOfWrite(row, row.place.path)): AuditEntry {
  const { type, attempt, cause, origin, stack } = row;
  const common = { ...attempt, path, cause, origin, previous: undefined, value: undefined, ...(stack && { stack }) };
  switch (type) {
    case "reorder":
      return { ...common, type };
    case "splice":
      return { ...common, type, ...spliceOf(row) };
    case "add":
      return { ...common, type, value: row.value };
    case "delete":
      return { ...common, type, previous: row.previous };
    default:
      return { ...common, type: "set", previous: shown(row.previous), value: shown(row.value) };
  }
}

/** Whether the row wrote this key of the node: directly, by a splice that put another item there, or inside its leaf. */
export function wroteKey(row: Row, node: Node, key: unknown): boolean {
  if (row.type === "bytes") return knownValue(node, key) === row.place.node;
  if (row.place.node !== node || row.type === "reorder") return false;
  if (row.type !== "splice") return Object.is(row.key, key);

  const { index, removed, added } = spliceOf(row);
  const changesLength = removed.length !== added.length;
  if (key === "length") return changesLength;
  return typeof key === "number" && key >= index && (key < index + added.length || changesLength);
}
