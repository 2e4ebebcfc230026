import { snapshotAny } from "../derive/snapshot.js";
import { targetNode } from "../engine/graph/identity.js";
import { collectReads, type Read } from "../engine/graph/reads.js";
import { isEqual } from "../engine/values/equal.js";
import { storesOf } from "../engine/write/store.js";
import { toStop } from "../shared/dispose.js";
import { assertArgument } from "../shared/errors.js";
import { isObject } from "../shared/kinds.js";
import { toPath } from "../shared/paths.js";
import type { Snapshot } from "../shared/snapshot-type.js";
import type { Unsubscribe } from "./events.js";
import { Follower } from "./follower.js";
import { isOutdated } from "./getters.js";
import type { CheckedPath, PathInput, PlainKey, ValueAt } from "./path-types.js";
import { readPath } from "./read-path.js";

export interface WatchOptions<V, Immediate extends boolean = boolean> {
  /** Also calls the listener at once, with `undefined` as the previous value. */
  immediate?: Immediate;
  /** Decides whether two results are the same. */
  equals?: (a: V, b: V) => boolean;
  /** With `false` the listener is not called for seeks and replicas, and so may write. */
  replays?: boolean;
}

type Listener<V, Immediate> = (value: V, previous: true extends Immediate ? V | undefined : V) => void;

/** A function of the target's state, from a selector or a path. */
export function toSelector(what: unknown): (target: object) => unknown {
  if (typeof what === "function") return what as (target: object) => unknown;
  assertArgument(
    typeof what === "string" || typeof what === "number" || Array.isArray(what),
    "Expected a path or a selector.",
  );
  const path = toPath(what);
  return (target) => readPath(target, path);
}

/** A selector's result as a snapshot. What it read goes to `reads`. */
export function evaluate(target: object, select: (target: object) => unknown, reads: Read[]): unknown {
  return collectReads(reads, () => {
    const result = select(target);
    return isObject(result) ? snapshotAny(result) : result;
  });
}

/** A Map that is reversed renders differently, so the order of keys counts. */
export const isSameResult = (a: unknown, b: unknown): boolean => isEqual(a, b, true);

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
/** For a key of a type that is not known yet, such as that of `this`. */
export function watch<T extends object, K extends keyof T, Immediate extends boolean = false>(
  target: T,
  key: PlainKey<K>,
  listener: Listener<Snapshot<T[K]>, Immediate>,
  options?: WatchOptions<Snapshot<T[K]>, Immediate>,
): Unsubscribe;
export function watch(
  target: object,
  what: unknown,
  listener: (value: never, previous: never) => void,
  options?: WatchOptions<never>,
): Unsubscribe {
  const node = targetNode(target);
  const select = toSelector(what);
  const isSame = (options?.equals ?? (typeof what === "function" ? isSameResult : Object.is)) as typeof Object.is;
  assertArgument(
    typeof listener === "function" && typeof isSame === "function",
    "watch needs functions as listener and equals.",
  );
  let reads: Read[] = [];
  // If this throws, nothing is registered yet.
  let last = evaluate(node.proxy, select, reads);
  const follower = new Follower(node, () => {
    const previous = last;
    const doubtful = follower.wasRolledBack;
    let value = previous;
    follower.wasRolledBack = false;
    try {
      if (isOutdated(reads)) {
        reads = [];
        value = evaluate(node.proxy, select, reads);
      }
    } finally {
      follower.follow(isStopped ? [] : reads);
    }
    if (Object.is(value, previous) || isSame(value, previous) || (doubtful && isSameResult(value, previous))) return;
    last = value;
    const isReplayed = options?.replays === false && storesOf(node).some((store) => store.queue.isReplaying);
    if (!isReplayed) listener(value as never, previous as never);
  });
  let isStopped = false;
  const stop = (): void => {
    isStopped = true;
    reads = [];
    follower.follow(reads);
  };
  follower.follow(reads);
  try {
    if (options?.immediate) listener(last as never, undefined as never);
  } catch (error) {
    // The caller never gets the function that would stop it.
    stop();
    throw error;
  }
  return toStop(stop);
}
