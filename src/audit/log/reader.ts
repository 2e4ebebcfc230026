import type { Store } from "../../container/container.js";
import { hash } from "../../derive/hash/hash.js";
import { toStored } from "../../engine/graph/identity.js";
import { eachEntry, itemsOf, keysOf, knownBytes, knownValue } from "../../engine/graph/known.js";
import { bestPathTo } from "../../engine/graph/locate.js";
import { isNode, Node } from "../../engine/graph/node.js";
import { LIBRARY_WRITE } from "../../engine/scan/scan.js";
import { refuseIfNotState } from "../../engine/values/validate.js";
import { reorderEdit } from "../../engine/write/edit.js";
import { replaceNumber } from "../../engine/write/numbers.js";
import type { Transaction } from "../../engine/write/open-transactions.js";
import { checkAndWrite, put, splice } from "../../engine/write/put.js";
import { syncContent } from "../../engine/write/sync.js";
import { replaying, transact } from "../../engine/write/transaction.js";
import { Decoder } from "../../serialize/encoding/decode.js";
import { fromBase64, isRecord } from "../../serialize/encoding/text.js";
import type { Resolver } from "../../serialize/encoding/types.js";
import { Loaded } from "../../serialize/saves/loaded.js";
import { constantsOf } from "../../serialize/saves/mentioned.js";
import { place } from "../../serialize/saves/place.js";
import { decodeState } from "../../serialize/saves/read-state.js";
import { StateError } from "../../shared/errors.js";
import { ABSENT, type Fields, isObject, setOwn } from "../../shared/kinds.js";
import { GAP } from "../../shared/leaves.js";
import type { Trail } from "../../shared/paths.js";
import { describe } from "../../shared/paths.js";
import { expect, isCount, type Line, type LogRecord, numberSet, startsRun } from "./line.js";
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
  let wanted: Uint8Array = knownBytes(node).slice();
  for (const { index, count, base64 } of runs) {
    expect(isCount(index) && isCount(count) && index + count <= wanted.length, "a change out of range");
    const bytes = fromBase64(base64);
    expect(bytes && (bytes.length === count || count === wanted.length), "damaged binary data");
    if (bytes.length === count) wanted.set(bytes, index);
    else wanted = bytes;
  }
  syncContent(node, wanted, LIBRARY_WRITE);
}

/** Replays a log into a container, one whole record or nothing at a time. */
export class LogReader {
  /** The last record that was applied. */
  line: Line | undefined;
  /** Shown each change just before it is applied, with the object that it is for. */
  onChange: ((change: Fields, node: Node) => void) | undefined;
  readonly #store: Store;
  readonly #types: Resolver;
  #table = new ObjectTable();
  /** The keys that the log holds. The container may have others of its own, which the hash must leave out. */
  #names = new Set<string>();
  /** The hash of the run's first checkpoint, if that was applied. */
  #start: string | undefined;
  #loaded = new Loaded();

  constructor(store: Store, types: Resolver) {
    this.#store = store;
    this.#types = types;
  }

  /** The id by which the log knows an object. */
  idOf(held: unknown): number | undefined {
    return this.#table.idOf(held);
  }

