// `untracked`, which hides reads from the running getter or selector.

import { reading, withReadList } from "../engine/graph/reads.js";
import { assertArgument } from "../shared/errors.js";

/**
 * Returns the result of `fn`. The computed getter or selector that calls this does not follow what `fn` reads, and so does
 * not run again when that changes. It still may not write.
 * @example
 * watch(cart, (c) => `${c.total} ${untracked(() => c.currency)}`, show); // only the total sets it off
 */
export function untracked<T>(fn: () => T): T {
  assertArgument(typeof fn === "function", "untracked needs a function to call.");
  const outer = reading.list;
  // Having no list at all would lift the ban on writes.
  return outer === undefined ? fn() : withReadList({ endsOnWrite: outer.endsOnWrite, add: () => undefined }, fn);
}
