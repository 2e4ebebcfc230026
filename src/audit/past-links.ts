// Which object held which at the time of an earlier write. A row has only one path, but a shared object had several.
// Recording them all would be too slow, so a query works them out: it starts from the present links, and undoes the
// recorded link changes on copies.
import { eachLasting } from "../engine/graph/lasting.js";
import { isNode, type Node } from "../engine/graph/node.js";
import type { Edit } from "../engine/write/edit.js";

/** An edit that may have changed which objects a node holds, or under which keys. */
export interface LinkChange {
  readonly type: Edit["type"];
  readonly node: Node;
  /** The key of a slot, or the first index of a splice. */
  readonly key: unknown;
  /** The items of a splice, or the one old and the one new value of a slot. */
  readonly removed: readonly unknown[];
  readonly added: readonly unknown[];
  /** The serial number of the newest row when the change became final. */
  afterRow: number;
}

export function linkChangeOf(edit: Edit): LinkChange | undefined {
  const { type, node, key } = edit;
  if (edit.type === "splice") {
    return { type, node, key, removed: edit.previous, added: edit.value, afterRow: 0 };
  }
  const movesLink = edit.isSlot && (isNode(key) || isNode(edit.previous) || isNode(edit.value));
  return movesLink ? { type, node, key, removed: [edit.previous], added: [edit.value], afterRow: 0 } : undefined;
}

/** The stored values of an array by index, or those of any other node by key. */
type Slots = unknown[] | Map<unknown, unknown>;

export class PastLinks {
  /** The nodes that differ from the present. */
  readonly #copies = new Map<Node, Slots>();
  /** What stands for the present, where the live state does not. */
  readonly #base: PastLinks | undefined;

  constructor(base?: PastLinks) {
    this.#base = base;
  }

  /** A copy of all links under `root`, which later writes do not change. */
  static copyOf(root: Node): PastLinks {
    const links = new PastLinks();
    links.#slotsOf(root);
    // A Map's iterator also visits what is added on the way.
    for (const node of links.#copies.keys()) links.eachChild(node, (child) => links.#slotsOf(child));
    return links;
  }

  /** Visits the tracked objects in a node, Map keys and Set members included. */
  eachChild(node: Node, visit: (child: Node, key: unknown) => void): void {
    this.#eachSlot(node, (value, key) => {
      if (isNode(value)) visit(value, key);
      if (isNode(key)) visit(key, key);
    });
  }

  /** Goes back to before a change. Changes must be undone from the newest to the oldest. */
  undo({ type, node, key, removed, added }: LinkChange): void {
    const slots = this.#slotsOf(node);
    if (!Array.isArray(slots)) {
      if (type === "add") slots.delete(key);
      else slots.set(key, removed[0]);
      return;
    }
    const index = key as number;
    const count = added.length;
    // A copy lacks the holes at the array's end.
    if (slots.length < index) slots.length = index;
    // Spreading a long list into `splice` would overflow the stack.
    if (removed.length <= 1) slots.splice(index, count, ...removed);
    else this.#copies.set(node, slots.slice(0, index).concat(removed, slots.slice(index + count)));
  }

  #eachSlot(node: Node, visit: (value: unknown, key: unknown) => void): void {
    const slots: Slots | undefined = this.#copies.get(node);
    if (slots) slots.forEach(visit);
    else if (this.#base) this.#base.#eachSlot(node, visit);
    else eachLasting(node, visit);
  }

  #slotsOf(node: Node): Slots {
    const existing = this.#copies.get(node);
    if (existing) return existing;
    const slots: Slots = node.kind === "array" ? [] : new Map();
    this.#eachSlot(node, (value, key) => {
      if (Array.isArray(slots)) slots[key as number] = value;
      else slots.set(key, value);
    });
    this.#copies.set(node, slots);
    return slots;
  }
}
