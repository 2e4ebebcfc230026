import * as mittModule from "mitt";
import type { Observer } from "../engine/write/observer.js";
import type { BaseStore } from "../engine/write/store.js";
import { reportListenerError } from "../engine/write/store.js";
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
type Guard = ((event: unknown) => void) & { isOff?: boolean };

/**
 * A container's `on` and `off`. mitt lets one throwing handler skip the rest and still calls a handler that was removed
 * during an emit, so each listener is registered through a guard.
 */
export class Emitter implements Observer<Change> {
  readonly #mitt = mitt<Events>();
  readonly #guards = { change: new Map<Listener, Guard>(), error: new Map<Listener, Guard>() };
  readonly #store: BaseStore;
  /** The guard of the one `change` listener, if there is just one. */
  #only: Guard | undefined;

  constructor(store: BaseStore) {
    this.#store = store;
  }

  on(type: keyof Events, listener: Listener): Unsubscribe {
    const isKnown = Object.hasOwn(this.#guards, type) && typeof listener === "function";
    assertArgument(isKnown, 'on needs "change" or "error", and a function.');
    const guards = this.#guards[type];
    const created: Guard = (event) => {
      try {
        if (!created.isOff) listener(event as never);
      } catch (error) {
        reportListenerError(error, type === "change" ? this.#store.root : undefined);
      }
    };
    const guard = guards.get(listener) ?? created;
    guards.set(listener, guard);
    if (guard === created) this.#mitt.on(type, guard);
    this.#connect();
    return toStop(() => void (guard.isOff || this.off(type, listener)));
  }

  off(type: keyof Events, listener: Listener): void {
    const guard = this.#guards[type]?.get?.(listener);
    if (!guard) return;
    guard.isOff = this.#guards[type].delete(listener);
    this.#mitt.off(type, guard);
    this.#connect();
  }

  /** A `Change` is built only while there is somebody to get it. */
  #connect(): void {
    const { change, error } = this.#guards;
    [this.#only] = change.size === 1 ? change.values() : [];
    if (change.size > 0) this.#store.addObserver(this);
    else this.#store.removeObserver(this);
    this.#store.report = error.size ? (thrown) => this.#mitt.emit("error", thrown) : undefined;
  }

  readonly prepare = changeOf;

  notify(change: Change): void {
    // `emit` makes two arrays, which one listener is spared.
    if (this.#only !== undefined) this.#only(change);
    else this.#mitt.emit("change", change);
  }
}
