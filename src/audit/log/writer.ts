import type { Store } from "../../container/container.js";
import { Token } from "../../container/keys.js";
import { hashOf } from "../../derive/hash/hash.js";
import { toStored } from "../../engine/graph/identity.js";
import { isLasting, isVolatile } from "../../engine/graph/lasting.js";
import type { Node } from "../../engine/graph/node.js";
import type { Edit } from "../../engine/write/edit.js";
import { Encoder, encodeState } from "../../serialize/encoding/encode.js";
import { headerOf, toBase64 } from "../../serialize/encoding/text.js";
import { ABSENT, type Fields, isObject, mapItems } from "../../shared/kinds.js";
import { eachRun } from "../../shared/leaves.js";
import type { Path } from "../../shared/paths.js";
import { type RecordMaker, sendChange } from "./line.js";

/** The path is for people who read the log, and is cut short in deep state. A reader finds the object by its id. */
export function encodePath(path: Path, idOf: (held: unknown) => number | undefined): unknown[] {
  return mapItems(path.slice(0, 32), (key) => {
    if (isObject(key) || typeof key === "function") return { $ref: idOf(toStored(key)) };
    return typeof key === "number" && Number.isFinite(key) ? key : String(key);
  });
}

/**
 * Turns edits into the records of a log. An object is named by a lasting id, and is written out whole each time that it
 * enters the state, so a reader needs to remember only what is in the state.
 */
export class LogWriter<R> {
  readonly #store: Store;
  readonly #maker: RecordMaker<R>;
  readonly #ids = new WeakMap<object, number>();
  readonly #symbolIds = new Map<unknown, number>();
  #lastId = 0;
  #sequence = 0;
  /** How many changes the next record has so far, and what of format version 2 they use. */
  #count = 0;
  readonly #uses = new Set<string>();
  /** Numbers come in runs, as `x` and then `y` do. */
  #lastNode: Node | undefined;
  #lastNodeId = 0;

  constructor(store: Store, maker: RecordMaker<R>) {
    this.#store = store;
    this.#maker = maker;
    this.#ids.set(store.root, 0);
  }

  readonly #idOf = (held: unknown): number => {
    const ids = (typeof held === "symbol" ? this.#symbolIds : this.#ids) as Map<unknown, number>;
    return ids.get(held) ?? (ids.set(held, ++this.#lastId) && this.#lastId);
  };

  readonly #isKnown = (node: Node): boolean => isLasting(node, this.#store);

  #pathFor(path: Path): unknown[] | undefined {
    return this.#maker.needsPaths ? encodePath(path, this.#idOf) : undefined;
  }

  /** Must be called before the edit is applied: what is in the state then is what the reader has. */
  encode(edit: Edit, path: Path): Fields[] {
    const { node, key, previous, value, cause } = edit;
    const encoder = new Encoder(this.#store, { idOf: this.#idOf, isKnown: this.#isKnown, uses: this.#uses });
    const encodeAll = (values: unknown[]): unknown[] => {
      const items = encoder.all(values, new Array(values.length));
      return Array.from(items, (item) => item ?? (item === null ? null : { $: "hole" }));
    };
    const change: Fields = { type: edit.type, id: this.#idOf(node), path: this.#pathFor(path), cause };
    if (edit.isSlot) {
      [change.key, change.value] = encodeAll(value === ABSENT || node.kind === "set" ? [key] : [key, value]);
      const owner = node === this.#store.root && this.#store.keyAt(key as string);
      if (owner instanceof Token) change.version = owner.options.version;
    } else if (edit.type === "splice") {
      Object.assign(change, {
        index: key,
        count: (previous as unknown[]).length,
        added: encodeAll(value as unknown[]),
      });
    } else if (edit.type === "reorder") {
      const [before, after] = [previous, value].map((keys) =>
        (keys as unknown[]).filter((each) => !isVolatile(node, each)),
      );
      const index = after.findIndex((each, at) => !Object.is(each, before[at]));
      Object.assign(change, { index, keys: encodeAll(after.slice(Math.max(index, 0))) });
    } else {
      const bytes = value as Uint8Array;
      const { length } = previous as Uint8Array;
      const isResized = bytes.length !== length;
      const changes: Fields[] = [];
      eachRun(key as number[], (index, end, offset) => {
        const base64 = toBase64(isResized ? bytes : bytes.subarray(offset, offset + end - index));
        changes.push({ ...change, index, count: isResized ? length : end - index, base64 });
      });
      return changes;
    }
    if (encoder.parts.length) change.parts = encoder.parts;
    return [change];
  }

  /** Takes a change from `encode` once it is final. */
  add(change: Fields): void {
    this.#count++;
    if (this.#maker.needsPaths) this.#maker.change(change);
    else sendChange(this.#maker, change);
  }

  /** Both steps, for a number that replaces another and is final at once. */
  addNumber(node: Node, key: string | number, value: number, path: Path, cause: string | undefined): void {
    if (node !== this.#lastNode) {
      this.#lastNodeId = this.#idOf(node);
      this.#lastNode = node;
    }
    this.#count++;
    this.#maker.number(this.#lastNodeId, key, value, cause, this.#pathFor(path));
  }

  /** A first record. In the middle of a frame, it says how many changes of the next it holds already. */
  checkpoint(frame: number, midFrame: boolean): R {
    const uses = new Set<string>();
    const state = encodeState(this.#store, { idOf: this.#idOf, uses });
    return this.#maker.checkpoint({
      ...headerOf("log", uses),
      type: "checkpoint",
      seq: this.#sequence,
      frame,
      ahead: midFrame || this.#count ? this.#count : undefined,
      ...state,
      hash: hashOf(this.#store.root),
    });
  }

  /** Ends the record. It is put together only for somebody who takes it, since the hash has a cost. */
  end(type: "commit" | "seek", frame: number, label: string | undefined, write?: (record: R) => void): void {
    const head = { type, seq: ++this.#sequence, frame, label, ...(this.#uses.size && headerOf("log", this.#uses)) };
    const record = write && this.#maker.end({ ...head, hash: hashOf(this.#store.root) });
    this.#maker.clear();
    this.#uses.clear();
    this.#count = 0;
    this.#lastNode = undefined;
    write?.(record as R);
  }
}
