import { type Batch, batchOf } from "../tracking/batch.js";
import { reachable } from "../tracking/known.js";
import type { Change } from "../tracking/model.js";
import { reconcile } from "../tracking/reconcile.js";
import type { Scope } from "../tracking/scope.js";

/** Finds, announces and returns every write to the container that went around the proxies. */
export function check(scope: Scope): Change[] {
  const { root } = scope;
  const changes: Change[] = [];
  // Children go first, so an object that was edited and then removed has its edits on record when it leaves.
  const nodes = reachable(root).reverse();
  scope.checking = true;
  try {
    reconcile(root, nodes, false, () => {
      scope.checking = false;
      for (const op of (batchOf(root) as Batch).ops) {
        for (let notice = op.notice; notice; notice = notice.next) {
          if (notice.scope === scope && notice.change) changes.push(notice.change);
        }
      }
    });
  } finally {
    scope.checking = false;
  }
  return changes;
}
