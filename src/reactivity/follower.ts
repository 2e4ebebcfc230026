// The readers at the top of the dependency graph, which a write makes due. `Follower` serves the framework bindings, which
// collect their reads themselves.

import { type DueWatchers, endWave, type Watcher } from "../engine/graph/dependents.js";
import type { Node } from "../engine/graph/node.js";
import type { Read } from "../engine/graph/reads.js";
import { reportListenerError } from "../engine/write/store.js";
import { Reader, SourceReader } from "./reader.js";

export abstract class BaseWatcher extends Reader implements Watcher {
  /** The node whose containers get the watcher's errors. */
  readonly node: Node;
  wasRolledBack = false;
  waitsIn: Watcher[] | undefined = undefined;

  constructor(node: Node) {
    super();
    this.node = node;
    this.isSubscribed = true;
  }

  abstract run(): void;

  mark(_wave: number, due: DueWatchers | undefined): undefined {
    due?.watchers.add(this);
  }

  onError(error: unknown): void {
    reportListenerError(error, this.node);
  }
}

/** Calls a function when one of the given reads may have changed. `isOutdated` tells whether one really has. */
export class Follower extends BaseWatcher {
  readonly run: () => void;

  constructor(node: Node, run: () => void) {
    super(node);
    this.run = run;
  }

  /** Follows these reads in place of those before. */
  follow(reads: readonly Read[]): void {
    this.startRun();
    for (const read of reads) followAlso(this, read);
    this.endRun();
  }
}

/** A follower that also runs after each write inside `store.transaction`. */
export class EagerFollower extends Follower {
  override mark(wave: number, due: DueWatchers | undefined): undefined {
    super.mark(wave, due);
    due?.addEager?.(this);
  }
}

/** Follows one more read. */
export function followAlso(follower: Follower, { node, key, probe }: Read): void {
  follower.add(node, key, probe, undefined);
  // The read may be of a getter that this wave has marked already.
  endWave();
}

/** The reads with each computed getter replaced by what that one read, at any depth. It costs as much as all of those. */
export function slotsRead(reads: readonly Read[]): readonly Read[] {
  if (!reads.some(({ key }) => key instanceof SourceReader)) return reads;
  const slots: Read[] = [];
  const getters = new Set<SourceReader>();
  const take = (read: Read): void => {
    if (read.key instanceof SourceReader) getters.add(read.key);
    else slots.push(read);
  };
  for (const read of reads) take(read);
  // The set grows while it is walked.
  for (const { firstRead } of getters) for (let read = firstRead; read; read = read.nextRead) take(read);
  return slots;
}
