import { compareQuickly, slots, values } from "../capture/compare.js";
import { Scan, scanAll } from "../capture/scan.js";
import { itemsOf, reachable } from "../graph/known.js";
import { attachmentTest } from "../graph/locate.js";
import { HEARD, LISTED, type Node } from "../graph/node.js";
import { agrees, isCurrent, resetRaw } from "../graph/original.js";
import { isPlain, isQuiet, markNumber, recordNumber } from "../write/commit.js";
import type { BaseStore } from "../write/store.js";
import type { Journal } from "./journal.js";

/** Takes the numbers that changed in an array, up to its first other difference, and tells whether that was all. */
function takeItems(node: Node): boolean {
  const items = itemsOf(node) as unknown[];
  const now = node.raw as unknown[];
  if (items.length !== now.length) return false;
  for (let index = 0; index < items.length; index++) {
    const item = items[index];
    const value = now[index];
    if (agrees(item, value) && (item !== undefined || index in items === index in now)) continue;
    if (typeof item !== "number" || typeof value !== "number" || !isQuiet(node)) return false;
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
  if (node.home === home && !(node.flags & HEARD) && isPlain(node)) journal.addNumbers(node, slots, count);
  else if (!isQuiet(node)) return false;
  else for (let at = 0; at < count; at++) recordNumber(node, slots[at]);
  markNumber(node, slots[0]);
  const { numbers, base } = node;
  for (let at = 0; at < count; at++) numbers[base + slots[at]] = values[at];
  return true;
}

/** After this many scans that changed a link, the list is made anew, to be rid of what has left. */
const LIFE = 16;

/**
 * Scans a container frame after frame. While nobody listens the order does not matter, so it keeps its list of nodes
 * through births and deaths, and spares each frame a walk of the whole state.
 */
export class Scanner {
  /** All nodes in the state, and some that have left it. Each has the flag `LISTED`. */
  #nodes: Node[] = [];
  #age = LIFE;
  /** The store's count of new links when the list was last brought up to date. */
  #relinks = 0;

  constructor(readonly store: BaseStore) {}

  #list(): readonly Node[] {
    if (this.#age >= LIFE || this.#relinks !== this.store.relinks) {
      this.dispose();
      this.#nodes = reachable(this.store.root);
      for (const node of this.#nodes) node.flags |= LISTED;
      [this.#age, this.#relinks] = [0, this.store.relinks];
    }
    return this.#nodes;
  }

  /** Announces the writes that went around the proxies. */
  find(): undefined {
    const { store } = this;
    if (store.readers.length || store.journals.length !== 1) return scanAll(store);
    const [nodes, { home }, journal] = [this.#list(), store.root, store.journals[0] as Journal];
    const rest: Node[] = [];
    for (let at = 0; at < nodes.length; at++) if (!takeNumbers(nodes[at], home, journal)) rest.push(nodes[at]);
    const isInState = attachmentTest(store);
    // A subscriber needs the order, and what was edited while it was out must wait until it comes back.
    if (rest.some((node) => node.flags & HEARD || !isInState(node))) {
      this.#age = LIFE;
      return scanAll(store);
    }
    // The flag on what another container holds too may be that one's.
    const met = new Set<Node>();
    const isNew = (node: Node): boolean => (node.home === home ? !(node.flags & LISTED) : !met.has(node));
    const entered = (top: Node): Node[] => {
      const parts = isNew(top) ? reachable(top, isNew) : [];
      for (const node of parts) {
        if (node.home !== home && met.add(node)) this.#age = LIFE;
        node.flags |= LISTED;
        this.#nodes.push(node);
      }
      return parts;
    };
    // Watchers run after the scan, and a link that one makes must not pass for seen.
    new Scan().run(rest, entered, () => {
      if (this.#relinks !== store.relinks) [this.#age, this.#relinks] = [this.#age + 1, store.relinks];
    });
  }

  /** Takes them out of the originals. */
  drop(): void {
    const isInState = attachmentTest(this.store);
    for (const node of this.#list())
      if (compareQuickly(node) !== 0 && !isCurrent(node) && isInState(node)) resetRaw(node);
  }

  dispose(): void {
    for (const node of this.#nodes.splice(0)) node.flags &= ~LISTED;
  }
}
