// The push half of the dependency graph: who is subscribed to what, and how a write marks them. Marking runs no user code.
// A marked getter or watcher finds out later, by probing what it read, whether anything has really changed.

/** Something that can be read and depended on: one key of a node, or a computed getter. */
export interface Source {
  /** The ends of the list of subscriptions, oldest first. */
  first: Subscription | undefined;
  last: Subscription | undefined;
  /** The run that read this last, and how. They let a run skip a read that it has made already. */
  lastRun: number;
  lastProbe: unknown;
}

/** One entry of a source's list. The list is doubly linked, so that any entry can leave in constant time. */
export interface Subscription {
  readonly dependent: Dependent;
  previous: Subscription | undefined;
  next: Subscription | undefined;
}

/** A watcher, or a computed getter that a watcher depends on. */
export interface Dependent {
  /** Learns that a source may have changed. It returns its own first subscription if those must learn of it too. */
  mark(wave: number, due: DueWatchers | undefined): Subscription | undefined;
}

/** The caching getter that stands on a prototype in place of the user's. */
export interface Accessor {
  readonly get: () => unknown;
  /** When, and for which shape, a look-up last led to it. See computed-reads.ts. */
  foundInPass: number;
  foundFor: object | undefined;
}

/** What a node knows of the cached results of its computed getters. Each leads to the next. */
export interface CachedGetter {
  readonly name: string;
  readonly accessor: Accessor;
  sibling: CachedGetter | undefined;
  /** Gives the value, or throws what the getter threw, and notes the read. */
  read(): unknown;
  /** Makes all that has read the getter run again, and so look the property up anew. */
  retire(due: DueWatchers): void;
}

/** What the notification queue runs. */
export interface Watcher {
  /** A rollback can leave new copies of unchanged content, which must not read as a change. */
  wasRolledBack: boolean;
  /** The list of due watchers that has added it last, until it runs. Only those lists set this. */
  waitsIn: Watcher[] | undefined;
  run(): void;
  /** Gets what `run` has thrown. */
  onError(error: unknown): void;
}

/** Where marked watchers wait until they run. */
export interface DueWatchers {
  readonly watchers: { add(watcher: Watcher): void };
  /** The wave that last added to them. */
  wave: number;
  /** A transaction has this, for those of its watchers that are to run before it ends. */
  addEager?(watcher: Watcher): void;
}

export function addSubscription(source: Source, subscription: Subscription): void {
  const { last } = source;
  subscription.previous = last;
  if (last === undefined) source.first = subscription;
  else last.next = subscription;
  source.last = subscription;
}

export function removeSubscription(source: Source, subscription: Subscription): void {
  const { previous, next } = subscription;
  if (previous === undefined) source.first = next;
  else previous.next = next;
  if (next === undefined) source.last = previous;
  else next.previous = previous;
  subscription.previous = undefined;
  subscription.next = undefined;
}

// A wave is a series of writes whose watchers all wait in one place, while none of them runs. Marking stops at a getter
// that the same wave has marked, so a transaction of many writes walks the graph once. It cannot stop at every stale
// getter: a component that is waiting to render leaves its getters stale, and must still hear of later writes.
let wave = 1;

/** Lets the next write mark stale getters again. */
export function endWave(): void {
  wave++;
}

/** The subscriptions that marking has yet to come back to. It is shared scratch space, so that a write allocates no list. */
const unvisited: Subscription[] = [];

/** Marks all that depends on a source, at any distance. Without `due`, getters go stale and watchers are left alone. */
export function markDependents(source: Source, due: DueWatchers | undefined): void {
  if (due?.wave !== wave) endWave();
  if (due !== undefined) due.wave = wave;
  let subscription = source.first;
  while (subscription !== undefined) {
    const { dependent, next } = subscription;
    const above = dependent.mark(wave, due);
    if (above !== undefined && next !== undefined) unvisited.push(next);
    subscription = above ?? next ?? unvisited.pop();
  }
}
