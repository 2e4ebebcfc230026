// The two ways in which a timeline deals with raw writes: by scanning the whole container, or by looking only where no
// proxy could see.

import { attachmentTest } from "../graph/locate.js";
import { isPolled, NEEDS_LINKING, type Node } from "../graph/node.js";
import { recheckUnrecordedReads } from "../graph/raw-reads.js";
import { reading } from "../graph/reads.js";
import { revertRawWrites } from "../graph/revert.js";
import { markUp } from "../graph/stale.js";
import { reachable } from "../graph/walk.js";
import { createMode, FOUND_BEFORE_WRITE, type Mode } from "../write/mode.js";
import type { BaseStore } from "../write/store.js";
import { Scan, scanNodes, scanQuietly } from "./scan.js";
import { scanAll, takeAllRawWrites } from "./scan-all.js";
import { scanIndexOf } from "./scan-index.js";

export interface Scanner {
  /** Sends the raw writes down the pipeline, and then throws for the first that was refused. */
  find(): void;
  /** Takes the raw writes out of the originals. */
  revert(): void;
  dispose(): void;
}

/** How many `PolledScanner`s use each list of polled nodes. */
const pollerCounts = new WeakMap<Set<Node>, number>();

/** Looks only inside Dates, binary data and instances with a codec. */
export class PolledScanner implements Scanner {
  readonly #store: BaseStore;
  readonly #nodes: Set<Node>;

  constructor(store: BaseStore) {
    store.polledNodes ??= new Set(reachable(store.root).filter(isPolled));
    this.#store = store;
    this.#nodes = store.polledNodes;
    pollerCounts.set(this.#nodes, (pollerCounts.get(this.#nodes) ?? 0) + 1);
  }

  /** Takes the nodes that have left the state off the list. `linkSubtree` lists each again when it is back. */
  #forgetDetached(): void {
    const isInState = attachmentTest(this.#store);
    for (const node of this.#nodes) {
      if (isInState(node)) continue;
      this.#nodes.delete(node);
      markUp(node, NEEDS_LINKING);
    }
  }

  find(): void {
    if (this.#nodes.size === 0) return;
    // One that has left the state is looked at a last time.
    const nodes = [...this.#nodes];
    this.#forgetDetached();
    scanNodes(this.#store.root, nodes);
  }

  /** `find` for a caller that must not fail, and may be in a transaction. What a rule refuses waits for the next `find`. */
  findQuietly(): void {
    if (this.#nodes.size > 0) scanQuietly(this.#store.root, [...this.#nodes], FOUND_BEFORE_WRITE);
  }

  revert(): void {
    if (this.#nodes.size === 0) return;
    this.#forgetDetached();
    this.#nodes.forEach(revertRawWrites);
  }

  dispose(): void {
    const count = (pollerCounts.get(this.#nodes) ?? 0) - 1;
    pollerCounts.set(this.#nodes, count);
    if (count === 0) this.#store.polledNodes = undefined;
  }
}

const fullScanners = new WeakMap<BaseStore, FullScanner[]>();

/** Scans the whole container, frame after frame. */
export class FullScanner implements Scanner {
  /** While this is set, raw writes are predictions that must not be recorded, so transactions do not look for them. */
  isSuspended = false;
  readonly #store: BaseStore;
  /** What was refused around a transaction. It waits for the next `find`, where it would have come without the audit. */
  #refusal: { error: unknown } | undefined = undefined;

  constructor(store: BaseStore) {
    this.#store = store;
    scanIndexOf(store).retainers++;
    fullScanners.set(store, [...(fullScanners.get(store) ?? []), this]);
  }

  find(): void {
    const earlier = this.#refusal;
    this.#refusal = undefined;
    scanAll(this.#store);
    if (earlier) throw earlier.error;
  }

  revert(): void {
    this.#refusal = undefined;
    scanIndexOf(this.#store).revert();
    recheckUnrecordedReads(this.#store.root);
  }

  #findQuietly(mode: Mode): void {
    const scan = new Scan(mode);
    takeAllRawWrites(this.#store, scan);
    if (scan.refusals.length > 0) this.#refusal ??= { error: scan.refusals[0] };
  }

  /** Gives the raw writes that `run` makes this cause, by a scan before it and one after it. */
  runWithCause<T>(cause: string, run: () => T): T {
    return this.#store.queue.batch(() => {
      this.#findQuietly(FOUND_BEFORE_WRITE);
      try {
        return run();
      } finally {
        // A failed transaction does not undo raw writes, so those get the cause too.
        this.#findQuietly(createMode({ ...FOUND_BEFORE_WRITE, cause }));
      }
    });
  }

  dispose(): void {
    const store = this.#store;
    fullScanners.set(store, fullScanners.get(store)?.filter((each) => each !== this) ?? []);
    const index = scanIndexOf(store);
    index.retainers--;
    if (index.retainers === 0) index.release();
  }
}

/** The scanner that should find a transaction's raw writes, if an audit is going to keep their cause. */
export function scannerForCauses(store: BaseStore): FullScanner | undefined {
  if (!store.observers.some((observer) => observer.keepsCauses)) return undefined;
  // While the state must stand still, every find would be refused, and so put back.
  if (reading.list !== undefined || store.queue.isReplaying) return undefined;
  const scanners = fullScanners.get(store) ?? [];
  return scanners.some((scanner) => scanner.isSuspended) ? undefined : scanners[0];
}
