// The scan tables of one container, and which of them a node belongs in.

import type { Layout } from "../graph/layout.js";
import { CHILDLESS, type Node } from "../graph/node.js";
import type { Shape } from "../graph/shape.js";
import { ArrayTable } from "./array-table.js";
import { ObjectTable } from "./object-table.js";
import type { OnEviction, Table } from "./table.js";

/** Fields that hold now a number and now something else could split one layout into thousands of tables. */
const MAX_TABLES_PER_LAYOUT = 32;

/** Empty tables keep their compiled code, in case their objects come back. Past this many, all are dropped. */
const MAX_EMPTY_TABLES = 200;

export class TableSet {
  all: Table[];
  readonly #arrays: ArrayTable;
  /** The tables for objects: by shape, and then by the signature of their layout. */
  readonly #byShape = new Map<Shape, Map<string, ObjectTable[]>>();
  readonly #onEviction: OnEviction;

  constructor(onEviction: OnEviction) {
    this.#onEviction = onEviction;
    this.#arrays = new ArrayTable(onEviction);
    this.all = [this.#arrays];
  }

  /** There is none for a Map, a Set, a dictionary, a leaf, or an array of primitives, which the general scan serves as well. */
  tableFor(node: Node): Table | undefined {
    const { layout } = node;
    if (layout === undefined) return node.kind === "array" && !(node.flags & CHILDLESS) ? this.#arrays : undefined;
    const candidates = this.#candidatesFor(node.shape, layout);
    const fitting = candidates.find((table) => table.fits(node));
    if (fitting !== undefined || candidates.length === MAX_TABLES_PER_LAYOUT) return fitting;
    const table = new ObjectTable(node, layout, this.#onEviction);
    candidates.push(table);
    this.all.push(table);
    return table;
  }

  #candidatesFor(shape: Shape, { signature }: Layout): ObjectTable[] {
    const known = this.#byShape.get(shape)?.get(signature);
    if (known !== undefined) return known;
    const candidates: ObjectTable[] = [];
    const bySignature = this.#byShape.get(shape) ?? new Map<string, ObjectTable[]>();
    bySignature.set(signature, candidates);
    this.#byShape.set(shape, bySignature);
    return candidates;
  }

  dropEmptyTablesIfMany(): void {
    const isInUse = (table: Table): boolean => table.size > 0 || table === this.#arrays;
    const inUse = this.all.filter(isInUse);
    if (this.all.length - inUse.length <= MAX_EMPTY_TABLES) return;
    this.all = inUse;
    for (const [shape, bySignature] of this.#byShape) {
      for (const [signature, tables] of bySignature) {
        if (tables.some(isInUse)) bySignature.set(signature, tables.filter(isInUse));
        else bySignature.delete(signature);
      }
      if (bySignature.size === 0) this.#byShape.delete(shape);
    }
  }
}
