import { itemsOf, newWalkMark, reachable } from "../graph/known.js";
import { attachmentTest } from "../graph/locate.js";
import { isSubscribed, LISTED, type Node, SUBSCRIBED } from "../graph/node.js";
import { matchesRawAt, revertRawWrites } from "../graph/original.js";
import type { Journal } from "../write/journal.js";
import { recordNumber } from "../write/journal.js";
import { isPlain, isQuiet, markNumber } from "../write/pipeline.js";
import { type BaseStore, transactions } from "../write/store.js";
import { compareQuickly, compileScans, slots, storeNumbers } from "./compare.js";
import { Scan, scanAll } from "./scan.js";

/** Takes the numbers that changed in an array, up to its first other difference, and tells whether that was all. */
function takeItems(node: Node): boolean {
  const items = itemsOf(node) as unknown[];
  const now = node.raw as unknown[];
  if (items.length !== now.length) return false;
  for (let index = 0; index < items.length; index++) {
    if (matchesRawAt(items, index, now)) continue;
    const value = now[index];
    if (typeof items[index] !== "number" || typeof value !== "number" || !isQuiet(node)) return false;
    recordNumber(node, index);
    markNumber(node, index);
    items[index] = value;
  }
  return true;
}

/** Records the numbers that changed in a node if nobody hears of them, and tells whether nothing else differs. */
function takeNumbers(node: Node, home: unknown, journal: Journal): boolean {
  const count = compareQuickly(node);
  if (count <= 0) return count === 0 || (node.kind === "array" && takeItems(node));
  if (node.home === home && !(node.flags & SUBSCRIBED) && isPlain(node)) journal.addNumbers(node, slots, count);
  else if (!isQuiet(node)) return false;
  else for (let at = 0; at < count; at++) recordNumber(node, slots[at]);
  storeNumbers(node, count);
  return true;
}

/**
 * Scans a container frame after frame. While nobody listens the order does not matter, so it keeps its list of nodes
 * through births and deaths, and spares each frame a walk of the whole state.
 */
export class Scanner {
  /** The nodes in the state. One that has left loses the flag `LISTED`, and goes in the next pass. */
  #nodes: Node[] = [];
  /** The store's count of changed links for which the list is right. */
  #relinks = -1;

  constructor(readonly store: BaseStore) {
    compileScans();
  }

  /** The nodes for which `settle` gives false. The flag on what another container holds too may be that one's. */
  #sift(settle: (node: Node, home: unknown, journal: Journal) => boolean): Node[] {
    const { root, relinks, journals } = this.store;
    if (this.#relinks !== relinks) {
      this.dispose();
      [this.#nodes, this.#relinks] = [reachable(root), relinks];
      for (const node of this.#nodes) node.flags |= LISTED;
    }
    const [nodes, rest] = [this.#nodes, [] as Node[]];
    let kept = 0;
    for (const node of nodes) {
      if (!(node.flags & LISTED) && node.home === root.home) continue;
      if (nodes[kept++] !== node) nodes[kept - 1] = node;
      if (!settle(node, root.home, journals[0] as Journal)) rest.push(node);
    }
    nodes.length = kept;
    return rest;
  }

  /** Announces the writes that went around the proxies. */
  find(): undefined {
    const { store } = this;
    const rest = store.observers.length + transactions.length + store.journals.length === 1 && this.#sift(takeNumbers);
    // Readers need the order of a fresh walk.
    if (!rest || rest.some(isSubscribed)) return this.dispose() ?? scanAll(store);
    const moved = new Set<Node>();
    const isNew = (node: Node): boolean => (node.home === store.root.home ? !(node.flags & LISTED) : !moved.has(node));
    const list = (top: Node): Node[] => {
      const parts = isNew(top) ? reachable(top, isNew) : [];
      for (const node of parts) node.flags |= this.#nodes.push(node) && LISTED;
      for (const node of [top, ...parts]) moved.add(node);
      return parts;
    };
    // This comes before any watcher runs, since a link that one makes must not pass for seen.
    new Scan().run(rest, list, () => {
      const isInState = attachmentTest(store);
      const walk = newWalkMark();
      const isGone = (node: Node): boolean => node.walkMark !== walk && !isInState(node);
      const left = [...moved].flatMap((top) => (isGone(top) ? reachable(top, isGone, walk) : []));
      for (const node of left) node.flags &= ~LISTED;
      if ([...moved, ...left].every((node) => node.home === store.root.home)) this.#relinks = store.relinks;
    });
  }

  /** Takes them out of the originals. */
  drop(): void {
    const isAlone = this.store.journals.length === 1;
    (isAlone ? this.#sift((node) => compareQuickly(node) === 0) : reachable(this.store.root)).forEach(revertRawWrites);
  }

  dispose(): undefined {
    for (const node of this.#nodes.splice(0)) node.flags &= ~LISTED;
    this.#relinks = -1;
  }
}
