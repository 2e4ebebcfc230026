// What computed getters and watchers have in common: a list of what they read in their last run, and while they are
// subscribed, a subscription for each of those reads.

import {
  addSubscription,
  type Dependent,
  type DueWatchers,
  removeSubscription,
  type Source,
  type Subscription,
} from "../engine/graph/dependents.js";
import type { Node } from "../engine/graph/node.js";
import type { Probe, Read, ReadList } from "../engine/graph/reads.js";
import { dropSource, sourceFor } from "../engine/graph/sources.js";

/** One read. It is an entry in its reader's list, and while that reader is subscribed also in the list of its source. */
export class Dependency implements Read, Subscription {
  readonly node: Node;
  readonly key: unknown;
  probe: Probe;
  seen: unknown;
  nextRead: Dependency | undefined = undefined;
  readonly dependent: Reader;
  /** It is set while the subscription lasts. */
  source: Source | undefined = undefined;
  previous: Subscription | undefined = undefined;
  next: Subscription | undefined = undefined;

  constructor(dependent: Reader, node: Node, key: unknown, probe: Probe, seen: unknown) {
    this.node = node;
    this.key = key;
    this.probe = probe;
    this.seen = seen;
    this.dependent = dependent;
  }
}

/**
 * The getters that have become subscribed or unsubscribed, and whose reads have yet to follow suit. A list takes the place
 * of recursion, since a chain of getters can be longer than the stack. If the stack overflows anyway, the next call of
 * `updateSubscriptions` finishes the work.
 */
const switched: Reader[] = [];

function updateSubscriptions(): void {
  for (let at = 0; at < switched.length; at++) {
    const { isSubscribed, firstRead } = switched[at];
    for (let read = firstRead; read !== undefined; read = read.nextRead) {
      if (!isSubscribed) unsubscribe(read);
      else if (read.source === undefined) subscribe(read, findSource(read.node, read.key));
    }
  }
  // Setting the length would take V8's slow path.
  while (switched.length > 0) switched.pop();
}

function findSource(node: Node, key: unknown): Source {
  return typeof key === "object" && key instanceof SourceReader ? key : sourceFor(node, key);
}

/** A getter is subscribed to its own reads for as long as anything is subscribed to it. */
function subscribe(read: Dependency, source: Source): void {
  if (source.first === undefined && source instanceof SourceReader) source.onWatched();
  addSubscription(source, read);
  read.source = source;
}

function unsubscribe(read: Dependency): void {
  const { source } = read;
  if (source === undefined) return;
  removeSubscription(source, read);
  read.source = undefined;
  if (source.first !== undefined) return;
  if (source instanceof SourceReader) source.onUnwatched();
  else dropSource(read.node, read.key);
}

let runCount = 0;

export abstract class Reader implements ReadList, Dependent {
  firstRead: Dependency | undefined = undefined;
  /** The last read that the present run has made. Those behind it are left from the run before. */
  lastRead: Dependency | undefined = undefined;
  isSubscribed = false;
  #run = 0;

  abstract mark(wave: number, due: DueWatchers | undefined): Subscription | undefined;

  /** The read that came next in the run before. */
  protected expectedRead(): Dependency | undefined {
    return this.lastRead === undefined ? this.firstRead : this.lastRead.nextRead;
  }

  #setExpectedRead(read: Dependency | undefined): void {
    if (this.lastRead === undefined) this.firstRead = read;
    else this.lastRead.nextRead = read;
  }

  protected startRun(): void {
    runCount++;
    this.#run = runCount;
    this.lastRead = undefined;
  }

  /** Most runs read what the run before did, in the same order. They reuse its entries, and touch no subscription. */
  add(node: Node, key: unknown, probe: Probe, seen: unknown, given?: Source): Dependency | undefined {
    let read = this.expectedRead();
    if (read === undefined || read.node !== node || read.key !== key) {
      const source = this.isSubscribed ? (given ?? findSource(node, key)) : undefined;
      const isRepeated = source !== undefined && source.lastRun === this.#run && source.lastProbe === probe;
      if (isRepeated) return undefined;
      read = this.#insert(new Dependency(this, node, key, probe, seen), source);
    }
    read.probe = probe;
    read.seen = seen;
    this.lastRead = read;
    if (read.source !== undefined) {
      read.source.lastRun = this.#run;
      read.source.lastProbe = probe;
    }
    return read;
  }

  #insert(read: Dependency, source: Source | undefined): Dependency {
    read.nextRead = this.expectedRead();
    this.#setExpectedRead(read);
    if (source !== undefined) subscribe(read, source);
    updateSubscriptions();
    return read;
  }

  /** Drops the reads that this run has not made again. */
  protected endRun(): void {
    for (let read = this.expectedRead(); read !== undefined; read = read.nextRead) {
      unsubscribe(read);
      this.#setExpectedRead(read.nextRead);
    }
    updateSubscriptions();
  }
}

/** A reader that can itself be read, which is to say a computed getter. It stands as the key in the reads of others. */
export abstract class SourceReader extends Reader implements Source {
  first: Subscription | undefined = undefined;
  last: Subscription | undefined = undefined;
  lastRun = 0;
  lastProbe: unknown = undefined;

  /** Called when it gets its first subscription. */
  onWatched(): void {
    switched.push(this);
    this.isSubscribed = true;
  }

  /** Called when it loses its last subscription. */
  onUnwatched(): void {
    switched.push(this);
    this.isSubscribed = false;
  }
}
