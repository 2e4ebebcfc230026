// Makes the writes of one record of a log, inside the transaction that reader.ts has opened. A record may be damaged or
// made up, so each change is checked against the object that it names.
import type { Store } from "../../container/store.js";
import { toStored } from "../../engine/graph/identity.js";
import { fieldNamesOf, hasKey, itemsOf, keysOf, knownBytes, knownValue } from "../../engine/graph/known.js";
import { bestPathTo } from "../../engine/graph/locate.js";
import { isNode, type Node } from "../../engine/graph/node.js";
import { LIBRARY_WRITE } from "../../engine/scan/scan.js";
import { refuseIfNotState } from "../../engine/values/validate.js";
import { reorderEdit } from "../../engine/write/edit.js";
import { NumberRun } from "../../engine/write/number-run.js";
import { gatherNumber, replaceNumber, writeNumbers } from "../../engine/write/numbers.js";
import type { Transaction } from "../../engine/write/open-transactions.js";
import { checkAndWrite, put, splice } from "../../engine/write/put.js";
import { syncContent } from "../../engine/write/sync.js";
import { fromBase64 } from "../../serialize/encoding/base64.js";
import { Decoder } from "../../serialize/encoding/decode.js";
import { isRecord } from "../../serialize/encoding/text.js";
import type { Resolver } from "../../serialize/encoding/types.js";
import { constantsOf } from "../../serialize/saves/constants.js";
import { Loaded } from "../../serialize/saves/loaded.js";
import { place } from "../../serialize/saves/place.js";
import { decodeState } from "../../serialize/saves/read-state.js";
import { ABSENT, type Fields, isObject, setOwn } from "../../shared/kinds.js";
import { GAP } from "../../shared/leaves.js";
import { describe, trailOfPath } from "../../shared/paths.js";
import { assertIntact, type ChangeSink, causeOf, isCount, type LogRecord, MAX_PATH_LENGTH, numberSet } from "./line.js";
import { ObjectTable } from "./object-table.js";

/** Is shown each change just before it is applied, with the object that it is for. */
export type ChangeListener = (change: Fields, node: Node) => void;

interface Settings {
  readonly store: Store;
  readonly transaction: Transaction;
  readonly types: Resolver;
  /** The ids and the key names from the records before. */
  readonly table: ObjectTable;
  readonly keyNames: ReadonlySet<string>;
  readonly onChange: ChangeListener | undefined;
}

const DOES_NOT_FIT = "a change that does not fit its object";
const OUT_OF_RANGE = "a change out of range";

const isHole = (json: unknown): boolean => isRecord(json) && json.$ === "hole";

function keyFits(node: Node, key: unknown): boolean {
  if (node.kind === "array") return isCount(key) && key < itemsOf(node).length;
  return node.kind === "object" ? typeof key === "string" : node.kind !== "leaf";
}

/** Whether two changes are runs of one edit to binary data. Such runs ascend, and are at least `GAP` bytes apart. */
function isNextRun(change: Fields | undefined, next: Fields): boolean {
  if (change?.type !== "bytes" || next.type !== "bytes") return false;
  if (change.id !== next.id || change.cause !== next.cause) return false;
  return Number(next.index) >= Number(change.index) + Number(change.count) + GAP;
}

function applyRuns(node: Node, runs: readonly Fields[]): void {
  assertIntact(node.kind === "leaf", DOES_NOT_FIT);
  let content: Uint8Array = knownBytes(node).slice();
  for (const { index, count, base64 } of runs) {
    assertIntact(isCount(index) && isCount(count) && index + count <= content.length, OUT_OF_RANGE);
    const bytes = fromBase64(base64);
    // Only a change that replaces all of the data may alter its length.
    assertIntact(bytes && (bytes.length === count || count === content.length), "damaged binary data");
    if (bytes.length === count) content.set(bytes, index);
    else content = bytes;
  }
  syncContent(node, content, LIBRARY_WRITE);
}

export class RecordReplay implements ChangeSink {
  /** The ids and the key names after this record. */
  table: ObjectTable;
  keyNames: Set<string>;
  readonly #settings: Settings;
  readonly #loaded = new Loaded();
  /** How many more changes are skipped, because a checkpoint from the middle of the frame had them. */
  #toSkip = 0;
  /** The runs of one edit to binary data are gathered, so that listeners get one change for them. */
  #runs: Fields[] = [];
  /** Numbers come in series, as `x` and then `y` do. Those with one object and cause are written together. */
  readonly #numbers = new NumberRun(8);
  #series: { readonly id: number; readonly node: Node; readonly cause: string | undefined } | undefined;

