import { StateError } from "../errors.js";
import type { Origin } from "./model.js";
import type { Node } from "./node.js";
import type { Op, Reason } from "./op.js";
import type { Watcher } from "./reads.js";
import type { Home } from "./scope.js";
import type { Sink } from "./stale.js";

export interface BatchOptions {
  readonly origin?: Origin;
  readonly cause?: string | undefined;
  /**
   * `each`: every rule on every write (the default). `end`: validators run once at the end, since the steps on the way
   * need not be valid. `restore`: the same, and set-once fields and `equals` give way. `none`: no rule holds.
   */
  readonly rules?: "each" | "end" | "restore" | "none";
}

/** An open transaction: the writes that it holds back. */
export interface Batch extends Sink, Reason {
  readonly rules: BatchOptions["rules"];
  readonly home: Home;
  readonly ops: Op[];
  /** A revision was read meanwhile, so a rollback must not put the stamps back. */
  isSeen: boolean;
  readonly watchers: Set<Watcher>;
  readonly dropped: unknown[];
}

/** Innermost last. Transactions are synchronous, so one stack serves all containers. */
export const batches: Batch[] = [];

/** The innermost transaction of a container that has held the node. */
export function batchOf(node: Node): Batch | undefined {
  return batches.length === 0 ? undefined : findBatch(node.home);
}

function findBatch(home: Home): Batch | undefined {
  for (let index = batches.length - 1; index >= 0; index--) {
    if (batches[index].home.overlaps(home)) return batches[index];
  }
  return undefined;
}

/** Refuses what a rollback could not take back. */
export function refuseInTransaction(node: Node, call: string): void {
  if (batchOf(node)) throw new StateError("busy", `${call} cannot run inside a transaction. Call it afterwards.`);
}
