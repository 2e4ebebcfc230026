// Computed getters. Each caches its result, and runs again only when a probe shows that something it read has changed.
//
// While a watcher depends on a getter, the getter is subscribed to its reads, and needs no probing until a write marks it.
// One that nobody watches is subscribed nowhere, so it is collected with its object. It probes after any write instead.

import {
  type Accessor,
  type CachedGetter,
  type DueWatchers,
  markDependents,
  type Subscription,
} from "../engine/graph/dependents.js";
import { nodeOf } from "../engine/graph/identity.js";
import type { Node } from "../engine/graph/node.js";
import { mayHaveRawWrites } from "../engine/graph/raw-reads.js";
import { hasChanged, isUnwrittenSince, type Read, reading } from "../engine/graph/reads.js";
import { addGetter, firstGetterOf } from "../engine/graph/sources.js";
import { DEEP } from "../engine/graph/stale.js";
import { NO_PASS } from "../engine/write/passes.js";
import { isSame } from "../shared/kinds.js";
import { cycleError, Failure, type Getter, isStackOverflow } from "./outcome.js";
import { SourceReader } from "./reader.js";

/** What a read has seen until the getter has an outcome. It is unlike any outcome. */
const NO_OUTCOME = Symbol("no outcome");
const NEVER = -2;

/** Each try gets through several hundred getters of a chain. The limit ends a recursion that makes ever new ones. */
const MAX_TRIES = 500;

/** The innermost getter that is being updated. Its `#outer` leads to the others. */
let updating: Computed | undefined;
/** Counts the stack overflows that have ended a getter's run. */
let overflowCount = 0;
/** The innermost getter of the first overflow, until the outermost getter has dealt with that. */
let overflowed: Computed | undefined;

/** One computed getter of one object. */
class Computed extends SourceReader implements CachedGetter {
  readonly node: Node;
  readonly name: string;
  getter: Getter;
  readonly accessor: Accessor;
  /** The next getter of the same object. */
  sibling: Computed | undefined = undefined;
  /** The value, or a `Failure`: whoever read a getter that threw must still learn when to try again. */
  #outcome: unknown = NO_OUTCOME;
  /** Asking the outcome itself would walk its prototypes at each read. */
  #hasFailed = false;
  /** What `reading.writes` was when the outcome was last known to be right. */
  #checkedAt = NEVER;
  /** A write has marked it, so its reads must be probed. */
  #isStale = true;
  /** There is no outcome to keep, or a probe has found a change. */
  #mustRun = true;
  #markedInWave = 0;
  #isUpdating = false;
  #outer: Computed | undefined = undefined;
  #overflowCountBefore = 0;

  constructor(node: Node, name: string, getter: Getter, accessor: Accessor) {
    super();
    this.node = node;
    this.name = name;
    this.getter = getter;
    this.accessor = accessor;
  }

