import { type Job, Playback, survey } from "../audit/log/playback.js";
import { type Found, Report, recordsOf, type Source } from "../audit/log/records.js";
import type { Store } from "../container/container.js";
import { toStored } from "../engine/graph/identity.js";
import { eachEntry, itemsOf, reachable } from "../engine/graph/known.js";
import { isAttached } from "../engine/graph/locate.js";
import { Node } from "../engine/graph/node.js";
import { type Edit, nodesIn, sideOf } from "../engine/write/edit.js";
import type { Observer } from "../engine/write/store.js";
import { StateError } from "../shared/errors.js";
import { ABSENT, isObject } from "../shared/kinds.js";
import { formatKey, type Path } from "../shared/paths.js";
import { warnOfSkips } from "./terminal.js";
import { changeType, show, typeName } from "./values.js";
import type { Definition, Log, Edit as Row, Step, Value } from "./viewer/data.js";

// Turns a log into the plain tables that the viewer's page steps through.

const MAX_EDITS = 3_000_000;

/** A key as a path shows it. Unlike in a message it is never shortened, since the page tells keys apart by it. */
export function segment(key: unknown, idOf: (key: object) => unknown = () => "…"): string {
  if (typeof key === "string") return formatKey(key);
  const held = toStored(key);
  return `[${held instanceof Node ? `#${idOf(held)}` : show(key)}]`;
}

/** JSON with no "<" in it that could end the page's element. */
export const toPageJson = (value: unknown): string => JSON.stringify(value).replaceAll("<", "\\u003c");

/** The items of a JSON list, kept as bytes outside the heap, which millions of rows would not fit in. */
class List<T> {
  length = 0;
  readonly #chunks: Uint8Array[] = [];
  #text = "";
  readonly #places = new Map<string, number>();

  push(item: T): number {
    this.#text += `${this.length ? "," : ""}${toPageJson(item)}`;
    if (this.#text.length > 1 << 16) {
      this.#chunks.push(Buffer.from(this.#text));
      this.#text = "";
    }
    return this.length++;
  }

