// What all scan tables have in common. A table has a row for each of many like objects, and compares all of them in one
// loop that touches only the originals and flat arrays. Most of a scan's time would otherwise go into fetching nodes.

import type { Node, RowKeeper, Stored } from "../graph/node.js";
import type { Findings } from "./findings.js";

/** Told of a node that no longer fits its row, with the position that the row had. */
export type OnEviction = (node: Node, position: number) => void;

export abstract class Table implements RowKeeper {
  readonly nodes: Node[] = [];
  readonly raws: object[] = [];
  /** Each row's position in the scan index's list of nodes. */
  readonly positions: number[] = [];
  readonly #onEviction: OnEviction;

  constructor(onEviction: OnEviction) {
    this.#onEviction = onEviction;
  }

  get size(): number {
    return this.nodes.length;
  }

  abstract rowOf(node: Node): number;
  abstract setValue(node: Node, slot: number, value: Stored): void;
  /** Adds to `findings` how each original differs from its row. */
  abstract find(findings: Findings): void;
  /** Reverts the raw writes to all originals. */
  abstract revert(): void;

  // A subclass keeps its own columns in step by these three.

  protected abstract appendColumns(node: Node): void;
  /** Takes a node out of its row, and gives that row to the last one's node. */
  protected abstract replaceColumns(row: number, last: number): void;
  protected abstract truncateColumns(size: number): void;

  add(node: Node, position: number): void {
    this.appendColumns(node);
    this.nodes.push(node);
    this.raws.push(node.raw);
    this.positions.push(position);
    node.table = this;
  }

  /** Removes a node's row by moving the last row into its place, and returns the position that it had. */
  remove(node: Node): number {
    const row = this.rowOf(node);
    const position = this.positions[row];
    const last = this.size - 1;
    node.table = undefined;
    this.replaceColumns(row, last);
    this.nodes[row] = this.nodes[last];
    this.raws[row] = this.raws[last];
    this.positions[row] = this.positions[last];
    this.#truncate(last);
    return position;
  }

  evict(node: Node): void {
    this.#onEviction(node, this.remove(node));
  }

  clear(): void {
    for (const node of this.nodes) node.table = undefined;
    this.#truncate(0);
  }

  #truncate(size: number): void {
    this.nodes.length = size;
    this.raws.length = size;
    this.positions.length = size;
    this.truncateColumns(size);
  }
}
