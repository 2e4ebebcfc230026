// A pass is the time of one transaction, or of one flush of a notification queue. A cache can be valid for a pass.

import { transactions } from "./open-transactions.js";
import { currentFlush } from "./queue.js";

/** A number that no other pass has, or `undefined` outside any. Those of flushes are negative. */
export function currentPass(): number | undefined {
  return transactions.length > 0 ? transactions[0].number : currentFlush();
}
