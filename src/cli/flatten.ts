import { StateError } from "../errors.js";
import type { Job, Source } from "../history/compare.js";
import { Playback } from "../history/playback.js";
import { Survivors } from "../history/survivors.js";
import { ABSENT, isObject } from "../kinds.js";
import { formatKey } from "../paths.js";
import { heldOf } from "../tracking/identity.js";
import { eachEntry, reachable } from "../tracking/known.js";
import { isAttached } from "../tracking/locate.js";
import { Node } from "../tracking/node.js";
import { changeType, type Op } from "../tracking/op.js";
import type { Witness } from "../tracking/scope.js";
import { show, typeName } from "./values.js";
import type { Definition, Edit, Log, Value } from "./viewer/data.js";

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

class Flattener {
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
    else if (node.kind === "array") definition.values = Array.from(node.known as unknown[], this.#value);
    else {
      definition.keys = [];
      eachEntry(node.known, (value, key) => {
        definition.keys?.push(this.#segment(key));
        definition.values.push(this.#value(node.kind === "set" ? key : value));
      });
    }
    return definition;
  };

  /** Everything that an op is about to bring into the state. */
  #entering(op: Op): Definition[] | undefined {
    const tops = (op.type === "splice" ? (op.value as unknown[]) : [op.key, op.value]).filter(
      (held) => held instanceof Node,
    );
    const isNew = (node: Node): boolean => !isAttached(node);
    const nodes = new Set(tops.filter(isNew).flatMap((top) => reachable(top, isNew)));
    return nodes.size ? [...nodes].map(this.#define) : undefined;
  }

  readonly witness: Witness = (op, above, { cause = "" }) => {
    const { node } = op;
    const path = (op.isSlot ? [...above, op.key] : above).map(this.#segment);
    const edit: Edit = {
      id: this.#idOf(node),
      type: changeType(op),
      path: this.#path(path.join(""), () => path),
      cause: this.#cause(cause, () => cause),
      definitions: this.#entering(op),
    };
    if (op.isSlot) {
      edit.key = node.kind === "array" ? (op.key as number) : path.at(-1);
      const [previous, value] = [op.previous, op.value].map((side) =>
        node.kind === "set" && side !== ABSENT ? op.key : side,
      );
      if (previous !== ABSENT)
        Object.assign(edit, {
          previous: this.#value(previous),
          from: isObject(previous) ? show(previous, 1) : undefined,
        });
      if (value !== ABSENT)
        Object.assign(edit, { value: this.#value(value), to: isObject(value) ? show(value, 1) : undefined });
    } else if (op.type === "splice") {
      const [removed, added] = [op.previous, op.value] as unknown[][];
      Object.assign(edit, {
        key: op.key,
        removed: removed.length,
        added: Array.from(added, this.#value),
        from: show(removed),
        to: show(added),
      });
    } else if (op.type === "reorder") edit.order = (op.value as unknown[]).map(this.#segment);
    else edit.from = show(node);
    return {
      applied: () => {
        if (op.type === "bytes") Object.assign(edit, { to: show(node), definitions: [this.#define(node)] });
      },
      published: () => this.log.edits.push(edit),
    };
  };
}

export function* flatten(source: Source): Job<Log> {
  const playback = new Playback(source.name);
  const { log, witness } = new Flattener(source.name, playback.store.root);
  const survivors = new Survivors();
  playback.store.witnesses = [witness];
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
