import { DIRECT } from "../capture/scan.js";
import type { Store } from "../container/container.js";
import { overwrite } from "../container/overwrite.js";
import { hash } from "../derive/hash.js";
import { StateError } from "../errors.js";
import { heldOf } from "../graph/identity.js";
import { bytesIn, eachEntry, itemsOf, keysOf, peek } from "../graph/known.js";
import { Node } from "../graph/node.js";
import { Decoder } from "../io/decode.js";
import { decodeState, planFor } from "../io/read-state.js";
import { checkHeader, fromBase64, type Input, isRecord, parseObject, toText } from "../io/text.js";
import type { Resolver } from "../io/types.js";
import { ABSENT, type Fields, setOwn } from "../kinds.js";
import { GAP } from "../leaves.js";
import { put, rewrite, splice } from "../write/put.js";
import { refuseIfNotState, syncContent } from "../write/sync.js";
import { transact } from "../write/transaction.js";
import { reorderEdit } from "../write/undo.js";
import { expect, headOf, isCount, type Line } from "./line.js";
import { ObjectTable } from "./object-table.js";

/** Whether `next` is a later run in the same binary data. */
function continues(change: unknown, next: unknown): boolean {
  if (!isRecord(change) || !isRecord(next) || change.type !== "bytes" || next.type !== "bytes") return false;
  return (
    change.id === next.id &&
    change.cause === next.cause &&
    Number(next.index) >= Number(change.index) + Number(change.count) + GAP
  );
}

function writeBytes(node: Node, runs: Fields[]): void {
  expect(node.kind === "leaf", "a change that does not fit its object");
  let wanted: Uint8Array = bytesIn(node).slice();
  for (const { index, count, base64 } of runs) {
    expect(isCount(index) && isCount(count) && index + count <= wanted.length, "a change out of range");
    const bytes = fromBase64(base64);
    expect(bytes && (bytes.length === count || count === wanted.length), "damaged binary data");
    if (bytes.length === count) wanted.set(bytes, index);
    else wanted = bytes;
  }
  syncContent(node, wanted, DIRECT);
}

/** Replays a log into a container, one whole line or nothing at a time. */
export class LogReader {
  /** The last line that was applied. */
  line: Line | undefined;
  readonly #store: Store;
  readonly #types: Resolver;
  #table = new ObjectTable();
  /** The keys that the log holds. The container may have others of its own, which the hash must leave out. */
  #names = new Set<string>();

  constructor(store: Store, types: Resolver) {
    this.#store = store;
    this.#types = types;
  }

