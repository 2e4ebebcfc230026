import { reachable } from "../tracking/known.js";
import type { Change } from "../tracking/model.js";
import { Sweep } from "../tracking/reconcile.js";
import type { Scope } from "../tracking/scope.js";
import { refuseIfLocked } from "../tracking/write.js";

/** Finds, announces and returns every write to the container that went around the proxies. */
export function check(scope: Scope): Change[] {
  // Under a lock every find would be refused, and so put back.
  refuseIfLocked(scope.root, "check()");
  const changes: Change[] = [];
  const sweep = new Sweep("found");
  sweep.run(() => {
    scope.found = changes;
    try {
      // Children go first, so an object that was edited and then removed has its edits on record when it leaves.
      const nodes = reachable(scope.root, undefined, sweep.take);
      sweep.settle();
      const taken = new Set(sweep.gainers.length ? nodes : []);
      for (const node of sweep.gainers) {
        reachable(node, (child) => !taken.has(child) && !!taken.add(child), sweep.take);
        sweep.settle();
      }
    } finally {
      scope.found = undefined;
    }
  });
  return changes;
}