  constructor(settings: Settings) {
    this.#settings = settings;
    this.table = settings.table;
    this.keyNames = new Set(settings.keyNames);
  }

  /** Brings the container to the checkpoint's state. Within a run, an object with a known id stays the same object. */
  applyCheckpoint(fields: Fields, isNewRun: boolean): void {
    const { store, types } = this.#settings;
    const { state, decoder } = decodeState(store, fields, { types, exact: true });
    const loggedNames = new Set(Object.keys(state));
    // A key that the log has never held is the container's own, and stays.
    for (const name of fieldNamesOf(store.root)) {
      if (!this.keyNames.has(name) && !loggedNames.has(name)) setOwn(state, name, knownValue(store.root, name));
    }
    const placedAs = place(state, {
      into: [state, store.root],
      exact: true,
      made: decoder.made,
      source: isNewRun ? undefined : this.#earlierNodes(decoder),
      constantFor: constantsOf(store),
      onNew: this.#loaded.onNew,
    });
    this.table = new ObjectTable();
    this.table.begin(store.root);
    this.table.stage(decoder.defined, placedAs);
    this.keyNames = loggedNames;
  }

  /** Applies a commit or a seek, apart from its first `toSkip` changes. */
  applyChanges(record: LogRecord, toSkip: number): void {
    this.#toSkip = toSkip;
    record.sendChanges(this);
    this.#endSeries();
    this.#applyGatheredRuns();
  }

  /** Calls `loaded` for the instances that the record has made or changed. */
  callLoadedHooks(): void {
    this.#loaded.run(this.#settings.store, this.#settings.transaction);
  }

  number(id: number, key: string | number, value: number, cause: string | undefined): void {
    if (this.#toSkip > 0 || this.#settings.onChange) {
      this.change(numberSet(id, key, value, cause));
      return;
    }
    let series = this.#series;
    if (series?.id !== id || series.cause !== cause) {
      this.#endSeries();
      this.#applyGatheredRuns();
      series = { id, node: this.#nodeWithId(id), cause };
      this.#series = series;
      this.#settings.transaction.cause = cause || undefined;
    }
    if (gatherNumber(this.#numbers, series.node, key, value)) return;
    this.#endSeries();
    if (!replaceNumber(series.node, key, value, LIBRARY_WRITE)) this.change(numberSet(id, key, value, cause));
  }

  change(change: Fields): void {
    if (this.#toSkip > 0) {
      this.#toSkip--;
      return;
    }
    this.#endSeries();
    if (!isNextRun(this.#runs.at(-1), change)) this.#applyGatheredRuns();
    if (change.type === "bytes") {
      this.#runs.push(change);
      return;
    }
    const node = this.#begin([change]);
    if (change.type === "set" || change.type === "add" || change.type === "delete") this.#applySlot(node, change);
    else if (change.type === "reorder") this.#applyReorder(node, change);
    else this.#applySplice(node, change);
  }

  #nodeWithId(id: unknown): Node {
    const node = typeof id === "number" ? this.table.get(id) : undefined;
    assertIntact(isNode(node), "a change to an object that is not in the state");
    return node;
  }

  /** Prepares for one change, or for the runs of one edit, and returns their object. */
  #begin(changes: readonly Fields[]): Node {
    const { transaction, onChange } = this.#settings;
    const node = this.#nodeWithId(changes[0].id);
    for (const change of changes) onChange?.(change, node);
    transaction.cause = causeOf(changes[0]) || undefined;
    return node;
  }

  #endSeries(): void {
    if (this.#series && this.#numbers.end > 0) writeNumbers(this.#series.node, this.#numbers, LIBRARY_WRITE);
    this.#numbers.end = 0;
    this.#series = undefined;
  }

  #applyGatheredRuns(): void {
    const runs = this.#runs;
    if (runs.length === 0) return;
    this.#runs = [];
    applyRuns(this.#begin(runs), runs);
  }

  #applySlot(node: Node, change: Fields): void {
    const isDelete = change.type === "delete";
    const hasValue = !isDelete && node.kind !== "set";
    assertIntact("key" in change && (!hasValue || "value" in change), "a change without a key or a value");
    if (node === this.#settings.store.root) {
      this.#applyToRoot(node, change);
      return;
    }
    const decoded = this.#decodeValues(node, change, hasValue ? [change.value, change.key] : [change.key]);
    const key = toStored(decoded.at(-1));
    assertIntact(keyFits(node, key), "a change whose key does not fit its object");
    if (node.kind === "object" && !isDelete) refuseIfNotState(node, String(key));
    // A Map takes -0 for 0, and a Set stores `true` for each member.
    const slot = key === 0 ? 0 : key;
    const value = hasValue ? decoded[0] : true;
    put(node, slot, isDelete ? ABSENT : value, LIBRARY_WRITE);
  }

  /** A change to the container's root adds, replaces or deletes the object of a key. */
  #applyToRoot(root: Node, change: Fields): void {
    const name = change.key;
    assertIntact(typeof name === "string", "a key without a name");
    if (change.type === "delete") {
      this.keyNames.delete(name);
      put(root, name, ABSENT, LIBRARY_WRITE);
      return;
    }
    const value = this.#decodeKeyObject(name, change);
    this.keyNames.add(name);
    refuseIfNotState(root, name);
    put(root, name, value, LIBRARY_WRITE);
  }

  #applySplice(node: Node, change: Fields): void {
    const { type, index, count } = change;
    assertIntact(type === "splice" && node.kind === "array", DOES_NOT_FIT);
    assertIntact(isCount(index) && isCount(count) && index + count <= itemsOf(node).length, OUT_OF_RANGE);
    splice(node, index, count, this.#decodeValues(node, change, change.added), LIBRARY_WRITE);
  }

  /** The listed keys go to the end, in their order. */
  #applyReorder(node: Node, change: Fields): void {
    assertIntact(node.kind !== "array" && node.kind !== "leaf", DOES_NOT_FIT);
    const moved = new Set(this.#decodeValues(node, change, change.keys).map(toStored));
    const areKeys = [...moved].every((key) => keyFits(node, key) && hasKey(node, key));
    assertIntact(areKeys, "an order of other keys than there are");
    const unmoved = keysOf(node).filter((key) => !moved.has(key));
    const edit = reorderEdit(node, [...unmoved, ...moved], LIBRARY_WRITE);
    if (edit) checkAndWrite(edit);
  }

  /** Decodes a list of values that go into `parent`. Holes stay holes. */
  #decodeValues(parent: Node, change: Fields, json: unknown): unknown[] {
    assertIntact(Array.isArray(json), "a change without its values");
    if (!json.some(isObject)) return json.slice();
    const decoder = this.#createDecoder(json, change);
    const trail = trailOfPath(bestPathTo(parent).slice(0, MAX_PATH_LENGTH));
    const values = new Array<unknown>(json.length);
    for (const [index, item] of json.entries()) if (!isHole(item)) values[index] = decoder.value(item, trail);
    return this.#finishDecoding(decoder, values);
  }

