// The watchers that wait in a container's notification queue.

import { endWave, type Watcher } from "../graph/dependents.js";

/** It lists each watcher once, in the order of marking. A Set would do the same, at more than the cost of most watchers. */
export class WatcherList {
  #watchers: Watcher[] = [];

  get isEmpty(): boolean {
    return this.#watchers.length === 0;
  }

  add(watcher: Watcher): void {
    if (watcher.queuedIn === this) return;
    watcher.queuedIn = this;
    this.#watchers.push(watcher);
  }

  /** Runs the watchers that are due now. Those that become due meanwhile wait for the next call. */
  runAll(): void {
    const watchers = this.#watchers;
    this.#watchers = [];
    for (const watcher of watchers) {
      watcher.queuedIn = undefined;
      endWave();
      try {
        watcher.run();
      } catch (error) {
        watcher.onError(error);
      }
    }
  }
}
