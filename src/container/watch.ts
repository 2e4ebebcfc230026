import { snapshotAny } from "../derive/snapshot.js";
import type { Snapshot } from "../derive/snapshot-type.js";
import { need } from "../errors.js";
import { isObject } from "../kinds.js";
import { toPath } from "../paths.js";
import { isEqual } from "../tracking/equal.js";
import { Computed } from "../tracking/getters.js";
import { targetNode } from "../tracking/identity.js";
import { extraOf, type Node } from "../tracking/node.js";
import { collect, isOutdated, type Read, type Watcher } from "../tracking/reads.js";
import type { Unsubscribe } from "./events.js";
import type { CheckedPath, PathInput, ValueAt } from "./path-types.js";
import { readPath } from "./read-path.js";

export interface WatchOptions<V, Immediate extends boolean = boolean> {
  /** Also calls the listener at once, with `undefined` as the previous value. */
  immediate?: Immediate;
  /** Decides whether two results are the same. */
  equals?: (a: V, b: V) => boolean;
}

type Listener<V, Immediate> = (value: V, previous: true extends Immediate ? V | undefined : V) => void;

/** A function of the target's state, from a selector or a path. */
export function toSelector(what: unknown): (target: object) => unknown {
  if (typeof what === "function") return what as (target: object) => unknown;
  need(typeof what === "string" || typeof what === "number" || Array.isArray(what), "Expected a path or a selector.");
  const path = toPath(what);
  return (target) => readPath(target, path);
}

/** Registers on exactly the slots that it read, so that a write elsewhere costs it nothing. */
export class Watch implements Watcher {
  value: unknown;
  #reads: Read[] = [];
  #slots: Read[] = [];
  wasRolledBack = false;
  #stopped = false;
  #polled = false;

  constructor(
    readonly node: Node,
    readonly select: (target: object) => unknown,
    readonly equals: (a: unknown, b: unknown) => boolean,
    readonly listener: (value: unknown, previous: unknown) => void,
  ) {}

  /** Takes the first value. If that throws, nothing stays registered. */
  start(): void {
    this.value = this.#evaluate();
    this.#register();
  }

  /** The present value, for a caller that asks and is not registered. */
  poll(): unknown {
    if (!this.#polled || isOutdated(this.#reads)) {
      this.#polled = false;
      this.value = this.#evaluate();
      this.#polled = true;
    }
    return this.value;
  }

  #evaluate(): unknown {
    this.#reads = [];
    return collect(this.#reads, () => {
      const result = this.select(this.node.proxy);
      return isObject(result) ? snapshotAny(result) : result;
    });
  }

  #unregister(): void {
    for (const { node, key } of this.#slots) {
      const extra = extraOf(node);
      const watchers = extra.watchers?.get(key);
      if (watchers?.delete(this) && !watchers.size) extra.watchers?.delete(key);
      if (!extra.watchers?.size) extra.watchers = undefined;
    }
  }

  /** A computed value registers nowhere, so the watcher takes on all that it read. */
  #register(): void {
    const slots: Read[] = [];
    const lists = new Set([this.#reads]);
    for (const reads of lists) {
      for (const read of reads) {
        if (read.key instanceof Computed) lists.add(read.key.reads ?? []);
        else slots.push(read);
      }
    }
    const before = this.#slots;
    const isSame = (slot: Read, index: number): boolean =>
      slot.node === before[index].node && slot.key === before[index].key;
    if (slots.length !== before.length || !slots.every(isSame)) {
      this.#unregister();
      for (const { node, key } of slots) {
        const extra = extraOf(node);
        extra.watchers ??= new Map();
        extra.watchers.set(key, (extra.watchers.get(key) ?? new Set()).add(this));
      }
    }
    this.#slots = slots;
  }

  run(): void {
    if (this.#stopped) return;
    const previous = this.value;
    const doubtful = this.wasRolledBack;
    this.wasRolledBack = false;
    let value = previous;
    try {
      if (isOutdated(this.#reads)) value = this.#evaluate();
    } finally {
      this.#register();
    }
    if (Object.is(value, previous) || this.equals(value, previous) || (doubtful && isEqual(value, previous))) return;
    this.value = value;
    this.listener(value, previous);
  }

  stop = (): void => {
    this.#stopped = true;
    this.#unregister();
    this.#slots = this.#reads = [];
  };
}

/**
 * Calls `listener` with snapshots whenever the value at a path, or a selector's result, changes.
 * @example
 * watch(player, "score", (now, before) => console.log(before, "->", now));
 * watch(player, (p) => p.bag.size > 9, (full) => console.log(full));
 */
export function watch<T extends object, R, Immediate extends boolean = false>(
  target: T,
  selector: (target: T) => R,
  listener: Listener<Snapshot<R>, Immediate>,
  options?: WatchOptions<Snapshot<R>, Immediate>,
): Unsubscribe;
export function watch<T extends object, const P extends PathInput, Immediate extends boolean = false>(
  target: T,
  path: CheckedPath<T, P>,
  listener: Listener<Snapshot<ValueAt<T, P>>, Immediate>,
  options?: WatchOptions<Snapshot<ValueAt<T, P>>, Immediate>,
): Unsubscribe;
export function watch(
  target: object,
  what: unknown,
  listener: (value: never, previous: never) => void,
  options?: WatchOptions<never>,
): Unsubscribe {
  const isSame = options?.equals ?? (typeof what === "function" ? isEqual : Object.is);
  need(typeof listener === "function" && typeof isSame === "function", "watch needs functions as listener and equals.");
  const watcher = new Watch(
    targetNode(target),
    toSelector(what),
    isSame as typeof Object.is,
    listener as Watch["listener"],
  );
  watcher.start();
  try {
    if (options?.immediate) watcher.listener(watcher.value, undefined);
  } catch (error) {
    // The caller never gets the function that would stop it.
    watcher.stop();
    throw error;
  }
  return watcher.stop;
}
