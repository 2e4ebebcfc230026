// `statetrail/observable`: state as a Svelte store that is also an observable, for Angular, rxjs, Solid and others.
import { snapshotAny } from "../derive/snapshot.js";
import { targetNode } from "../engine/graph/identity.js";
import type { CheckedPath, PathInput, ValueAt } from "../reactivity/path-types.js";
import { readPath } from "../reactivity/read-path.js";
import { type Stop, toStop, type WellKnown } from "../shared/dispose.js";
import { assertArgument } from "../shared/errors.js";
import { isObject } from "../shared/kinds.js";
import { toPath } from "../shared/paths.js";
import type { Snapshot } from "../shared/snapshot-type.js";
import { watchPath, writePath } from "./views/field.js";

/** Gets each value. A store never fails or ends, so the other methods of an rxjs observer are never called. */
interface Observer<V> {
  /** Called with the present value, and then with each new one. */
  next?: ((value: V) => void) | undefined;
}

/** Ends a subscription: call it, call its `unsubscribe`, or declare it with `using`. */
type Subscription = Stop & {
  /** Ends the subscription, for callers that expect an object. */
  unsubscribe(): void;
};

/** rxjs and Solid declare `Symbol.observable`. A project without them gets no such member. */
type Interop<V> = { [Key in WellKnown<"observable", never>]: () => ReadableStore<V> };

/** A Svelte store, and an observable. */
type ReadableStore<V> = Interop<V> & {
  /** Calls a function, or an observer's `next`, with the present value and then after each change. */
  subscribe(observer: ((value: V) => void) | Observer<V>): Subscription;
};

/** The store of one field. */
type WritableStore<V> = ReadableStore<V> & {
  /** Assigns to the field. */
  set(value: V): void;
  /** Assigns what `updater` makes of the field's present value. */
  update(updater: (value: V) => V): void;
};

function createReadable(target: object, path: unknown): ReadableStore<unknown> {
  const subscribe = (observer: ((value: unknown) => void) | Observer<unknown>): Subscription => {
    assertArgument(typeof observer === "function" || isObject(observer), "subscribe needs a function or an observer.");
    const stop = watchPath(target, path, (value) => {
      if (typeof observer === "function") observer(value);
      else observer.next?.(value);
    });
    return Object.assign(toStop(stop), { unsubscribe: stop });
  };
  const store = { subscribe };
  // Libraries use `Symbol.observable` if a polyfill had defined it when they were loaded, and otherwise the text.
  for (const key of ["@@observable", Reflect.get(Symbol, "observable")]) {
    if (key !== undefined) Object.defineProperty(store, key, { value: () => store, configurable: true });
  }
  return store;
}

/**
 * A store of the target's snapshots. Svelte's `$store`, Angular's `toSignal` and async pipe, and the `from` of rxjs and
 * of Solid all accept it.
 * @example
 * const player = toSignal(toStore(store.get(Player)), { requireSync: true });
 */
export function toStore<T extends object>(target: T): ReadableStore<Snapshot<T>>;
/**
 * A writable store of the field or getter at `path`.
 * @example
 * const name = toStore(player, "name"); // <input bind:value={$name}>
 */
export function toStore<T extends object, const P extends PathInput>(
  target: T,
  path: CheckedPath<T, P>,
): WritableStore<Snapshot<ValueAt<T, P>>>;
export function toStore(target: object, path?: unknown): ReadableStore<unknown> | WritableStore<unknown> {
  // A wrong target is refused here, and not only once somebody subscribes.
  targetNode(target);
  const store = createReadable(target, path ?? []);
  if (path === undefined) return store;
  const set = (value: unknown): void => writePath(target, path, value);
  const update = (updater: (value: unknown) => unknown): void =>
    set(updater(snapshotAny(readPath(target, toPath(path)))));
  return Object.assign(store, { set, update });
}
