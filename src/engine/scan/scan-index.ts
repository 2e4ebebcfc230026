// A container's scan index lists all its nodes, children first, and sorts them into tables. The tables are a filter in
// front of the general scan: they tell which objects have changed, and hand over the changed numbers.

import { later } from "../../shared/later.js";
import type { Layout } from "../graph/layout.js";
import type { Node, Owner } from "../graph/node.js";
import { revertRawWrites } from "../graph/revert.js";
import type { Shape } from "../graph/shape.js";
import { reachable } from "../graph/walk.js";
import { Findings, GENERAL } from "./findings.js";
import type { Scan } from "./scan.js";
import { Table } from "./table.js";

/** Fields that hold now a number and now something else could split one layout into thousands of tables. */
const MAX_TABLES_PER_LAYOUT = 32;

/** Empty tables keep their compiled code, in case their objects come back. Past this many, all are dropped. */
const MAX_EMPTY_TABLES = 200;

export class ScanIndex {
  /** How many scanning timelines the container has. They keep the index while it is out of date. */
  retainers = 0;
  readonly #store: Owner;
  #nodes: readonly Node[] = [];
  /** The positions of the nodes that fit no table: collections, dictionaries, leaves, and what another container shares. */
  #loosePositions: number[] = [];
  #looseNodes: Set<Node> | undefined = undefined;
  #tables: Table[] = [];
  /** The tables by shape, and then by the signature of their layout. */
  readonly #tablesByShape = new Map<Shape, Map<string, Table[]>>();
  #isExpired = true;
  /** A validator may start a scan during a scan, so the buffers are taken out of here while in use. */
  #spareFindings: Findings | undefined = undefined;

  constructor(store: Owner) {
    this.#store = store;
  }

  /** Says that links have changed, or that a node has lost its row. */
  readonly expire = (): void => {
    if (this.#isExpired) return;
    this.#isExpired = true;
    if (this.retainers === 0) later(this.#releaseIfExpired);
  };

  /** An index that is out of date may list dead objects, which it must not keep alive. */
  readonly #releaseIfExpired = (): void => {
    if (this.#isExpired && this.retainers === 0) this.release();
  };

  /** Lets go of all nodes. */
  release(): void {
    for (const table of this.#tables) table.clear();
    this.#nodes = [];
    this.#loosePositions = [];
    this.#looseNodes = undefined;
    this.#isExpired = true;
  }

  /** The tables for one layout of one shape. */
  #candidatesFor(shape: Shape, layout: Layout): Table[] {
    const bySignature = this.#tablesByShape.get(shape) ?? new Map<string, Table[]>();
    this.#tablesByShape.set(shape, bySignature);
    const candidates = bySignature.get(layout.signature) ?? [];
    bySignature.set(layout.signature, candidates);
    return candidates;
  }

  #tableFor(node: Node): Table | undefined {
    const { layout } = node;
    if (layout === undefined || node.home.only !== this.#store) return undefined;
    const candidates = this.#candidatesFor(node.shape, layout);
    const fitting = candidates.find((table) => table.fits(node));
    if (fitting !== undefined || candidates.length === MAX_TABLES_PER_LAYOUT) return fitting;
    const table = new Table(node, layout, this.expire);
    candidates.push(table);
    this.#tables.push(table);
    return table;
  }

  #dropEmptyTablesIfMany(): void {
    if (this.#tables.filter((table) => table.size === 0).length <= MAX_EMPTY_TABLES) return;
    const isInUse = (table: Table): boolean => table.size > 0;
    this.#tables = this.#tables.filter(isInUse);
    for (const [shape, bySignature] of this.#tablesByShape) {
      for (const [signature, tables] of bySignature) {
        if (tables.some(isInUse)) bySignature.set(signature, tables.filter(isInUse));
        else bySignature.delete(signature);
      }
      if (bySignature.size === 0) this.#tablesByShape.delete(shape);
    }
  }

  /** Walks the container again if it has changed. Rows stay as they are, so only births and deaths cost more. */
  update(): void {
    if (!this.#isExpired) return;
    const nodes = reachable(this.#store.root);
    this.#nodes = nodes;
    this.#loosePositions = [];
    this.#looseNodes = undefined;
    for (const table of this.#tables) table.startWalk();
    for (let position = 0; position < nodes.length; position++) {
      const node = nodes[position];
      if (node.table !== undefined) (node.table as Table).setPosition(node, position);
      else this.#place(node, position);
    }
    for (const table of this.#tables) table.endWalk();
    this.#dropEmptyTablesIfMany();
    this.#isExpired = false;
  }

  #place(node: Node, position: number): void {
    const table = this.#tableFor(node);
    if (table === undefined) this.#loosePositions.push(position);
    else table.add(node, position);
  }

  /** Whether the last walk met the node. It may say no for one that has lost its row since. */
  has(node: Node): boolean {
    if (node.table !== undefined) return true;
    this.#looseNodes ??= new Set(this.#loosePositions.map((position) => this.#nodes[position]));
    return this.#looseNodes.has(node);
  }

  /** Gives `scan` each node that may have changed. Children go first, so an object that is removed leaves with its edits. */
  feed(scan: Scan): void {
    this.update();
    const nodes = this.#nodes;
    const findings = this.#spareFindings ?? new Findings();
    this.#spareFindings = undefined;
    findings.reset(nodes.length);
    for (const table of this.#tables) table.find(findings);
    for (const position of this.#loosePositions) findings.counts[position] = GENERAL;

    const { run, starts, counts } = findings;
    const comparedAt = this.#store.clock.time;
    for (let position = 0; position < nodes.length; position++) {
      const count = counts[position];
      if (count === 0) continue;
      const node = nodes[position];
      // A validator or a codec may have written to the node since its row was compared.
      if (count === GENERAL || node.stamp > comparedAt) scan.take(node);
      else {
        run.layout = node.layout;
        run.start = starts[position];
        run.end = run.start + count;
        scan.takeNumbers(node, run);
      }
    }
    scan.finishValidated();
    this.#spareFindings = findings;
  }

  /** Reverts the raw writes that no scan has recorded. */
  revert(): void {
    this.update();
    for (const table of this.#tables) table.revert();
    for (const position of this.#loosePositions) revertRawWrites(this.#nodes[position]);
  }
}

/** The container's index. It is made by the first scan of the whole container. */
export function scanIndexOf(store: Owner): ScanIndex {
  store.scanIndex ??= new ScanIndex(store);
  return store.scanIndex as ScanIndex;
}
