// Watches the replay of one run, and fills the plain tables that the viewer's page steps through.
import { toStored } from "../engine/graph/identity.js";
import { eachEntry, itemsOf } from "../engine/graph/known.js";
import { isAttached } from "../engine/graph/locate.js";
import { isNode, type Node } from "../engine/graph/node.js";
import { reachable } from "../engine/graph/walk.js";
import { type Edit, nodesIn, sideOf } from "../engine/write/edit.js";
import type { Observer } from "../engine/write/observer.js";
import { ABSENT, isObject } from "../shared/kinds.js";
import { formatKey, type Path } from "../shared/paths.js";
import { type Fragment, JsonList } from "./page-json.js";
import { changeTypeOf, formatValue, typeName } from "./values.js";
import { type Definition, type PageEdit, ROOT_ID, type Step, type Value } from "./viewer/data.js";

/**
 * A key as a path shows it, such as `.hp` or `[3]`. A tracked object shows as its id, if there is an `idOf`.
 * Unlike in a message, a string is never shortened, since the page tells keys apart by their segments.
 */
export function toSegment(key: unknown, idOf?: (node: Node) => number): string {
  if (typeof key === "string") return formatKey(key);
  const stored = toStored(key);
  return isNode(stored) ? `[#${idOf?.(stored) ?? "…"}]` : `[${formatValue(key)}]`;
}

/** The tables of one run. */
export class PageTables implements Observer<PageEdit> {
  readonly #steps = new JsonList<Step>();
  readonly #edits = new JsonList<PageEdit>();
  readonly #paths = new JsonList<string[]>();
  readonly #causes = new JsonList<string>();
  readonly #ids = new WeakMap<Node, number>();
  #lastId = ROOT_ID;

  constructor(root: Node) {
    this.#ids.set(root, ROOT_ID);
  }

  get stepCount(): number {
    return this.#steps.length;
  }

  /** Ends a step, which holds the edits since the last one. */
  addStep(step: Omit<Step, "end">): void {
    this.#steps.push({ ...step, end: this.#edits.length });
  }

  /** Each table as JSON, under its name in `PageLog`. */
  toFragments(): Record<"steps" | "edits" | "paths" | "causes", Fragment[]> {
    return {
      steps: this.#steps.toFragments(),
      edits: this.#edits.toFragments(),
      paths: this.#paths.toFragments(),
      causes: this.#causes.toFragments(),
    };
  }

  prepare(edit: Edit, nodePath: Path): PageEdit {
    const { node, cause = "" } = edit;
    const keys = edit.isSlot ? [...nodePath, edit.key] : nodePath;
    const segments = keys.map(this.#toSegment);
    const row: PageEdit = {
      id: this.#idOf(node),
      type: changeTypeOf(edit),
      path: this.#paths.intern(segments.join(""), segments),
      cause: this.#causes.intern(cause, cause),
      definitions: this.#defineEnteringObjects(edit),
    };
    if (edit.isSlot) {
      row.key = node.kind === "array" ? Number(edit.key) : segments.at(-1);
      this.#fillSides(row, edit);
    } else if (edit.type === "splice") {
      this.#fillSplice(row, edit);
    } else if (edit.type === "reorder") {
      row.order = (edit.value as unknown[]).map(this.#toSegment);
    } else {
      row.from = formatValue(node);
    }
    return row;
  }

  /** The page cannot apply an edit to binary data, so it gets the whole object anew. */
  afterApply(row: PageEdit, { type, node }: Edit): void {
    if (type !== "bytes") return;
    row.to = formatValue(node);
    row.definitions = [this.#define(node)];
  }

  onFinal(row: PageEdit): void {
    this.#edits.push(row);
  }

  #fillSides(row: PageEdit, edit: Edit): void {
    const previous = sideOf(edit, edit.previous);
    if (previous !== ABSENT) row.previous = this.#toValue(previous);
    if (isObject(previous)) row.from = formatValue(previous, 1);
    const value = sideOf(edit, edit.value);
    if (value !== ABSENT) row.value = this.#toValue(value);
    if (isObject(value)) row.to = formatValue(value, 1);
  }

  #fillSplice(row: PageEdit, edit: Edit): void {
    const removed = edit.previous as unknown[];
    const added = edit.value as unknown[];
    row.key = Number(edit.key);
    row.removed = removed.length;
    row.added = Array.from(added, this.#toValue);
    row.from = formatValue(removed);
    row.to = formatValue(added);
  }

  /** Defines every object that an edit is about to bring into the state. */
  #defineEnteringObjects(edit: Edit): Definition[] | undefined {
    const isEntering = (node: Node): boolean => !isAttached(node);
    const tops = nodesIn(edit).filter(isEntering);
    if (tops.length === 0) return undefined;
    const nodes = new Set(tops.flatMap((top) => reachable(top, isEntering)));
    return [...nodes].map((node) => this.#define(node));
  }

  #define(node: Node): Definition {
    const id = this.#idOf(node);
    const name = typeName(node);
    if (node.kind === "leaf") return { id, name, values: [], text: formatValue(node) };
    if (node.kind === "array") return { id, name, values: Array.from(itemsOf(node), this.#toValue) };
    const keys: string[] = [];
    const values: Value[] = [];
    eachEntry(node, (value, key) => {
      keys.push(this.#toSegment(key));
      values.push(this.#toValue(node.kind === "set" ? key : value));
    });
    return { id, name, values, keys };
  }

  readonly #idOf = (node: Node): number => {
    let id = this.#ids.get(node);
    if (id === undefined) {
      this.#lastId++;
      id = this.#lastId;
      this.#ids.set(node, id);
    }
    return id;
  };

  readonly #toSegment = (key: unknown): string => toSegment(key, this.#idOf);

  readonly #toValue = (stored: unknown): Value => {
    if (isNode(stored)) return [this.#idOf(stored)];
    const isJsonNumber = typeof stored === "number" && Number.isFinite(stored) && !Object.is(stored, -0);
    return isJsonNumber ? stored : formatValue(stored);
  };
}
