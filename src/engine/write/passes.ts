// A pass is the time of one transaction, or of one flush of a notification queue. A cache can be valid for a pass.

import { transactions } from "./open-transactions.js";
import { currentFlush } from "./queue.js";

export const NO_PASS = 0;

/** A number that no other pass has. Those of flushes are made negative, so that they differ from those of transactions. */
export function currentPass(): number {
  return transactions.length > 0 ? transactions[0].number : NO_PASS - currentFlush();
}
