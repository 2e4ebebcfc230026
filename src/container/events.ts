import * as mittModule from "mitt";
import { need } from "../errors.js";
import { fail } from "../tracking/dispatch.js";
import type { Change } from "../tracking/model.js";
import type { Scope } from "../tracking/scope.js";

export type Events = { change: Change; error: unknown };
export type Unsubscribe = () => void;

// mitt's types describe its CommonJS build, while Node and bundlers load the ES module.
const mitt = mittModule.default as unknown as typeof mittModule.default.default;

type Listener = (event: never) => void;

/**
 * A container's `on` and `off`. mitt lets one throwing handler skip the rest and still calls a handler that was removed
 * during an emit, so each listener is registered through a guard.
 */
export class Emitter {
  readonly #mitt = mitt<Events>();
  /** For each listener, the function that removes its guard. */
  readonly #stops = { change: new Map<Listener, Unsubscribe>(), error: new Map<Listener, Unsubscribe>() };
  readonly #scope: Scope;

  constructor(scope: Scope) {
    this.#scope = scope;
  }

  on(type: keyof Events, listener: Listener): Unsubscribe {
    const known = Object.hasOwn(this.#stops, type) && typeof listener === "function";
    need(known, 'on needs "change" or "error", and a function.');
    const stops = this.#stops[type];
    if (!stops.has(listener)) {
      let active = true;
      const guard = (event: unknown): void => {
        try {
          if (active) listener(event as never);
        } catch (error) {
          fail(error, type === "change" ? this.#scope : undefined);
        }
      };
      stops.set(listener, () => {
        active = false;
        this.#mitt.off(type, guard);
      });
      this.#mitt.on(type, guard);
      this.#connect();
    }
    const stop = stops.get(listener);
    return () => {
      if (stops.get(listener) === stop) this.off(type, listener);
    };
  }

  off(type: keyof Events, listener: Listener): void {
    if (!Object.hasOwn(this.#stops, type)) return;
    this.#stops[type].get(listener)?.();
    this.#stops[type].delete(listener);
    this.#connect();
  }

  /** The write path builds a `Change` only while the scope has somewhere to send it. */
  #connect(): void {
    const { emit } = this.#mitt;
    this.#scope.emit = this.#stops.change.size ? (change) => emit("change", change) : undefined;
    this.#scope.report = this.#stops.error.size ? (error) => emit("error", error) : undefined;
  }
}
