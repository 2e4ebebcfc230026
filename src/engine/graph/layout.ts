// A layout is a list of keys that many objects share, like a hidden class in a JavaScript engine. An object with a
// layout keeps its known values by slot, which is a key's position in that list, and keeps its numbers unboxed.

import { isIndex } from "../../shared/kinds.js";

/** Stands among an object's known values for a number, which is kept in a Float64Array beside them. */
export const NUMBER: unique symbol = Symbol("number");

/** An object with more keys than this is a dictionary, and has no layout. */
export const MAX_KEYS = 100;

/** Up to this many keys, searching the list is faster than a Map. */
const MAX_SEARCHED_KEYS = 12;

/** What the hash keeps for each slot of a layout. */
export interface LayoutHashes {
  /** Both halves of the hash of each key. */
  readonly keys: Int32Array;
  /** The number that each slot held in the object hashed last, and both halves of that slot's term. */
  readonly lastNumbers: Float64Array;
  readonly lastTerms: Int32Array;
}

export class Layout {
  readonly keys: readonly string[];
  /** The known values of any object that holds only numbers. All such objects share this one list. */
  readonly allNumbers: unknown[];
  /** Filled in by the hash, on first use. */
  hashes: LayoutHashes | undefined = undefined;
  /** Filled in by the snapshot, on first use: makes an empty copy. It is `null` where that would be unsafe. */
  Copy: (new () => object) | null | undefined = undefined;
  readonly #slots: Map<unknown, number> | undefined;
  #signature: string | undefined;

  constructor(keys: string[]) {
    this.keys = keys;
    this.allNumbers = keys.map(() => NUMBER);
    this.#slots = keys.length > MAX_SEARCHED_KEYS ? new Map(keys.map((key, slot) => [key, slot])) : undefined;
  }

  /** The slot of a key, or -1 if the layout lacks it. */
  slotOf(key: unknown): number {
    if (this.#slots !== undefined) return this.#slots.get(key) ?? -1;
    const { keys } = this;
    for (let slot = 0; slot < keys.length; slot++) if (keys[slot] === key) return slot;
    return -1;
  }

  /** A text that is equal for layouts with the same keys. There can be several, since a `LayoutCache` forgets. */
  get signature(): string {
    this.#signature ??= JSON.stringify(this.keys);
    return this.#signature;
  }
}

/** Whether an object with these keys gets a layout. Objects list integer keys first, so one look finds any. */
export function fitsLayout(keys: readonly string[]): boolean {
  return keys.length <= MAX_KEYS && (keys.length === 0 || !isIndex(keys[0]));
}

/** A place in the trie: the layout whose keys lead here, and the branches for one more key. */
class Branch {
  layout: Layout | undefined = undefined;
  next: Map<string, Branch> | undefined = undefined;
}

/** Keys that are data, such as ids, would make a cache grow for ever. Past either limit it starts afresh. */
const MAX_LAYOUTS = 1000;
const MAX_BRANCHES = 10_000;

/** The layouts of one shape, in a trie by their keys, so that finding one does not depend on how many there are. */
export class LayoutCache {
  #root = new Branch();
  #layoutCount = 0;
  #branchCount = 0;

  /** The layout with these keys, or `undefined` if they are those of a dictionary. It takes the array over. */
  layoutFor(keys: string[]): Layout | undefined {
    let branch: Branch | undefined = this.#root;
    for (let at = 0; at < keys.length && branch !== undefined; at++) branch = branch.next?.get(keys[at]);
    if (branch?.layout !== undefined) return branch.layout;
    return fitsLayout(keys) ? this.#add(keys) : undefined;
  }

  #add(keys: string[]): Layout {
    if (this.#layoutCount >= MAX_LAYOUTS || this.#branchCount >= MAX_BRANCHES) {
      this.#root = new Branch();
      this.#layoutCount = 0;
      this.#branchCount = 0;
    }
    let branch = this.#root;
    for (const key of keys) branch = this.#branchAt(branch, key);
    branch.layout = new Layout(keys);
    this.#layoutCount++;
    return branch.layout;
  }

  #branchAt(parent: Branch, key: string): Branch {
    parent.next ??= new Map();
    let branch = parent.next.get(key);
    if (branch === undefined) {
      branch = new Branch();
      parent.next.set(key, branch);
      this.#branchCount++;
    }
    return branch;
  }
}
