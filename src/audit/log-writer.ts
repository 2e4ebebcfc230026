import type { Store } from "../container/container.js";
import { Token } from "../container/keys.js";
import { hashOf } from "../derive/hash.js";
import { heldOf } from "../graph/identity.js";
import { isAttached } from "../graph/locate.js";
import type { Node } from "../graph/node.js";
import { Encoder, encodeState } from "../io/encode.js";
import { toBase64 } from "../io/text.js";
import { ABSENT, type Fields, isObject, mapItems } from "../kinds.js";
import { eachRun } from "../leaves.js";
import type { Path } from "../paths.js";
import type { Edit } from "../write/edit.js";

/**
 * Turns edits into the lines of a log. An object is named by a lasting id, and is written out whole each time that it
 * enters the state, so a reader needs to remember only what is in the state.
 */
export class LogWriter {
  readonly #store: Store;
  readonly #ids = new WeakMap<object, number>();
  readonly #symbolIds = new Map<unknown, number>();
  #lastId = 0;
  #sequence = 0;
  /** The changes of the next line, as JSON. */
  readonly pending: string[] = [];

  constructor(store: Store) {
    this.#store = store;
    this.#ids.set(store.root, 0);
  }

  readonly #idOf = (held: unknown): number => {
    const ids = (typeof held === "symbol" ? this.#symbolIds : this.#ids) as Map<unknown, number>;
    if (!ids.has(held)) ids.set(held, ++this.#lastId);
    return ids.get(held) as number;
  };

  readonly #isKnown = (node: Node): boolean => isAttached(node, this.#store);

  /** Must be called before the edit is applied: what is in the state then is what the reader has. */
  encode(edit: Edit, path: Path): string[] {
    const { node, key, previous, value, cause } = edit;
    const encoder = new Encoder(this.#store, { idOf: this.#idOf, isKnown: this.#isKnown });
    const encodeAll = (values: unknown[]): unknown[] => {
      const items = encoder.all(values, new Array(values.length));
      return Array.from(items, (item) => item ?? (item === null ? null : { $: "hole" }));
    };
    const change: Fields = { type: edit.type, id: this.#idOf(node), path: this.#encodePath(path), cause };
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
      const index = (value as unknown[]).findIndex((each, at) => !Object.is(each, (previous as unknown[])[at]));
      Object.assign(change, { index, keys: encodeAll((value as unknown[]).slice(Math.max(index, 0))) });
    } else {
      const bytes = value as Uint8Array;
      const isResized = bytes.length !== (previous as Uint8Array).length;
      const changes: string[] = [];
      eachRun(key as number[], (index, end, offset) => {
        const base64 = toBase64(isResized ? bytes : bytes.subarray(offset, offset + end - index));
        changes.push(
          JSON.stringify({
            ...change,
            index,
            count: isResized ? (previous as Uint8Array).length : end - index,
            base64,
          }),
        );
      });
      return changes;
    }
    if (encoder.parts.length) change.parts = encoder.parts;
    return [JSON.stringify(change)];
  }

  /** The path is for people who read the log, and is cut short in deep state. A reader finds the object by its id. */
  #encodePath(path: Path): unknown[] {
    return mapItems(path.slice(0, 32), (key) => {
      if (isObject(key) || typeof key === "function") return { $ref: this.#idOf(heldOf(key)) };
      return typeof key === "number" && Number.isFinite(key) ? key : String(key);
    });
  }

  /** A first line. In the middle of a frame, it says how many changes of the next line it holds already. */
  checkpoint(frame: number, midFrame: boolean): string {
    return JSON.stringify({
      format: "statetrail-log",
      version: 1,
      type: "checkpoint",
      seq: this.#sequence,
      frame,
      ahead: midFrame || this.pending.length ? this.pending.length : undefined,
      ...encodeState(this.#store, { idOf: this.#idOf }),
      hash: hashOf(this.#store.root),
    });
  }

  /** Ends the line. It is put together only for somebody who takes it, since the hash has a cost. */
  endLine(type: "commit" | "seek", frame: number, label: string | undefined, write?: (line: string) => void): void {
    const changes = this.pending.splice(0).join();
    const head = JSON.stringify({ type, seq: ++this.#sequence, frame, label }).slice(0, -1);
    write?.(`${head},"changes":[${changes}],"hash":"${hashOf(this.#store.root)}"}`);
  }
}
