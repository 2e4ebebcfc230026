// Lets the library's own writers keep their writes out of every undo stack of a container.

import type { Store } from "../../container/store.js";

/** Runs a function as `history.ignore` does. */
type Ignore = (run: () => void) => void;

/** For each container: the `ignore` of each of its undo stacks. */
export const ignorers = /* @__PURE__ */ new WeakMap<Store, Set<Ignore>>();

/** Makes the writes of `run` ignored writes, and those of the listeners that it sets off too. */
export function runIgnored(store: Store, run: () => void): void {
  let wrapped = run;
  for (const ignore of ignorers.get(store) ?? []) {
    const inner = wrapped;
    wrapped = () => ignore(inner);
  }
  wrapped();
}
