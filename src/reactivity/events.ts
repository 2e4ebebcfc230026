// A container's `on` and `off`: the listeners of all its changes, and of the errors that other listeners throw.

import * as mittModule from "mitt";
import type { Observer } from "../engine/write/observer.js";
import { type BaseStore, reportListenerError } from "../engine/write/store.js";
import { type Stop, toStop } from "../shared/dispose.js";
import { assertArgument } from "../shared/errors.js";
import type { Change } from "../shared/options.js";
import { changeOf } from "./change.js";

/** What the listeners of `store.on` get, by the type of event. */
export type Events = {
  /** One write, anywhere in the container. */
  change: Change;
  /** What another listener has thrown. */
  error: unknown;
};

/** Removes a listener. It also works with `using`. */
export type Unsubscribe = Stop;

// mitt's types describe its CommonJS build, while Node and bundlers load the ES module.
const mitt = mittModule.default as unknown as typeof mittModule.default.default;

type Listener = (event: never) => void;

/**
 * What mitt gets in place of a listener. Left to itself, mitt lets one throwing listener skip the rest, and still calls
 * one that was removed during an emit.
 */
interface Guard {
  readonly handle: (event: unknown) => void;
  isRemoved: boolean;
}

/** It observes the container's writes while there is a `change` listener, so that no `Change` is built for nobody. */
export class Emitter implements Observer<Change> {
  readonly #mitt = mitt<Events>();
  readonly #guards = { change: new Map<Listener, Guard>(), error: new Map<Listener, Guard>() };
  readonly #store: BaseStore;
  /** The guard of the one `change` listener, if there is just one. */
  #only: Guard | undefined;

  constructor(store: BaseStore) {
    this.#store = store;
  }

  /** A listener that is added twice is called once. */
  on(type: keyof Events, listener: Listener): Unsubscribe {
    const isUsable = Object.hasOwn(this.#guards, type) && typeof listener === "function";
    assertArgument(isUsable, 'on needs "change" or "error", and a function.');
    const guard = this.#guards[type].get(listener) ?? this.#addGuard(type, listener);
    this.#connect();
    return toStop(() => {
      // The same function may have been added anew since, and that one is not this call's to remove.
      if (!guard.isRemoved) this.off(type, listener);
    });
  }

  off(type: keyof Events, listener: Listener): void {
    const guard = Object.hasOwn(this.#guards, type) ? this.#guards[type].get(listener) : undefined;
    if (guard === undefined) return;
    guard.isRemoved = true;
    this.#guards[type].delete(listener);
    this.#mitt.off(type, guard.handle);
    this.#connect();
  }

  #addGuard(type: keyof Events, listener: Listener): Guard {
    // What an `error` listener throws must not go to the `error` listeners again.
    const reportsTo = type === "change" ? this.#store.root : undefined;
    const guard: Guard = {
      isRemoved: false,
      handle(event) {
        if (guard.isRemoved) return;
        try {
          listener(event as never);
        } catch (error) {
          reportListenerError(error, reportsTo);
        }
      },
    };
    this.#guards[type].set(listener, guard);
    this.#mitt.on(type, guard.handle);
    return guard;
  }

  /** Tells the container which kinds of listener there are now. */
  #connect(): void {
    const { change, error } = this.#guards;
    this.#only = change.size === 1 ? change.values().next().value : undefined;
    if (change.size > 0) this.#store.addObserver(this);
    else this.#store.removeObserver(this);
    this.#store.report = error.size > 0 ? (thrown) => this.#mitt.emit("error", thrown) : undefined;
  }

  readonly prepare = changeOf;

  notify(change: Change): void {
    // `emit` makes two arrays, which a single listener is spared.
    if (this.#only !== undefined) this.#only.handle(change);
    else this.#mitt.emit("change", change);
  }
}