  /** The place of an item that is listed once. Past a bound it forgets, and a repeat then only takes room. */
  placeOf(text: string, item: T): number {
    if (this.#places.size > 300_000) this.#places.clear();
    return this.#places.get(text) ?? (this.#places.set(text, this.length) && this.push(item));
  }

  get json(): (string | Uint8Array)[] {
    return ["[", ...this.#chunks, `${this.#text}]`];
  }
}

class Flattener implements Observer<Row> {
  readonly lists = {
    steps: new List<Step>(),
    edits: new List<Row>(),
    paths: new List<string[]>(),
    causes: new List<string>(),
  };
  readonly #ids = new WeakMap<object, number>();
  #lastId = 0;

  constructor(root: Node) {
    this.#ids.set(root, 0);
  }

  readonly #idOf = (node: object): number => {
    if (!this.#ids.has(node)) this.#ids.set(node, ++this.#lastId);
    return this.#ids.get(node) as number;
  };

  readonly #segment = (key: unknown): string => segment(key, this.#idOf);

  readonly #value = (held: unknown): Value => {
    if (held instanceof Node) return [this.#idOf(held)];
    return Number.isFinite(held) && !Object.is(held, -0) ? (held as number) : show(held);
  };

  readonly #define = (node: Node): Definition => {
    const definition: Definition = { id: this.#idOf(node), name: typeName(node), values: [] };
    if (node.kind === "leaf") definition.text = show(node);
    else if (node.kind === "array") definition.values = Array.from(itemsOf(node), this.#value);
    else {
      definition.keys = [];
      eachEntry(node, (value, key) => {
        definition.keys?.push(this.#segment(key));
        definition.values.push(this.#value(node.kind === "set" ? key : value));
      });
    }
    return definition;
  };

  /** Everything that an edit is about to bring into the state. */
  #entering(edit: Edit): Definition[] | undefined {
    const tops = nodesIn(edit);
    const isNew = (node: Node): boolean => !isAttached(node);
    const nodes = new Set(tops.filter(isNew).flatMap((top) => reachable(top, isNew)));
    return nodes.size ? [...nodes].map(this.#define) : undefined;
  }

  prepare(edit: Edit, above: Path): Row {
    const { node, cause = "" } = edit;
    const path = (edit.isSlot ? [...above, edit.key] : above).map(this.#segment);
    const row: Row = {
      id: this.#idOf(node),
      type: changeType(edit),
      path: this.lists.paths.placeOf(path.join(""), path),
      cause: this.lists.causes.placeOf(cause, cause),
      definitions: this.#entering(edit),
    };
    if (edit.isSlot) {
      row.key = node.kind === "array" ? (edit.key as number) : path.at(-1);
      const [previous, value] = [edit.previous, edit.value].map((side) => sideOf(edit, side));
      if (previous !== ABSENT)
        Object.assign(row, {
          previous: this.#value(previous),
          from: isObject(previous) ? show(previous, 1) : undefined,
        });
      if (value !== ABSENT)
        Object.assign(row, { value: this.#value(value), to: isObject(value) ? show(value, 1) : undefined });
    } else if (edit.type === "splice") {
      const [removed, added] = [edit.previous, edit.value] as unknown[][];
      Object.assign(row, {
        key: edit.key,
        removed: removed.length,
        added: Array.from(added, this.#value),
        from: show(removed),
        to: show(added),
      });
    } else if (edit.type === "reorder") row.order = (edit.value as unknown[]).map(this.#segment);
    else row.from = show(node);
    return row;
  }

  afterApply(row: Row, { type, node }: Edit): void {
    if (type === "bytes") Object.assign(row, { to: show(node), definitions: [this.#define(node)] });
  }

  onFinal(row: Row): void {
    this.lists.edits.push(row);
  }
}

/** One run of a log, as the pieces of the JSON of a `Log`. */
export interface Flat {
  readonly run: number;
  readonly lines: number;
  readonly json: (string | Uint8Array)[];
}

/** The records of one run, or of all. Their changes are counted first, so that too many are refused at once. */
function* counted(source: Source, run: number | undefined): Generator<Found> {
  let count = 0;
  const add = (): unknown => count++;
  for (const found of recordsOf(source, new Report())) {
    if (found.run !== (run ?? found.run)) continue;
    try {
      if (found.record.line.type !== "checkpoint") found.record.sendChanges({ number: add, change: add });
    } catch (error) {
      throw found.locate(error);
    }
    if (count > MAX_EDITS) {
      const ways = "View its first lines or one --run, or use blame.";
      throw new StateError(
        "limit",
        `${source.name} has more than ${MAX_EDITS} changes, too many for one page. ${ways}`,
      );
    }
    yield found;
  }
}

export function* flatten(source: Source, only: number | undefined): Job<Flat[]> {
  const survivors = yield* survey(counted(source, only));
  const flatteners: Flattener[] = [];
  const onRun = (store: Store): void => store.use(flatteners[flatteners.push(new Flattener(store.root)) - 1]);
  const playback = new Playback(source, { run: only, onRun });
  for (const { record, run, step } of playback.play()) {
    const { type, frame, label, hash } = record.line;
    const { lists } = flatteners[flatteners.length - 1];
    const undone = (type === "commit" && survivors.get(run)?.stepOf(frame) !== step) || undefined;
    yield lists.steps.push({ type, frame, label, hash, end: lists.edits.length, undone });
  }
  const { report } = playback;
  warnOfSkips(source.name, report);
  return flatteners.map(({ lists }, index) => {
    const run = only ?? index + 1;
    const head: Partial<Log> = {
      name: source.name,
      cutAt: run === report.runs ? report.cutAt : undefined,
      skips: report.skipCount,
    };
    const tables = Object.entries(lists).flatMap(([name, list]) => [`,"${name}":`, ...list.json]);
    return { run, lines: lists.steps.length, json: [toPageJson(head).slice(0, -1), ...tables, "}"] };
  });
}
