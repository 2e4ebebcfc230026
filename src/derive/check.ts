import { reachable } from "../tracking/known.js";
import type { Change } from "../tracking/model.js";
import { reconcile } from "../tracking/reconcile.js";
import type { Scope } from "../tracking/scope.js";
import { refuseIfLocked } from "../tracking/write.js";

/** Finds, announces and returns every write to the container that went around the proxies. */
export function check(scope: Scope): Change[] {
  // Under a lock every find would be refused, and so put back.
  refuseIfLocked(scope.root, "check()");
  const changes: Change[] = [];
  const stop = (): void => {
    scope.found = undefined;
  };
  scope.found = changes;
  try {
    // Children go first, so an object that was edited and then removed has its edits on record when it leaves.
    reconcile(reachable(scope.root).reverse(), "found", stop);
  } finally {
    stop();
  }
  return changes;
}
