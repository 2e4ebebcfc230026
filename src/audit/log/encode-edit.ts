// Turns one edit into the changes that stand for it in a log, with the fields that docs/formats.md specifies.

import { Token } from "../../container/keys.js";
import type { Store } from "../../container/store.js";
import { storedToProxy, toStored } from "../../engine/graph/identity.js";
import { isLasting, isVolatile } from "../../engine/graph/lasting.js";
import type { BytesEdit, Edit, ReorderEdit, SlotEdit, SpliceEdit } from "../../engine/write/edit.js";
import { toBase64 } from "../../serialize/encoding/base64.js";
import { Encoder } from "../../serialize/encoding/encode.js";
import { minimumSize } from "../../serialize/encoding/stringify.js";
import { MAX_SIZE } from "../../serialize/limits.js";
import { errorAt, type StateError } from "../../shared/errors.js";
import { type Fields, isObject, mapItems } from "../../shared/kinds.js";
import { eachRun } from "../../shared/leaves.js";
import { type Path, type Trail, trailOfPath } from "../../shared/paths.js";
import { MAX_PATH_LENGTH } from "./line.js";

/** What the edits of one log share. */
interface LogContext {
  readonly store: Store;
  readonly idOf: (stored: unknown) => number;
  /** Receives the name of each addition of format version 2 that is used. */
  readonly uses: Set<string>;
  readonly needsPaths: boolean;
}

export interface EncodedChanges {
  readonly changes: readonly Fields[];
  /** How many holes their arrays have, which is limited for a whole record. */
  readonly holeCount: number;
}

export function encodePath(path: Path, idOf: (stored: unknown) => number | undefined): unknown[] {
  return mapItems(path.slice(0, MAX_PATH_LENGTH), (key) => {
    if (isObject(key) || typeof key === "function") return { $ref: idOf(toStored(key)) };
    return typeof key === "number" && Number.isFinite(key) ? key : String(key);
  });
}

/** `path` leads to the edit's node. */
export function encodeEdit(edit: Edit, path: Path, context: LogContext): EncodedChanges {
  const { store, idOf, uses, needsPaths } = context;
  const change: Fields = {
    type: edit.type,
    id: idOf(edit.node),
    path: needsPaths ? encodePath(path, idOf) : undefined,
    cause: edit.cause,
  };
  if (edit.type === "bytes") return { changes: encodeRuns(change, edit, path), holeCount: 0 };

  const encoder = new Encoder(store, { idOf, isKnown: (node) => isLasting(node, store), uses, limited: true });
  const trail = trailOfPath(path);
  if (edit.type === "splice") addSplice(change, edit, encoder, trail);
  else if (edit.type === "reorder") addReorder(change, edit, encoder, trail);
  else if (edit.type !== "freeze") addSlot(change, edit, encoder, trail, store);
  if (encoder.parts.length > 0) change.parts = encoder.parts;
  if (minimumSize(change) > MAX_SIZE) throw tooLarge(edit.isSlot ? [...path, storedToProxy(edit.key)] : path);
  return { changes: [change], holeCount: encoder.holeCount };
}

function tooLarge(path: Path): StateError {
  return errorAt("limit", path, "would make a record of the log larger than 256 MiB. Spread the write over frames.");
}

function addSlot(change: Fields, edit: SlotEdit, encoder: Encoder, above: Trail | undefined, store: Store): void {
  const hasValue = edit.type !== "delete" && edit.node.kind !== "set";
  const trail = { key: edit.key, above };
  const [key, value] = encoder.list(hasValue ? [edit.key, edit.value] : [edit.key], () => trail);
  change.key = key;
  change.value = value;
  // A class's version stands on each of its objects, but a token's has no other place.
  const containerKey = edit.node === store.root ? store.keyAt(String(edit.key)) : undefined;
  if (containerKey instanceof Token) change.version = containerKey.options.version;
}

function addSplice(change: Fields, edit: SpliceEdit, encoder: Encoder, above: Trail | undefined): void {
  change.index = edit.key;
  change.count = edit.previous.length;
  change.added = encoder.list(edit.value, (offset) => ({ key: edit.key + offset, above }));
}

/** A reorder lists the keys from the first one that has moved. */
function addReorder(change: Fields, edit: ReorderEdit, encoder: Encoder, above: Trail | undefined): void {
  const oldOrder = edit.previous.filter((key) => !isVolatile(edit.node, key));
  const newOrder = edit.value.filter((key) => !isVolatile(edit.node, key));
  const index = newOrder.findIndex((key, at) => !Object.is(key, oldOrder[at]));
  const keys = newOrder.slice(Math.max(index, 0));
  change.index = index;
  change.keys = encoder.list(keys, (offset) => ({ key: keys[offset], above }));
}

/** An edit of binary data gives a change for each run. One that changes the length replaces all of the data. */
function encodeRuns(common: Fields, { key: runs, previous, value: bytes }: BytesEdit, path: Path): Fields[] {
  // Readers of both formats hold the bytes as base64, which is a third longer.
  if ((bytes.length * 4) / 3 > MAX_SIZE) throw tooLarge(path);
  const isResized = bytes.length !== previous.length;
  const changes: Fields[] = [];
  eachRun(runs, (index, end, offset) => {
    const count = isResized ? previous.length : end - index;
    const added = isResized ? bytes : bytes.subarray(offset, offset + count);
    changes.push({ ...common, index, count, base64: toBase64(added) });
  });
  return changes;
}
