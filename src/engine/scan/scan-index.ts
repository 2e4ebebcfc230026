// A container's scan index lists all its nodes, and sorts them into tables. The tables are a filter in front of the
// general scan: they tell which objects have changed, and hand over the changed numbers.

import { later } from "../../shared/later.js";
import { attachmentTest } from "../graph/locate.js";
import type { Node, NodeIndex } from "../graph/node.js";
import { revertRawWrites } from "../graph/revert.js";
import { reachable } from "../graph/walk.js";
import type { BaseStore } from "../write/store.js";
import { Findings, GENERAL } from "./findings.js";
import type { Scan } from "./scan.js";
import type { Table } from "./table.js";
import { TableSet } from "./table-set.js";

const tableOf = (node: Node): Table | undefined => node.table as Table | undefined;

export class ScanIndex implements NodeIndex {
  /** How many scanning timelines the container has. They keep the index while it is out of date. */
  retainers = 0;
  readonly #store: BaseStore;
  /** The nodes by position. A removed node leaves a gap, which a new one may fill. */
  #nodes: (Node | undefined)[] = [];
  #gaps: number[] = [];
  /** Whether the positions are still those of a walk, children first. */
  #isInWalkOrder = false;
  /** The nodes that have no row, with their positions. */
  #loose = new Map<Node, number>();
  readonly #tables = new TableSet((node, position) => {
    this.#loose.set(node, position);
    this.#noteChange(node);
  });
  /** The nodes that may have come, gone or lost their row since the last update. Without it, only a walk can tell. */
  #changed: Node[] | undefined = undefined;
  /** A validator may start a scan during a scan, so the buffers are taken out of here while they are in use. */
  #spareFindings: Findings | undefined = new Findings();

  constructor(store: BaseStore) {
    this.#store = store;
  }

  noteStructureChange(child: Node | undefined): void {
    this.#isInWalkOrder = false;
    if (child !== undefined) this.#noteChange(child);
  }

  #noteChange(node: Node): void {
    const changed = this.#changed;
    if (changed === undefined) return;
    if (changed.length === 0 && this.retainers === 0) later(this.#releaseIfOutdated);
    // Past this point a walk is cheaper than looking at each.
    if (changed.length > 64 + this.#nodes.length / 4) this.#changed = undefined;
    else changed.push(node);
  }

  /** An index that is out of date may list dead objects, which it must not keep alive. */
  readonly #releaseIfOutdated = (): void => {
    if (this.retainers === 0 && this.#changed?.length !== 0) this.release();
  };

  /** Lets go of all nodes. */
  release(): void {
    for (const table of this.#tables.all) table.clear();
    this.#nodes = [];
    this.#gaps = [];
    this.#loose = new Map();
    this.#changed = undefined;
  }

  /** Whether the node is listed. One that has a row has no other container, and so no other index. */
  has(node: Node): boolean {
    return node.table === undefined ? this.#loose.has(node) : node.home.only === this.#store;
  }

  /** Gives a node that has no row one, if it fits a table. */
  #place(node: Node, position: number): void {
    const table = node.home.only === this.#store ? this.#tables.tableFor(node) : undefined;
    if (table === undefined) this.#loose.set(node, position);
    else table.add(node, position);
  }

  #add(node: Node): void {
    const position = this.#gaps.pop() ?? this.#nodes.length;
    this.#nodes[position] = node;
    this.#place(node, position);
  }

  #remove(node: Node): void {
    const position = tableOf(node)?.remove(node) ?? (this.#loose.get(node) as number);
    this.#loose.delete(node);
    this.#nodes[position] = undefined;
    this.#gaps.push(position);
  }

  /** Adds what has come, removes what has gone, and finds new rows for the nodes that have lost theirs. */
  #applyChanges(changed: readonly Node[]): void {
    const isInState = attachmentTest(this.#store);
    const isMissing = (node: Node): boolean => !this.has(node);
    const hasLeft = (node: Node): boolean => this.has(node) && !isInState(node);
    for (const node of changed) {
      const loosePosition = this.#loose.get(node);
      if (isMissing(node)) {
        if (isInState(node)) for (const each of reachable(node, isMissing)) this.#add(each);
      } else if (!isInState(node)) {
        for (const each of reachable(node, hasLeft)) this.#remove(each);
      } else if (loosePosition !== undefined) {
        this.#loose.delete(node);
        this.#place(node, loosePosition);
      }
    }
  }

  /** Lists the nodes afresh, children first. Those that have a row keep it. */
  #walk(): void {
    const before = this.#nodes;
    const nodes = reachable(this.#store.root);
    const { walkMark } = this.#store.root;
    for (const node of before) {
      if (node !== undefined && node.walkMark !== walkMark && !this.#loose.has(node)) tableOf(node)?.remove(node);
    }
    this.#nodes = nodes;
    this.#gaps = [];
    this.#loose = new Map();
    for (const [position, node] of nodes.entries()) {
      const table = tableOf(node);
      if (table === undefined) this.#place(node, position);
      else table.positions[table.rowOf(node)] = position;
    }
    this.#isInWalkOrder = true;
  }

  /** Makes the list right. Only with `needsOrder` is it sure to be in the order of a walk, which costs the whole state. */
  update(needsOrder = false): void {
    const changed = this.#changed;
    const isOutOfOrder = needsOrder && !this.#isInWalkOrder;
    if (changed?.length === 0 && !isOutOfOrder) return;
    // A scan that is under way relies on the positions. A walk makes a new list, and leaves that scan the old one.
    const isFeeding = this.#spareFindings === undefined;
    if (changed === undefined || isOutOfOrder || isFeeding) this.#walk();
    else this.#applyChanges(changed);
    this.#changed = [];
    this.#tables.dropEmptyTablesIfMany();
  }

  /**
   * Gives `scan` each node that may have changed. If anybody observes the container, children go first, so that an object
   * which was edited and then removed is heard to leave with its edits.
   */
  feed(scan: Scan): void {
    const store = this.#store;
    this.update(store.observers.length > 0 || store.hasHadSubscribers);
    const findings = this.#spareFindings ?? new Findings();
    this.#spareFindings = undefined;
    findings.reset(this.#nodes.length);
    for (const table of this.#tables.all) table.find(findings);
    for (const position of this.#loose.values()) findings.counts[position] = GENERAL;
    scan.takeFindings(this.#nodes, findings, store.clock.time);
    this.#spareFindings = findings;
  }

  /** Reverts the raw writes that no scan has recorded. */
  revert(): void {
    this.update();
    for (const table of this.#tables.all) table.revert();
    for (const node of this.#loose.keys()) revertRawWrites(node);
  }
}

/** The container's index. It is made by the first scan of the whole container. */
export function scanIndexOf(store: BaseStore): ScanIndex {
  store.scanIndex ??= new ScanIndex(store);
  return store.scanIndex as ScanIndex;
}