  #decodeKeyObject(name: string, change: Fields): unknown {
    const { store, types } = this.#settings;
    const key = types.key(name);
    if (key) store.claim(key);
    const decoder = this.#createDecoder(change.value, change);
    const trail = trailOfPath([name]);
    if (!key) decoder.unknown.add(decoder.value({}, trail), `the key ${describe(name)}`);
    const value = isHole(change.value) ? undefined : decoder.value(change.value, trail, key, change.version);
    // A caller may have taken the key's object with `get` before the log brought it, and must get the content there.
    const present = key && knownValue(store.root, name);
    const into: [object, Node] | undefined = isNode(present) && isObject(value) ? [value, present] : undefined;
    return this.#finishDecoding(decoder, [value], into)[0];
  }

  #createDecoder(json: unknown, change: Fields): Decoder {
    const earlier = (id: number): unknown => this.table.get(id);
    return new Decoder([json, change.parts], { types: this.#settings.types, exact: true, earlier });
  }

  /** Returns the values as they are to be written. An object that was in the state before comes back as itself. */
  #finishDecoding(decoder: Decoder, values: unknown[], into?: [object, Node]): unknown[] {
    decoder.finish();
    if (decoder.defined.size === 0) return values;
    const source = this.#earlierNodes(decoder);
    const placedAs = place(values, { into, exact: true, made: decoder.made, source, onNew: this.#loaded.onNew });
    this.table.stage(decoder.defined, placedAs);
    return placedAs(values) as unknown[];
  }

  /** Gives, for a decoded object, the node that its id stood for until now. */
  #earlierNodes({ defined }: Decoder): (decoded: object) => Node | undefined {
    const nodes = new Map<unknown, Node>();
    for (const [id, decoded] of defined) {
      const earlier = this.table.get(id);
      if (isNode(earlier)) nodes.set(decoded, earlier);
    }
    return (decoded) => nodes.get(decoded);
  }
}