  /** A checkpoint that `isNewRun` shares no ids with what came before. Without it, the sequence numbers tell. */
  apply(record: LogRecord, isNewRun = !this.#continues(record.line)): void {
    const { line } = record;
    const isCheckpoint = line.type === "checkpoint";
    if (!isCheckpoint) this.#checkSequence(line);
    const table = isCheckpoint ? new ObjectTable() : this.#table;
    const names = new Set(this.#names);
    const { root } = this.#store;
    this.#loaded = new Loaded();
    this.#table.begin(root);
    table.begin(root);
    transact(root, replaying("replica"), (transaction) => {
      if (isCheckpoint) this.#checkpoint(record.fields, table, names, isNewRun);
      else this.#changes(record, names, transaction);
      this.#verify(line, names);
      this.#loaded.run(this.#store, transaction);
      table.keep();
      if (isCheckpoint && (isNewRun || !line.seq))
        this.#start = line.seq || line.ahead !== undefined ? undefined : line.hash;
      [this.#table, this.#names, this.line] = [table, names, line];
    });
  }

  /** Two runs that start alike give their first objects the same ids. */
  #continues(line: Line): boolean {
    return !!this.line && (!startsRun(line, this.line) || (!line.seq && line.hash === this.#start));
  }

  #changes(record: LogRecord, names: Set<string>, transaction: Transaction): void {
    let ahead = this.line?.ahead ?? 0;
    /** The runs of one edit to binary data are applied together. */
    let runs: Fields[] = [];
    const flush = (): void => {
      if (runs.length) this.#change(runs, names, transaction);
      runs = [];
    };
    let [lastId, node]: [number, unknown] = [-1, undefined];
    record.sendChanges({
      number: (id, key, value, cause) => {
        if (ahead > 0 && ahead--) return;
        if (runs.length) flush();
        if (id !== lastId) {
          lastId = id;
          node = this.#table.get(id);
        }
        transaction.cause = cause || undefined;
        if (!this.onChange && node instanceof Node && replaceNumber(node, key, value, LIBRARY_WRITE)) return;
        this.#change([numberSet(id, key, value, cause)], names, transaction);
      },
      change: (change) => {
        if (ahead > 0 && ahead--) return;
        if (!continues(runs[runs.length - 1], change)) flush();
        runs.push(change);
        // The change may bind the id anew.
        lastId = -1;
      },
    });
    flush();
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
    const actual = hash(Object.fromEntries([...names].map((name) => [name, knownValue(this.#store.root, name)])));
    if (actual === line.hash) return;
    const causes = "The line was edited, or this state was written to. Start again from a checkpoint.";
    throw new StateError("desync", `Frame ${line.frame} hashes to ${actual}, and the log says ${line.hash}. ${causes}`);
  }

  /** Objects that are known by their ids, by what was decoded for them. */
  #sources({ defined }: Decoder): (part: object) => Node | undefined {
    const sources = new Map<unknown, unknown>([...defined].map(([id, made]) => [made, this.#table.get(id)]));
    return (part) => (isNode(sources.get(part)) ? (sources.get(part) as Node) : undefined);
  }

  #checkpoint(json: Fields, table: ObjectTable, names: Set<string>, isNewRun: boolean): void {
    const { root } = this.#store;
    const { state, decoder } = decodeState(this.#store, json, { types: this.#types, exact: true });
    const logged = Object.keys(state);
    eachEntry(root, (held, name) => {
      if (!names.has(name as string) && !logged.includes(name as string)) setOwn(state, name as string, held);
    });
    const standing = place(state, {
      into: [state, root],
      exact: true,
      made: decoder.made,
      source: isNewRun ? undefined : this.#sources(decoder),
      constantFor: constantsOf(this.#store),
      onNew: this.#loaded.onNew,
    });
    table.bind(decoder.defined, standing);
    names.clear();
    for (const name of logged) names.add(name);
  }

  /** Decodes values of a change. An object that was in the state before comes back as the same object. */
  #values(change: Fields, json: unknown, keyName?: string): unknown[] {
    expect(Array.isArray(json), "a change without its values");
    if (!json.some(isObject) && keyName === undefined) return json.slice();
    const table = this.#table;
    const { root } = this.#store;
    const key = keyName === undefined ? undefined : this.#types.key(keyName);
    if (key) this.#store.claim(key);
    const decoder = new Decoder([json, change.parts], {
      types: this.#types,
      exact: true,
      earlier: (id) => table.get(id),
    });
    const values = new Array<unknown>(json.length);
    const holder = table.get(change.id as number) as Node;
    let above: Trail | undefined;
    for (const step of keyName === undefined ? bestPathTo(holder).slice(0, 32) : [keyName])
      above = { key: step, above };
    if (keyName !== undefined && !key) decoder.unknown.add(decoder.value({}, above), `the key ${describe(keyName)}`);
    json.forEach((item, index) => {
      if (!isRecord(item) || item.$ !== "hole") values[index] = decoder.value(item, above, key, change.version);
    });
    decoder.finish();
    if (!decoder.defined.size) return values;
    // A caller may have taken the object of a key before the log brought it.
    const present = key && knownValue(root, keyName);
    const standing = place(values, {
      into: isNode(present) && isObject(values[0]) ? [values[0], present] : undefined,
      exact: true,
      made: decoder.made,
      source: this.#sources(decoder),
      onNew: this.#loaded.onNew,
    });
    table.bind(decoder.defined, standing);
    return standing(values) as unknown[];
  }

  /** There are several changes only if they are the runs of one edit to binary data. */
  #change(changes: Fields[], names: Set<string>, transaction: Transaction): void {
    const [change] = changes;
    const node = this.#table.get(change.id as number);
    expect(node instanceof Node, "a change to an object that is not in the state");
    for (const each of changes) this.onChange?.(each, node);
    transaction.cause = (change.cause as string | undefined) || undefined;
    if (change.type === "set" || change.type === "add" || change.type === "delete") this.#put(node, change, names);
    else if (change.type === "bytes") writeBytes(node, changes);
    else this.#range(node, change);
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
    const key = toStored(values.at(-1));
    const fits =
      kind === "array"
        ? isCount(key) && key < itemsOf(node).length
        : kind === "object"
          ? typeof key === "string"
          : kind !== "leaf";
    expect(fits, "a change whose key does not fit its object");
    if (isTop) names[isDelete ? "delete" : "add"](key as string);
    if (kind === "object" && !isDelete) refuseIfNotState(node, key as string);
    put(node, key === 0 ? 0 : key, isDelete ? ABSENT : kind === "set" || values[0], LIBRARY_WRITE);
  }

  #range(node: Node, change: Fields): void {
    const { type, index, count } = change;
    const { kind } = node;
    if (type === "reorder" && kind !== "array" && kind !== "leaf") {
      const moved = new Set(this.#values(change, change.keys).map(toStored));
      expect(
        [...moved].every((key) => (kind !== "object" || typeof key === "string") && knownValue(node, key) !== ABSENT),
        "an order of other keys than there are",
      );
      const edit = reorderEdit(node, [...keysOf(node).filter((key) => !moved.has(key)), ...moved], LIBRARY_WRITE);
      if (edit) checkAndWrite(edit);
      return;
    }
    expect(kind === "array" && type === "splice", "a change that does not fit its object");
    expect(isCount(index) && isCount(count) && index + count <= itemsOf(node).length, "a change out of range");
    splice(node, index, count, this.#values(change, change.added), LIBRARY_WRITE);
  }
}
