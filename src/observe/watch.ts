import { snapshotAny } from "../derive/snapshot.js";
import { need } from "../errors.js";
import { targetNode } from "../graph/identity.js";
import type { Node, Watcher } from "../graph/node.js";
import { addWatcher, collect, type Read, removeWatcher } from "../graph/reads.js";
import { isObject } from "../kinds.js";
import { toPath } from "../paths.js";
import type { Snapshot } from "../snapshot-type.js";
import { isEqual } from "../values/equal.js";
import type { Unsubscribe } from "./events.js";
import { Computed, isOutdated } from "./getters.js";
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

/** A selector's result as a snapshot. What it read goes to `reads`. */
export function evaluate(target: object, select: (target: object) => unknown, reads: Read[]): unknown {
  return collect(reads, () => {
    const result = select(target);
    return isObject(result) ? snapshotAny(result) : result;
  });
}

/** Registers on exactly the slots that it read, so that a write elsewhere costs it nothing. */
class Watch implements Watcher {
  value: unknown;
  #reads: Read[] = [];
  #slots: Read[] = [];
  wasRolledBack = false;
  #stopped = false;

  constructor(
    readonly node: Node,
    readonly select: (target: object) => unknown,
    readonly equals: (a: unknown, b: unknown) => boolean,
    readonly listener: (value: unknown, previous: unknown) => void,
  ) {}

  /** Takes the first value. If that throws, nothing stays registered. */
  start(): void {
    this.value = evaluate(this.node.proxy, this.select, this.#restart());
    this.#register();
  }

  #restart(): Read[] {
    this.#reads = [];
    return this.#reads;
  }

  #unregister(): void {
    for (const slot of this.#slots) removeWatcher(slot, this);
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
      for (const slot of slots) addWatcher(slot, this);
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
      if (isOutdated(this.#reads)) value = evaluate(this.node.proxy, this.select, this.#restart());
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
