// The scan table for the objects that have one layout, with numbers in the same slots.

import { storedToRaw } from "../graph/identity.js";
import { itemsOf, moveNumbers, moveNumbersToBlock, numberSlotOf } from "../graph/known.js";
import { type Layout, NUMBER } from "../graph/layout.js";
import { NO_NUMBERS, type Node, type Stored } from "../graph/node.js";
import { compareFields } from "../graph/original.js";
import { resetRaw, revertRawWrites } from "../graph/revert.js";
import { type Findings, GENERAL } from "./findings.js";
import { type OnEviction, Table } from "./table.js";
import { compileLoops, type RowFormat, type Rows, type TableLoops } from "./table-loops.js";

/** Compiling costs about as much as comparing this many rows without. */
const ROWS_BEFORE_COMPILING = 1000;

function hasEnumerableMembers(prototype: object | null): boolean {
  for (const _key in prototype) return true;
  return false;
}

function formatOf(sample: Node, { keys }: Layout): RowFormat {
  const { rules = [], prototype } = sample.shape;
  const columns: number[] = [];
  let otherCount = 0;
  for (const value of itemsOf(sample)) {
    columns.push(value === NUMBER ? -1 : otherCount);
    if (value !== NUMBER) otherCount++;
  }
  const transientKeys = new Set([...rules].filter(([, rule]) => rule.transient).map(([key]) => key));
  // A node finds its row by its `base`, so even an empty object takes one place.
  const stride = Math.max(1, keys.length);
  return { keys, columns, otherCount, stride, transientKeys, inheritsKeys: hasEnumerableMembers(prototype) };
}

export class ObjectTable extends Table implements Rows {
  /** The values that are not numbers, row by row, as the originals should hold them. */
  readonly others: unknown[] = [];
  /** The rows' known numbers. This is not a copy: a node keeps its numbers here for as long as it has a row. */
  numbers: Float64Array = NO_NUMBERS;
  readonly #format: RowFormat;
  #loops: TableLoops | undefined = undefined;
  #comparedRows = 0;

  constructor(sample: Node, layout: Layout, onEviction: OnEviction) {
    super(onEviction);
    this.#format = formatOf(sample, layout);
  }

  /** Whether a node with this table's keys also has its numbers in the same slots. */
  fits(node: Node): boolean {
    const values = itemsOf(node);
    return this.#format.columns.every((column, slot) => column < 0 === (values[slot] === NUMBER));
  }

  rowOf(node: Node): number {
    return node.base / this.#format.stride;
  }

  setValue(node: Node, slot: number, value: Stored): void {
    const { otherCount, columns } = this.#format;
    this.others[this.rowOf(node) * otherCount + columns[slot]] = storedToRaw(value);
  }

  #growNumbers(): void {
    const numbers = new Float64Array(Math.max(4, 2 * this.size) * this.#format.stride);
    numbers.set(this.numbers);
    this.numbers = numbers;
    for (const node of this.nodes) node.numbers = numbers;
  }

  protected appendColumns(node: Node): void {
    const base = this.size * this.#format.stride;
    if (base === this.numbers.length) this.#growNumbers();
    moveNumbers(node, this.numbers, base);
    for (const value of itemsOf(node)) if (value !== NUMBER) this.others.push(storedToRaw(value));
  }

  protected replaceColumns(row: number, last: number): void {
    const { stride, otherCount } = this.#format;
    moveNumbersToBlock(this.nodes[row]);
    if (row === last) return;
    moveNumbers(this.nodes[last], this.numbers, row * stride);
    for (let column = 0; column < otherCount; column++) {
      this.others[row * otherCount + column] = this.others[last * otherCount + column];
    }
  }

  protected truncateColumns(size: number): void {
    this.others.length = size * this.#format.otherCount;
    // After `clear` the nodes keep their numbers where they are, so the next rows need other memory.
    if (size === 0) this.numbers = NO_NUMBERS;
  }

  /** The compiled loops, once the table has been used enough to pay for them. */
  #loopsIfWorthIt(): TableLoops | undefined {
    if (this.#loops !== undefined) return this.#loops;
    this.#comparedRows += this.size;
    if (this.#comparedRows >= ROWS_BEFORE_COMPILING) this.#loops = compileLoops(this.#format);
    return this.#loops;
  }

  find(findings: Findings): void {
    if (this.size === 0) return;
    findings.run.reserve(this.size * (this.#format.stride - this.#format.otherCount) + 1);
    const loops = this.#loopsIfWorthIt();
    try {
      if (loops !== undefined) loops.find(this, findings);
      else for (let row = 0; row < this.size; row++) this.#findInRow(row, findings);
    } catch {
      // A field was replaced by a getter that throws. The general scan reports that for the one object.
      for (const position of this.positions) findings.counts[position] = GENERAL;
    }
  }

  #findInRow(row: number, { run, starts, counts }: Findings): void {
    const node = this.nodes[row];
    const start = run.end;
    const differsOnlyInNumbers = compareFields(node, (key, value) => {
      const slot = numberSlotOf(node, key);
      if (slot < 0 || typeof value !== "number") return false;
      run.push(slot, value);
      return true;
    });
    starts[this.positions[row]] = start;
    counts[this.positions[row]] = differsOnlyInNumbers ? run.end - start : GENERAL;
  }

  revert(): void {
    const loops = this.#loopsIfWorthIt();
    if (loops === undefined) {
      for (const node of this.nodes) revertRawWrites(node);
      return;
    }
    const irregular: number[] = [];
    loops.revert(this, irregular);
    for (const row of irregular) resetRaw(this.nodes[row]);
  }
}
