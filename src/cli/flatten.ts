import type { Job, Source } from "../audit/compare.js";
import { Playback } from "../audit/playback.js";
import { Survivors } from "../audit/survivors.js";
import { StateError } from "../errors.js";
import { heldOf } from "../graph/identity.js";
import { eachEntry, itemsOf, reachable } from "../graph/known.js";
import { isAttached } from "../graph/locate.js";
import { Node } from "../graph/node.js";
import { ABSENT, isObject } from "../kinds.js";
import { formatKey, type Path } from "../paths.js";
import type { Edit } from "../write/edit.js";
import type { Reader } from "../write/store.js";
import { changeType, show, typeName } from "./values.js";
import type { Definition, Log, Edit as Row, Value } from "./viewer/data.js";

// Turns a log into the plain tables that the viewer's page steps through.

const MAX_EDITS = 3_000_000;

/** A key as a path shows it. Unlike in a message it is never shortened, since the page tells keys apart by it. */
export function segment(key: unknown, idOf: (key: object) => unknown = () => "…"): string {
  if (typeof key === "string") return formatKey(key);
  const held = heldOf(key);
  return `[${held instanceof Node ? `#${idOf(held)}` : show(key)}]`;
}

/** Gives each distinct text a number. */
function interner<T>(table: T[]): (text: string, make: () => T) => number {
  const numbers = new Map<string, number>();
  return (text, make) => {
    if (!numbers.has(text)) numbers.set(text, table.push(make()) - 1);
    return numbers.get(text) as number;
  };
}

class Flattener implements Reader<Row> {
  readonly log: Log;
  readonly #ids = new WeakMap<object, number>();
  #lastId = 0;
  readonly #path;
  readonly #cause;

  constructor(name: string, root: Node) {
    this.log = { name, steps: [], edits: [], paths: [], causes: [] };
    this.#path = interner(this.log.paths);
    this.#cause = interner(this.log.causes);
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
    const tops = (edit.type === "splice" ? (edit.value as unknown[]) : [edit.key, edit.value]).filter(
      (held) => held instanceof Node,
    );
    const isNew = (node: Node): boolean => !isAttached(node);
    const nodes = new Set(tops.filter(isNew).flatMap((top) => reachable(top, isNew)));
    return nodes.size ? [...nodes].map(this.#define) : undefined;
  }

  read(edit: Edit, above: Path): Row {
    const { node, cause = "" } = edit;
    const path = (edit.isSlot ? [...above, edit.key] : above).map(this.#segment);
    const row: Row = {
      id: this.#idOf(node),
      type: changeType(edit),
      path: this.#path(path.join(""), () => path),
      cause: this.#cause(cause, () => cause),
      definitions: this.#entering(edit),
    };
    if (edit.isSlot) {
      row.key = node.kind === "array" ? (edit.key as number) : path.at(-1);
      const [previous, value] = [edit.previous, edit.value].map((side) =>
        node.kind === "set" && side !== ABSENT ? edit.key : side,
      );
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

  applied(row: Row, { type, node }: Edit): void {
    if (type === "bytes") Object.assign(row, { to: show(node), definitions: [this.#define(node)] });
  }

  keep(row: Row): void {
    this.log.edits.push(row);
  }
}

export function* flatten(source: Source): Job<Log> {
  const playback = new Playback(source.name);
  const flattener = new Flattener(source.name, playback.store.root);
  const { log } = flattener;
  const survivors = new Survivors();
  playback.store.use(flattener);
  for (const line of playback.play(source.lines())) {
    if (log.edits.length > MAX_EDITS) {
      throw new StateError(
        "limit",
        `${source.name} has more than ${MAX_EDITS} changes, too many for one page. View its first lines, or use blame.`,
      );
    }
    log.steps.push({ type: line.type, frame: line.frame, label: line.label, hash: line.hash, end: log.edits.length });
    yield survivors.add(line);
  }
  log.steps.forEach((step, index) => {
    if (step.type === "commit" && survivors.stepOf(step.frame) !== index + 1) step.undone = true;
  });
  return { ...log, cutAt: playback.cutAt };
}
