// The scan table for arrays that hold tracked objects. A row is a copy of the array with originals in place of nodes, so
// comparing it fetches no item's node. An array loses its row at any write, and gets a new one before the next scan.

import { isSame, mapItems } from "../../shared/kinds.js";
import { storedToRaw } from "../graph/identity.js";
import { itemsOf } from "../graph/known.js";
import type { Node } from "../graph/node.js";
import { resetRaw } from "../graph/revert.js";
import { type Findings, GENERAL } from "./findings.js";
import { Table } from "./table.js";

function hasSameItems(items: readonly unknown[], copy: readonly unknown[]): boolean {
  if (items.length !== copy.length) return false;
  for (let index = 0; index < copy.length; index++) {
    const item = copy[index];
    if (!isSame(item, items[index])) return false;
    if (item === undefined && index in copy !== index in items) return false;
  }
  return true;
}

export class ArrayTable extends Table {
  readonly #copies: unknown[][] = [];

  /** An array has no numbers of a layout, which leaves its `base` free to hold the row. */
  rowOf(node: Node): number {
    return node.base;
  }

  setValue(node: Node): void {
    this.evict(node);
  }

  protected appendColumns(node: Node): void {
    node.base = this.size;
    this.#copies.push(mapItems(itemsOf(node), storedToRaw));
  }

  protected replaceColumns(row: number, last: number): void {
    this.nodes[last].base = row;
    this.#copies[row] = this.#copies[last];
  }

  protected truncateColumns(size: number): void {
    this.#copies.length = size;
  }

  #hasChanged(row: number): boolean {
    return !hasSameItems(this.raws[row] as unknown[], this.#copies[row]);
  }

  find({ counts }: Findings): void {
    for (let row = 0; row < this.size; row++) if (this.#hasChanged(row)) counts[this.positions[row]] = GENERAL;
  }

  revert(): void {
    for (let row = 0; row < this.size; row++) if (this.#hasChanged(row)) resetRaw(this.nodes[row]);
  }
}
