// Watchers wait for the end of a transaction. Eager ones do not: they invalidate a framework's own cached values, such as
// a Vue `computed`, which the code inside the transaction may read right after its write.

import { endWave } from "../graph/dependents.js";
import { collectReads } from "../graph/reads.js";
import type { Transaction } from "./open-transactions.js";

/** Runs the eager watchers that are due. The library's own transactions skip that, since their steps are not whole. */
export function runEagerWatchers(transaction: Transaction): void {
  const due = transaction.eagerWatchers;
  if (due === undefined || !transaction.isPublic) return;
  transaction.eagerWatchers = undefined;
  endWave();
  for (const watcher of due) {
    transaction.watchers.delete(watcher);
    try {
      collectReads(undefined, () => watcher.run());
    } catch (error) {
      watcher.onError(error);
    }
  }
}
