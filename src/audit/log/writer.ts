// Turns a container's edits into the records of a log, in either format.
//
// A log names an object by an id that lasts. The object is written out whole each time that it enters the state, so a
// reader needs to remember only what is in the state.

import { Token } from "../../container/keys.js";
import type { Store } from "../../container/store.js";
import { hashOf } from "../../derive/hash/hash.js";
import { toStored } from "../../engine/graph/identity.js";
import { isLasting, isVolatile } from "../../engine/graph/lasting.js";
import type { Node } from "../../engine/graph/node.js";
import type { BytesEdit, Edit, ReorderEdit } from "../../engine/write/edit.js";
import type { NumberRun } from "../../engine/write/number-run.js";
import { toBase64 } from "../../serialize/encoding/base64.js";
import { Encoder, encodeState } from "../../serialize/encoding/encode.js";
import { headerOf } from "../../serialize/encoding/header.js";
import { type Fields, isObject, mapItems } from "../../shared/kinds.js";
import { eachRun } from "../../shared/leaves.js";
import type { Path } from "../../shared/paths.js";
import { isNumberKey, MAX_PATH_LENGTH, type RecordMaker } from "./line.js";

/** A `set` of a number that JSON can hold. It needs no encoder. */
interface NumberChange {
  readonly node: Node;
  readonly key: string | number;
  readonly value: number;
  readonly cause: string | undefined;
  readonly path: Path;
}

/** An edit that waits to become final: a number, or changes with the fields that they have in a text log. */
export type EncodedEdit = NumberChange | Fields[];

export function encodePath(path: Path, idOf: (stored: unknown) => number | undefined): unknown[] {
  return mapItems(path.slice(0, MAX_PATH_LENGTH), (key) => {
    if (isObject(key) || typeof key === "function") return { $ref: idOf(toStored(key)) };
    return typeof key === "number" && Number.isFinite(key) ? key : String(key);
  });
}

const isJsonNumber = (value: unknown): value is number => Number.isFinite(value) && !Object.is(value, -0);

/** Encodes stored values, of which some may be holes. */
function encodeAll(encoder: Encoder, values: readonly unknown[]): unknown[] {
  const items = encoder.all(values as unknown[], new Array<unknown>(values.length));
  return Array.from(items, (item) => (item === undefined ? { $: "hole" } : item));
}

/** A reorder lists the keys from the first one that has moved. */
function encodeReorder(encoder: Encoder, { node, previous, value }: ReorderEdit): Fields {
  const oldOrder = previous.filter((key) => !isVolatile(node, key));
  const newOrder = value.filter((key) => !isVolatile(node, key));
  const index = newOrder.findIndex((key, at) => !Object.is(key, oldOrder[at]));
  return { index, keys: encodeAll(encoder, newOrder.slice(Math.max(index, 0))) };
}

/** An edit of binary data gives a change for each run. One that changes the length replaces all of the data. */
function encodeRuns(common: Fields, { key: runs, previous, value: bytes }: BytesEdit): Fields[] {
  const isResized = bytes.length !== previous.length;
  const changes: Fields[] = [];
  eachRun(runs, (index, end, offset) => {
    const count = isResized ? previous.length : end - index;
    const added = isResized ? bytes : bytes.subarray(offset, offset + count);
    changes.push({ ...common, index, count, base64: toBase64(added) });
  });
  return changes;
}

export class LogWriter<R> {
  readonly #store: Store;
  readonly #maker: RecordMaker<R>;
  readonly #objectIds = new WeakMap<object, number>();
  /** Not every engine lets a symbol be the key of a WeakMap. */
  readonly #symbolIds = new Map<symbol, number>();
  #lastId = 0;
  #sequence = 0;
  /** How many changes the next record has so far, and which additions of format version 2 they use. */
  #changeCount = 0;
  readonly #uses = new Set<string>();
  // Numbers come in series, as `x` and then `y` do, so the id and the encoded path of their object are kept.
  #lastNode: Node | undefined;
  #lastPath: Path | undefined;
  #lastNodeId = 0;
  #lastEncodedPath: Path | undefined;

  constructor(store: Store, maker: RecordMaker<R>) {
    this.#store = store;
    this.#maker = maker;
    this.#objectIds.set(store.root, 0);
  }

