// Makes the snapshots of wide arrays, Maps and Sets. Each keeps its children's snapshots in one list, and updates that
// from the slots that changed, so that a new copy need not visit every child's node.

import { hasKey, itemsOf, keysOf, knownValue } from "../engine/graph/known.js";
import { isNode, type Node, type SlotCache, STALE_SNAPSHOT, type Stored } from "../engine/graph/node.js";
import { isSparse, mapItems, setLength } from "../shared/kinds.js";

/** What a snapshot holds for a stored value, once the children are fresh. */
export const storedToSnapshot = (stored: Stored): unknown => (isNode(stored) ? stored.snapshot : stored);

export interface Copier extends SlotCache {
  copy(): object;
}

export class ItemCopier implements Copier {
  readonly flag = STALE_SNAPSHOT;
  readonly changed = new Set<number>();
  readonly #node: Node;
  /** It is kept apart from the last snapshot because copying a frozen array is many times slower. */
  readonly #items: unknown[];

  constructor(node: Node) {
    this.#node = node;
    this.#items = mapItems(itemsOf(node), storedToSnapshot);
  }

  /** An old child's snapshot is let go of at once, so that it keeps no removed object alive. */
  forget(index: number): void {
    if (index < this.#items.length) this.#items[index] = undefined;
  }

  copy(): unknown[] {
    const known = itemsOf(this.#node);
    const items = this.#items;
    for (const index of this.changed) {
      if (index in known) items[index] = storedToSnapshot(known[index]);
      else if (index < known.length) delete items[index];
    }
    setLength(items, known.length);
    return isSparse(items) ? mapItems(items) : items.slice();
  }
}

export class EntryCopier implements Copier {
  readonly flag = STALE_SNAPSHOT;
  readonly changed: Set<Stored>;
  readonly #node: Node;
  /** The snapshots of each entry's key and value, in the order of the keys. */
  readonly #entries = new Map<Stored, [key: unknown, value: unknown]>();

  constructor(node: Node) {
    this.#node = node;
    this.changed = new Set(keysOf(node));
  }

  /** A new key takes its place in the order at once, and gets its entry in `copy`. */
  forget(key: Stored): void {
    if (hasKey(this.#node, key)) this.#entries.set(key, PLACEHOLDER);
    else this.#entries.delete(key);
  }

  copy(): object {
    const node = this.#node;
    for (const key of this.changed)
      this.#entries.set(key, [storedToSnapshot(key), storedToSnapshot(knownValue(node, key))]);
    this.changed.clear();
    if (node.kind === "map") return new Map(this.#entries.values());
    const members = new Set<unknown>();
    for (const [member] of this.#entries.values()) members.add(member);
    return members;
  }
}

const PLACEHOLDER: [unknown, unknown] = [undefined, undefined];