  /** Gives `undefined` for a blank line. */
  apply(input: Input): Line | undefined {
    const text = toText(input, "The line");
    if (!text) return undefined;
    const json = parseObject(text, "The line");
    if (json.type === "checkpoint" || "format" in json || !("seq" in json)) checkHeader(json, "log", "The line");
    const line = headOf(json);
    if (line.type !== "checkpoint") this.#checkSequence(line);
    const table = line.type === "checkpoint" ? new ObjectTable() : this.#table;
    const names = new Set(this.#names);
    const { root } = this.#store;
    table.begin(root);
    transact(root, { origin: "replica", rules: "none" }, () => {
      if (line.type === "checkpoint") this.#checkpoint(json, table, names);
      else {
        expect(Array.isArray(json.changes), "no list of changes");
        const changes: unknown[] = json.changes.slice(this.line?.ahead ?? 0);
        for (let start = 0, end = 1; start < changes.length; start = end++) {
          while (continues(changes[end - 1], changes[end])) end++;
          this.#change(changes.slice(start, end), names);
        }
      }
      this.#verify(line, names);
      table.keep();
      [this.#table, this.#names, this.line] = [table, names, line];
    });
    return line;
  }

  #checkSequence({ type, seq, frame }: Line): void {
    const last = this.line;
    if (last?.seq !== seq - 1) {
      const expected = last ? `number ${last.seq + 1}` : "a checkpoint";
      const way = "Apply lines in order, or start again from audit.checkpoint().";
      throw new StateError(
        "out-of-sequence",
        `The line has sequence number ${seq}, and ${expected} was expected. ${way}`,
      );
    }
    expect(type === "seek" || frame === last.frame + 1, `frame ${frame} after frame ${last.frame}`);
  }

  #verify(line: Line, names: Set<string>): void {
    const actual = hash(Object.fromEntries([...names].map((name) => [name, peek(this.#store.root, name)])));
    if (actual === line.hash) return;
    const causes = "The line was edited, or this state was written to. Start again from a checkpoint.";
    throw new StateError("desync", `Frame ${line.frame} hashes to ${actual}, and the log says ${line.hash}. ${causes}`);
  }

  #checkpoint(json: Fields, table: ObjectTable, names: Set<string>): void {
    const { root } = this.#store;
    const { state, decoder } = decodeState(this.#store, json, { types: this.#types, exact: true });
    const logged = Object.keys(state);
    eachEntry(root, (held, name) => {
      if (!names.has(name as string) && !logged.includes(name as string)) setOwn(state, name as string, held);
    });
    table.bind(decoder.defined, overwrite(root, state, planFor(this.#store, true)));
    names.clear();
    for (const name of logged) names.add(name);
  }

  /** Decodes values of a change. An object that was in the state before comes back as the same object. */
  #values(change: Fields, json: unknown, keyName?: string): unknown[] {
    expect(Array.isArray(json), "a change without its values");
    const table = this.#table;
    const key = keyName === undefined ? undefined : this.#types.key(keyName);
    if (key) this.#store.claim(key);
    const decoder = new Decoder([json, change.parts], {
      types: this.#types,
      exact: true,
      earlier: (id) => table.get(id),
    });
    const values = new Array<unknown>(json.length);
    const above = (Array.isArray(change.path) ? change.path : []).reduce(
      (trail, step) => ({ key: step, above: trail }),
      undefined,
    );
    json.forEach((item, index) => {
      if (isRecord(item) && item.$ === "hole") return;
      values[index] = decoder.value(item, keyName === undefined ? above : { key: keyName, above }, key, change.version);
    });
    decoder.finish();
    if (!decoder.defined.size) return values;
    const sources = new Map<unknown, unknown>([...decoder.defined].map(([id, made]) => [made, table.get(id)]));
    // A caller may have taken the object of a key before the log brought it.
    if (key && peek(this.#store.root, keyName) !== ABSENT) sources.set(values[0], peek(this.#store.root, keyName));
    const source = (part: object): Node | undefined =>
      sources.get(part) instanceof Node ? (sources.get(part) as Node) : undefined;
    const standing = overwrite(undefined, values, {
      ...planFor(this.#store, true),
      inPlace: undefined,
      standsFor: undefined,
      source,
    });
    table.bind(decoder.defined, standing);
    return standing(values) as unknown[];
  }

  /** There are several changes only if they are the runs of one edit to binary data. */
  #change(changes: unknown[], names: Set<string>): void {
    const [change] = changes;
    expect(isRecord(change) && typeof (change.cause ?? "") === "string", "a damaged change");
    const node = this.#table.get(change.id as number);
    expect(node instanceof Node, "a change to an object that is not in the state");
    const write = (): void => {
      if (change.type === "set" || change.type === "add" || change.type === "delete") this.#put(node, change, names);
      else if (change.type === "bytes") writeBytes(node, changes as Fields[]);
      else this.#range(node, change);
    };
    if (change.cause) transact(this.#store.root, { cause: change.cause as string }, write);
    else write();
  }

  #put(node: Node, change: Fields, names: Set<string>): void {
    const { kind } = node;
    const isDelete = change.type === "delete";
    expect("key" in change && (isDelete || kind === "set" || "value" in change), "a change without a key or a value");
    const isTop = node === this.#store.root;
    if (isTop) expect(typeof change.key === "string", "a key without a name");
    const json = isDelete || kind === "set" ? [change.key] : [change.value, change.key];
    const values =
      isTop && !isDelete
        ? [...this.#values(change, [change.value], change.key as string), change.key]
        : this.#values(change, json);
    const key = heldOf(values.at(-1));
    const fits =
      kind === "array"
        ? isCount(key) && key < itemsOf(node).length
        : kind === "object"
          ? typeof key === "string"
          : kind !== "leaf";
    expect(fits, "a change whose key does not fit its object");
    if (isTop) names[isDelete ? "delete" : "add"](key as string);
    if (kind === "object" && !isDelete) refuseIfNotState(node, key as string);
    put(node, key === 0 ? 0 : key, isDelete ? ABSENT : kind === "set" || values[0], DIRECT);
  }

  #range(node: Node, change: Fields): void {
    const { type, index, count } = change;
    const { kind } = node;
    if (type === "reorder" && kind !== "array" && kind !== "leaf") {
      const moved = new Set(this.#values(change, change.keys).map(heldOf));
      expect(
        [...moved].every((key) => (kind !== "object" || typeof key === "string") && peek(node, key) !== ABSENT),
        "an order of other keys than there are",
      );
      const edit = reorderEdit(node, [...keysOf(node).filter((key) => !moved.has(key)), ...moved]);
      if (edit) rewrite(edit, DIRECT);
      return;
    }
    expect(kind === "array" && type === "splice", "a change that does not fit its object");
    expect(isCount(index) && isCount(count) && index + count <= itemsOf(node).length, "a change out of range");
    splice(node, index, count, this.#values(change, change.added), DIRECT);
  }
}