  mark(wave: number): Subscription | undefined {
    this.#isStale = true;
    // A getter can cause a write, as by `store.get`. Its watchers must not run then, since they would meet it half done.
    if (this.#markedInWave === wave || this.#isUpdating) return undefined;
    this.#markedInWave = wave;
    this.#checkedAt = NEVER;
    return this.first;
  }

  /** Nothing has marked it while it was not subscribed, so it probes once more. */
  override onWatched(): void {
    this.#isStale = true;
    this.#checkedAt = NEVER;
    super.onWatched();
  }

  retire(due: DueWatchers): void {
    // Its readers find an outcome unlike any that they have seen.
    this.getter = () => Symbol("retired");
    this.#mustRun = true;
    this.#isStale = true;
    this.#checkedAt = NEVER;
    markDependents(this, due);
  }

  #isFresh(): boolean {
    if (this.#checkedAt === reading.writes) return true;
    return this.isSubscribed && !this.#isStale && !mayHaveRawWrites(this.node, this.#checkedAt);
  }

  /** The present value or `Failure`. It throws only for a cycle, and when the stack overflows. */
  outcome(): unknown {
    if (this.#isUpdating) throw cycleError(this.node, this.name);
    if (!this.#isFresh()) this.#refresh();
    return this.#outcome;
  }

  read(): unknown {
    if (this.#isUpdating) this.#refuseCycle();
    // The read is noted first, so that a getter which is about to be watched subscribes as it runs.
    const read = reading.list?.add(this.node, this, probeComputed, NO_OUTCOME, this);
    if (!this.#isFresh()) this.#refresh();
    const outcome = this.#outcome;
    if (read !== undefined) read.seen = outcome;
    if (this.#hasFailed) throw (outcome as Failure).error;
    return outcome;
  }

  #refresh(): void {
    if (updating !== undefined) this.#update();
    else if (this.#tryUpdate() !== undefined) this.#updateInPieces();
  }

  /**
   * Getters that were subscribed to each other would never let go. So the getter that closes a cycle depends instead on
   * what the others have read on their way to it. The cycle lasts until one of those reads changes.
   */
  #refuseCycle(): never {
    for (let member = updating; member !== undefined && member !== this.#outer; member = member.#outer) {
      if (member === reading.list) continue;
      const end = member.expectedRead();
      for (let read = member.firstRead; read !== undefined && read !== end; read = read.nextRead) {
        if (read.seen !== NO_OUTCOME) reading.list?.add(read.node, read.key, read.probe, read.seen);
      }
    }
    throw cycleError(this.node, this.name);
  }

  /** Brings the outcome up to date. It goes down to stale getters in a loop, so that a long chain costs no stack. */
  #update(): void {
    const outerGetter = updating;
    const outerReads = reading.list;
    reading.list = undefined;
    try {
      this.#enter();
      while (updating !== outerGetter && updating !== undefined) {
        const current: Computed = updating;
        const stale = current.#probeReads();
        if (stale === undefined) current.#finish();
        else stale.#enter();
      }
    } finally {
      reading.list = outerReads;
      // Only an overflow leaves getters unfinished. There may be no room for a call, so this makes none.
      while (updating !== outerGetter && updating !== undefined) {
        const unfinished: Computed = updating;
        updating = unfinished.#outer;
        unfinished.#outer = undefined;
        unfinished.#isUpdating = false;
        unfinished.#isStale = true;
      }
    }
  }

  #enter(): void {
    this.#outer = updating;
    updating = this;
    this.#isUpdating = true;
    this.#isStale = false;
    this.#markedInWave = 0;
    this.#overflowCountBefore = overflowCount;
    this.lastRead = undefined;
  }

  /**
   * Probes on, in the order of reading, until a read has changed. So a getter behind a condition that has turned false is
   * never run. If it meets a getter that must be updated first, it returns that one, and goes on there in the next call.
   */
  #probeReads(): Computed | undefined {
    if (this.#overflowCountBefore !== overflowCount) this.#mustRun = true;
    for (let read = this.expectedRead(); read !== undefined && !this.#mustRun; read = read.nextRead) {
      if (read.probe === probeComputed) {
        const getter = read.key as Computed;
        if (!getter.#isUpdating && !getter.#isFresh()) return getter;
        this.#mustRun = getter.#isUpdating || !isSame(getter.#outcome, read.seen);
      } else {
        this.#mustRun = this.#needsProbe(read) && hasChanged(read);
      }
      this.lastRead = read;
    }
    return undefined;
  }

  /** A probe can see a raw write. When that shows must not depend on the writes to other containers. */
  #needsProbe({ node, key }: Read): boolean {
    return !isUnwrittenSince(node, this.#checkedAt) || key === DEEP;
  }

  #finish(): void {
    if (this.#mustRun) this.#run();
    // A getter may have caught an overflow. Its result then depends on the depth of the stack, and must not be kept.
    const isReliable = this.#overflowCountBefore === overflowCount;
    this.#mustRun = !isReliable;
    this.#isStale ||= !isReliable;
    this.#checkedAt = isReliable ? reading.writes : NEVER;
    this.#isUpdating = false;
    updating = this.#outer;
    this.#outer = undefined;
  }

  #run(): void {
    this.startRun();
    reading.list = this;
    try {
      this.#outcome = this.getter.call(this.node.proxy);
      this.#hasFailed = false;
    } catch (error) {
      if (isStackOverflow(error)) {
        overflowed ??= this;
        overflowCount++;
        throw error;
      }
      this.#outcome = new Failure(error);
      this.#hasFailed = true;
    }
    reading.list = undefined;
    this.endRun();
  }

  /** Updates the outermost getter. If the stack overflows, the result is the innermost getter that was reached. */
  #tryUpdate(): Computed | undefined {
    try {
      this.#update();
    } catch (error) {
      if (overflowed === undefined) throw error;
    }
    const innermost = overflowed;
    overflowed = undefined;
    return innermost;
  }

  /** The first run of a chain is recursive. One that is too long for the stack is worked out from its far end. */
  #updateInPieces(): void {
    const waiting: Computed[] = [this];
    for (let tries = 0; tries < MAX_TRIES; tries++) {
      const getter = waiting[waiting.length - 1];
      const innermost = getter.#tryUpdate();
      // The getter overflows the stack all by itself.
      if (innermost === getter) break;
      if (innermost !== undefined) waiting.push(innermost);
      else if (waiting.pop() === this) return;
    }
    try {
      this.#update();
    } finally {
      overflowed = undefined;
    }
  }
}

const probeComputed = (_node: Node, computed: unknown): unknown => (computed as Computed).outcome();

/** The caching getter that takes the place of one with the rule `computed`. */
export function createComputedGetter(name: string, getter: Getter): Getter {
  const accessor: Accessor = { get, foundInPass: NO_PASS, foundFor: undefined };

  /** An object has one `Computed` for each getter that is read, also for one that an override reaches by `super`. */
  function cacheOn(node: Node): CachedGetter {
    let cache = firstGetterOf(node);
    while (cache !== undefined && cache.accessor !== accessor) cache = cache.sibling;
    if (cache !== undefined) return cache;
    cache = new Computed(node, name, getter, accessor);
    addGetter(node, cache);
    return cache;
  }

  function get(this: object): unknown {
    const node = nodeOf(this);
    // Reads of an original or of a snapshot cannot be followed, so there the getter simply runs.
    return node?.proxy === this ? cacheOn(node).read() : getter.call(this);
  }

  return get;
}
