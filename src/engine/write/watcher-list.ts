// The watchers that are due, while they wait in a transaction or in a container's notification queue.

import { endWave, type Watcher } from "../graph/dependents.js";

/** Most transactions have no watchers, so the array is made with the first. */
const NO_WATCHERS: Watcher[] = [];

/**
 * Lists watchers in the order of marking. A Set would cost more than most watchers do, so each watcher knows instead which
 * list has added it last. One that two lists add in turn can be listed twice, and still runs once.
 */
export class WatcherList {
  #watchers = NO_WATCHERS;
  /** The same watchers, once a second list has been taken over. Many nested transactions must not pile up repeats. */
  #members: Set<Watcher> | undefined = undefined;

  get isEmpty(): boolean {
    return this.#watchers.length === 0;
  }

  add(watcher: Watcher): void {
    if (watcher.waitsIn === this.#watchers) return;
    if (this.isEmpty) this.#watchers = [watcher];
    else if (!this.#members?.has(watcher)) this.#watchers.push(watcher);
    this.#members?.add(watcher);
    watcher.waitsIn = this.#watchers;
  }

  /** Takes over the watchers of a transaction that has ended. */
  addAll(other: WatcherList): void {
    if (other.isEmpty) return;
    if (!this.isEmpty) this.#members ??= new Set(this.#watchers);
    for (const watcher of other.#watchers) if (watcher.waitsIn !== undefined) this.add(watcher);
  }

  /** Says that the watcher has run, and so waits no longer. */
  delete(watcher: Watcher): void {
    watcher.waitsIn = undefined;
  }

  noteRollback(): void {
    for (const watcher of this.#watchers) watcher.wasRolledBack = true;
  }

  /** Runs the watchers that are due now. Those that become due meanwhile wait for the next call. */
  runAll(): void {
    const watchers = this.#watchers;
    this.#watchers = NO_WATCHERS;
    this.#members = undefined;
    for (const watcher of watchers) {
      if (watcher.waitsIn === undefined) continue;
      this.delete(watcher);
      endWave();
      try {
        watcher.run();
      } catch (error) {
        watcher.onError(error);
      }
    }
  }
}
