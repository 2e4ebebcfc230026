// `watch`, which calls a listener when the value at a path, or a selector's result, changes.

import { targetNode } from "../engine/graph/identity.js";
import type { Node } from "../engine/graph/node.js";
import { hasChanged, reading } from "../engine/graph/reads.js";
import { storesOf } from "../engine/write/store.js";
import { toStop } from "../shared/dispose.js";
import { assertArgument } from "../shared/errors.js";
import { isSame } from "../shared/kinds.js";
import type { Snapshot } from "../shared/snapshot-type.js";
import type { Unsubscribe } from "./events.js";
import { BaseWatcher } from "./follower.js";
import type { CheckedPath, PathInput, PlainKey, ValueAt } from "./path-types.js";
import { isSameSelection, type Selector, selectSnapshot, toSelector } from "./selectors.js";

/** The options of `watch`. */
export interface WatchOptions<V, Immediate extends boolean = boolean> {
  /** Also calls the listener at once, with `undefined` as the previous value. */
  immediate?: Immediate | undefined;
  /** Decides whether the new value `a` is the same as `b`, which the listener got last. If so, it is not called. */
  equals?: ((a: V, b: V) => boolean) | undefined;
  /** With `false` the listener is not called for undo, redo, seeks and replicas, during which it could not write. */
  replays?: boolean | undefined;
}

/** Gets the new value and the one before it. With `immediate`, the first call has no value before. */
type Listener<V, Immediate> = (value: V, previous: true extends Immediate ? V | undefined : V) => void;

type Equals = (value: unknown, previous: unknown) => boolean;

class Watch extends BaseWatcher {
  readonly #select: Selector;
  readonly #listener: Listener<unknown, false>;
  readonly #equals: Equals;
  readonly #skipsReplays: boolean;
  /** The result that the listener got last, or else the first. */
  #value: unknown = undefined;
  /** A selector can cause a write, as by `store.get`, and the flush of that write must not run it a second time. */
  #isSelecting = false;

  constructor(node: Node, select: Selector, listener: Listener<unknown, false>, equals: Equals, skipsReplays: boolean) {
    super(node);
    this.#select = select;
    this.#listener = listener;
    this.#equals = equals;
    this.#skipsReplays = skipsReplays;
  }

  start(isImmediate: boolean): void {
    const listener = this.#listener;
    this.#value = this.#runSelector();
    if (isImmediate) listener(this.#value, undefined);
  }

  stop(): void {
    this.isSubscribed = false;
    this.#value = undefined;
    // A run without reads drops them all.
    this.startRun();
    this.endRun();
  }

  #runSelector(): unknown {
    const outer = reading.list;
    this.startRun();
    this.#isSelecting = true;
    reading.list = this;
    try {
      return selectSnapshot(this.node.proxy, this.#select);
    } finally {
      // A selector that threw keeps the reads that led there, and so tries again when one of them changes.
      reading.list = outer;
      this.#isSelecting = false;
      this.endRun();
    }
  }

  #isOutdated(): boolean {
    this.#isSelecting = true;
    let read = this.firstRead;
    while (read !== undefined && !hasChanged(read)) read = read.nextRead;
    this.#isSelecting = false;
    return read !== undefined;
  }

  #isChange(value: unknown, previous: unknown, wasRolledBack: boolean): boolean {
    const equals = this.#equals;
    if (isSame(value, previous) || equals(value, previous)) return false;
    return !(wasRolledBack && isSameSelection(value, previous));
  }

  /** Any of the user's functions may stop the watcher, so that is checked after each of them. */
  run(): void {
    if (this.#isSelecting) return;
    const { wasRolledBack } = this;
    this.wasRolledBack = false;
    if (!this.#isOutdated() || !this.isSubscribed) return;
    const previous = this.#value;
    const value = this.#runSelector();
    if (!this.isSubscribed || !this.#isChange(value, previous, wasRolledBack) || !this.isSubscribed) return;
    this.#value = value;
    if (this.#skipsReplays && storesOf(this.node).some((store) => store.queue.isReplaying)) return;
    const listener = this.#listener;
    listener(value, previous);
  }
}

/**
 * Calls `listener` whenever the result of `selector` changes. The selector runs again only when something that it read has
 * changed, and may not write. The listener gets snapshots, once for each write or transaction.
 * @returns A function that stops the watcher.
 * @example
 * const stop = watch(player, (p) => p.bag.size > 9, (isFull) => console.log(isFull));
 */
export function watch<T extends object, R, Immediate extends boolean = false>(
  target: T,
  selector: (target: T) => R,
  listener: Listener<Snapshot<R>, Immediate>,
  options?: WatchOptions<Snapshot<R>, Immediate>,
): Unsubscribe;
/**
 * Calls `listener` whenever the value at a path changes, or anything inside that value. The path is a key, a dotted path
 * or an array of keys. The listener gets snapshots, once for each write or transaction.
 * @returns A function that stops the watcher.
 * @example
 * watch(player, "score", (now, before) => console.log(before, "->", now));
 * watch(player, ["bag", "rope"], (count) => console.log(count));
 */
export function watch<T extends object, const P extends PathInput, Immediate extends boolean = false>(
  target: T,
  path: CheckedPath<T, P>,
  listener: Listener<Snapshot<ValueAt<T, P>>, Immediate>,
  options?: WatchOptions<Snapshot<ValueAt<T, P>>, Immediate>,
): Unsubscribe;
/**
 * Calls `listener` whenever a field changes. This form is for a target whose type is not known yet, such as `this`.
 * @returns A function that stops the watcher.
 */
export function watch<T extends object, K extends keyof T, Immediate extends boolean = false>(
  target: T,
  key: PlainKey<K>,
  listener: Listener<Snapshot<T[K]>, Immediate>,
  options?: WatchOptions<Snapshot<T[K]>, Immediate>,
): Unsubscribe;
export function watch(
  target: object,
  what: unknown,
  listener: Listener<never, false>,
  options?: WatchOptions<never>,
): Unsubscribe {
  const node = targetNode(target);
  const select = toSelector(what);
  const equals = options?.equals ?? (typeof what === "function" ? isSameSelection : isSame);
  const areFunctions = typeof listener === "function" && typeof equals === "function";
  assertArgument(areFunctions, "watch needs functions as listener and equals.");
  const skipsReplays = options?.replays === false;
  const watcher = new Watch(node, select, listener as Listener<unknown, false>, equals as Equals, skipsReplays);
  try {
    watcher.start(Boolean(options?.immediate));
  } catch (error) {
    // The caller never gets the function that would stop it.
    watcher.stop();
    throw error;
  }
  return toStop(() => watcher.stop());
}
