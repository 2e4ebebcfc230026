// `baseline`: dirty tracking for a form, by comparing its content with a snapshot.

import { restoreNode } from "../../container/restore.js";
import { revisionOf } from "../../derive/revision.js";
import { snapshot, snapshotOf } from "../../derive/snapshot.js";
import { sourceOfPart, storedToProxy, targetNode, unwrapView } from "../../engine/graph/identity.js";
import { ownersOf } from "../../engine/graph/locate.js";
import { NO_HOME, type Node, type Stored } from "../../engine/graph/node.js";
import { trackRead } from "../../engine/graph/reads.js";
import { rescanNewObjects } from "../../engine/scan/second-look.js";
import { notifyDependents } from "../../engine/write/invalidate.js";
import { ABSENT } from "../../shared/kinds.js";
import { type Path, pathOfTrail } from "../../shared/paths.js";
import { Comparison } from "./comparison.js";

/** The clean state of a form, and how the present state differs from it. Its functions need no `this`. */
export interface Baseline {
  /**
   * Whether the content differs from the baseline. The order of an array, a Map or a Set counts, and the order of an
   * object's fields does not. Selectors and computed getters may read it.
   */
  readonly dirty: boolean;
  /** The fields that differ. A Set, or a Map in another order, is one change. A missing side is `undefined`. */
  changes(): {
    /** The way from the baseline's target to the field. */
    path: Path;
    /** A snapshot of the value in the baseline. */
    previous: unknown;
    /** A snapshot of the present value. */
    value: unknown;
  }[];
  /** Makes the present content the baseline. Given a snapshot of the target, such as the one that was sent, it takes that. */
  accept(sent?: unknown): void;
  /** Writes the baseline back, as one transaction. Volatile fields stay as they are. */
  revert(): void;
}

/** Grows whenever a link changes in one of the node's containers. */
const countRelinks = (node: Node): number => node.home.stores.reduce((sum, store) => sum + store.relinks, 0);

/** Takes in the edits to objects that were just added, which would otherwise be found only in a microtask. */
function takePendingEdits(node: Node): void {
  for (const store of node.home.stores) rescanNewObjects(store);
}

class CleanState {
  readonly #target: Node;
  #snapshot!: object;
  /** The target's revision when the snapshot was taken, if that is known. */
  #takenAt: number | undefined;
  /** The objects that the target belongs to, now or since the snapshot. Back-references lead there, but only which counts. */
  #owners = new Set<Node>();
  #ownersNotedAt = -1;
  #comparison: Comparison | undefined;

  constructor(target: Node) {
    this.#target = target;
    this.take(undefined);
  }

  /** Takes `given` as the clean state, or else the present content. */
  take(given: object | undefined): void {
    const target = this.#target;
    takePendingEdits(target);
    const present = snapshot(target.proxy);
    this.#snapshot = given ?? present;
    this.#takenAt = this.#snapshot === present && target.home !== NO_HOME ? revisionOf(target) : undefined;
    this.#owners = new Set(ownersOf(target));
    this.#ownersNotedAt = countRelinks(target);
    this.#comparison = undefined;
  }

  #noteOwners(): void {
    const target = this.#target;
    const relinks = countRelinks(target);
    if (relinks === this.#ownersNotedAt && target.home !== NO_HOME) return;
    this.#ownersNotedAt = relinks;
    for (const owner of ownersOf(target)) {
      // What was worked out so far may have looked inside the new owner.
      if (!this.#owners.has(owner)) this.#comparison = undefined;
      this.#owners.add(owner);
    }
  }

  /** The comparison with the clean state. A running getter or selector comes to depend on which state that is. */
  compare(): Comparison {
    trackRead(this.#target, this, () => this.#snapshot);
    this.#noteOwners();
    this.#comparison ??= new Comparison(this.#snapshot, this.#target, this.#owners, this.#takenAt);
    return this.#comparison;
  }

  restore(): void {
    takePendingEdits(this.#target);
    this.#noteOwners();
    restoreNode(this.#target, this.#snapshot, { keepsVolatile: true, outside: this.#owners });
  }
}

const orUndefined = (value: unknown): unknown => (value === ABSENT ? undefined : value);

/**
 * Tracks whether a form is dirty. It goes by content, so typing a letter and deleting it is clean again.
 * @example
 * const form = baseline(character);
 * saveButton.disabled = !form.dirty;
 */
export function baseline(target: object): Baseline {
  const node = targetNode(target);
  const clean = new CleanState(node);
  return {
    get dirty() {
      return clean.compare().differs();
    },
    changes() {
      const differences = clean.compare().differences();
      return differences.map(({ before, now, trail }) => ({
        path: pathOfTrail(trail).map((key) => storedToProxy(key as Stored)),
        previous: orUndefined(before),
        value: orUndefined(snapshotOf(now)),
      }));
    },
    accept(sent) {
      // `accept` is often given as an event handler, and then gets the event.
      const isOwnSnapshot = sourceOfPart(sent) === node;
      clean.take(isOwnSnapshot ? unwrapView(sent as object) : undefined);
      notifyDependents(node, clean);
    },
    revert() {
      clean.restore();
    },
  };
}
