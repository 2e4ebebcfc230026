// Remembers which slots of a wide node changed at which revision, so that a comparison with an earlier state need not look
// at the other slots. It is the slot cache of the node's revision.

import { hasKey, keysOf, sizeOf } from "../engine/graph/known.js";
import { type Node, type SlotCache, STALE_REVISION, type Stored } from "../engine/graph/node.js";
import { cachesOf, keepCache } from "../engine/graph/stale.js";
import { isAbsent } from "../shared/kinds.js";

export class SlotHistory implements SlotCache {
  readonly flag = STALE_REVISION;
  readonly changed = new Set<Stored>();
  readonly #node: Node;
  /** A longer history is dropped, since a look at every slot then costs only a few times as much. */
  readonly #capacity: number;
  /** The keys that changed, oldest first. Those that `revisions` does not cover yet wait for the next revision. */
  #keys: Stored[] = [];
  #revisions: number[] = [];
  /** The history has every change after this revision. It is `Infinity` from a drop until the next revision. */
  #since: number;

  constructor(node: Node) {
    this.#node = node;
    this.#capacity = 8 + (node.kind === "object" ? keysOf(node).length : sizeOf(node)) / 8;
    this.#since = node.revision;
  }

  forget(key: Stored, previous: Stored): void {
    if (this.#since === Infinity) return;
    if (this.#keys.length > this.#capacity || this.#changesOrder(key, previous)) this.#drop();
    else this.#keys.push(key);
  }

  /** A key that enters or leaves a Map or a Set moves the others, which a list of keys cannot say. */
  #changesOrder(key: Stored, previous: Stored): boolean {
    const { kind } = this.#node;
    return (kind === "map" || kind === "set") && (isAbsent(previous) || !hasKey(this.#node, key));
  }

  #drop(): void {
    this.#keys = [];
    this.#revisions = [];
    this.#since = Infinity;
  }

  /** Files the latest changes under the node's new revision. */
  advance(): void {
    const { revision } = this.#node;
    this.#since = Math.min(this.#since, revision);
    while (this.#revisions.length < this.#keys.length) this.#revisions.push(revision);
  }

  keysAfter(revision: number): Stored[] | undefined {
    if (revision < this.#since) return undefined;
    return this.#keys.slice(this.#revisions.findLastIndex((each) => each <= revision) + 1);
  }
}

const historyOf = (node: Node): SlotHistory | undefined => cachesOf(node)?.find((each) => each instanceof SlotHistory);

export const hasHistory = (node: Node): boolean => historyOf(node) !== undefined;

/** Starts a node's history, unless it has one. Its revision must be up to date. */
export function keepHistory(node: Node): void {
  if (!hasHistory(node)) keepCache(node, new SlotHistory(node));
}

/**
 * The keys of the slots at or under which something has changed after a revision, or `undefined` if that is not known. A
 * key may be listed twice. The node's revision must be up to date.
 */
export function slotsChangedAfter(node: Node, revision: number): Stored[] | undefined {
  return historyOf(node)?.keysAfter(revision);
}