  /** The id of a node, a constant, a function or an opaque value. It gets one on first use. */
  readonly #idOf = (stored: unknown): number => {
    const known = typeof stored === "symbol" ? this.#symbolIds.get(stored) : this.#objectIds.get(stored as object);
    if (known !== undefined) return known;
    this.#lastId++;
    if (typeof stored === "symbol") this.#symbolIds.set(stored, this.#lastId);
    else this.#objectIds.set(stored as object, this.#lastId);
    return this.#lastId;
  };

  readonly #isKnownToReader = (node: Node): boolean => isLasting(node, this.#store);

  #encodePath(path: Path): Path | undefined {
    return this.#maker.needsPaths ? encodePath(path, this.#idOf) : undefined;
  }

  /**
   * Must be called before the edit is applied, since what is in the state then is what the reader has. `path` leads to
   * the edit's node, and must not change afterwards.
   */
  encode(edit: Edit, path: Path): EncodedEdit {
    const { type, node, key, value, cause } = edit;
    if (type === "set" && isJsonNumber(value) && isNumberKey(key)) return { node, key, value, cause, path };

    const common = { type, id: this.#idOf(node), path: this.#encodePath(path), cause };
    if (edit.type === "bytes") return encodeRuns(common, edit);
    const encoder = new Encoder(this.#store, { idOf: this.#idOf, isKnown: this.#isKnownToReader, uses: this.#uses });
    const change: Fields = Object.assign(common, this.#encodeContent(edit, encoder));
    if (encoder.parts.length > 0) change.parts = encoder.parts;
    return [change];
  }

  #encodeContent(edit: Edit, encoder: Encoder): Fields {
    const { node } = edit;
    if (edit.type === "splice") {
      return { index: edit.key, count: edit.previous.length, added: encodeAll(encoder, edit.value) };
    }
    if (edit.type === "reorder") return encodeReorder(encoder, edit);
    const hasValue = edit.type !== "delete" && node.kind !== "set";
    const [key, value] = encodeAll(encoder, hasValue ? [edit.key, edit.value] : [edit.key]);
    // A class's version stands on each of its objects, but a token's has no other place.
    const containerKey = node === this.#store.root ? this.#store.keyAt(String(edit.key)) : undefined;
    return { key, value, version: containerKey instanceof Token ? containerKey.options.version : undefined };
  }

  /** Takes the result of `encode` once the edit is final. */
  add(encoded: EncodedEdit): void {
    if (!Array.isArray(encoded)) {
      const { node, key, value, cause, path } = encoded;
      this.#select(node, path);
      this.#changeCount++;
      this.#maker.number(this.#lastNodeId, key, value, cause, this.#lastEncodedPath);
      return;
    }
    this.#changeCount += encoded.length;
    for (const change of encoded) this.#maker.change(change);
  }

  /** Takes new numbers of one object, which are final. */
  addNumbers(node: Node, run: NumberRun, cause: string | undefined, path: Path): void {
    this.#select(node, path);
    this.#changeCount += run.end - run.start;
    for (let at = run.start; at < run.end; at++) {
      this.#maker.number(this.#lastNodeId, run.keyAt(at), run.values[at], cause, this.#lastEncodedPath);
    }
  }

  /** Brings `#lastNodeId` and `#lastEncodedPath` up to date. */
  #select(node: Node, path: Path): void {
    if (node === this.#lastNode && path === this.#lastPath) return;
    this.#lastNode = node;
    this.#lastPath = path;
    this.#lastNodeId = this.#idOf(node);
    this.#lastEncodedPath = this.#encodePath(path);
  }

  /** A record of the whole state. In the middle of a frame, it says how many changes of the next one it holds. */
  checkpoint(frame: number, isMidFrame: boolean): R {
    const uses = new Set<string>();
    const state = encodeState(this.#store, { idOf: this.#idOf, uses });
    return this.#maker.checkpoint({
      ...headerOf("log", uses),
      type: "checkpoint",
      seq: this.#sequence,
      frame,
      ahead: isMidFrame || this.#changeCount > 0 ? this.#changeCount : undefined,
      ...state,
      hash: hashOf(this.#store.root),
    });
  }

  /** Ends a commit or a seek. The record is put together only if there is a `write`, since its hash has a cost. */
  end(type: "commit" | "seek", frame: number, label: string | undefined, write?: (record: R) => void): void {
    this.#sequence++;
    if (!write) {
      this.#clear();
      return;
    }
    const header = this.#uses.size > 0 ? headerOf("log", this.#uses) : undefined;
    const record = this.#maker.end({
      type,
      seq: this.#sequence,
      frame,
      label,
      ...header,
      hash: hashOf(this.#store.root),
    });
    this.#clear();
    write(record);
  }

  #clear(): void {
    this.#maker.clear();
    this.#uses.clear();
    this.#changeCount = 0;
    this.#lastNode = undefined;
    this.#lastPath = undefined;
  }
}
