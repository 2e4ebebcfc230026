// The signals behind Vue's views, and when they stop following the state.
//
// Vue does not tell when nothing depends on a signal any more. But a signal can be dropped at any time by firing it,
// since whoever still needs it reads again. So each is dropped when it first fires, when its object has left the state,
// or when the last scope that uses its container ends.

import { shallowRef, triggerRef } from "vue";
import { attachmentTest } from "../../engine/graph/locate.js";
import type { Node, Owner } from "../../engine/graph/node.js";
import { later } from "../../shared/later.js";
import type { CreateSignal } from "../views/signals.js";

/** Below this many signals, it does not pay to look for those of objects that have left the state. */
const MIN_SIGNALS_TO_PRUNE = 1000;

/** The signals of one container that are following the state. */
class ActiveSignals {
  /** How many scopes use the container. */
  scopes = 0;
  /** The function that fires and drops each signal, with the object that the signal follows. */
  readonly #signals = new Map<() => void, Node>();
  #pruneAt = MIN_SIGNALS_TO_PRUNE;

  add(fire: () => void, node: Node): void {
    this.#signals.set(fire, node);
    if (this.#signals.size > this.#pruneAt) later(this.#prune);
  }

  delete(fire: () => void): void {
    this.#signals.delete(fire);
  }

  fireAll(): void {
    for (const fire of [...this.#signals.keys()]) fire();
  }

  readonly #prune = (): void => {
    const isInState = attachmentTest();
    for (const [fire, node] of [...this.#signals]) {
      if (!isInState(node)) fire();
    }
    this.#pruneAt = MIN_SIGNALS_TO_PRUNE + 2 * this.#signals.size;
  };
}

/** The containers that some scope uses. Objects that no container holds share the key `undefined`. */
const containers = new Map<Owner | undefined, ActiveSignals>();

/** Lets signals be made for the container of `node`, until the result is called. */
export function useContainer(node: Node): () => void {
  const [store] = node.home.stores;
  const signals = containers.get(store) ?? new ActiveSignals();
  containers.set(store, signals);
  signals.scopes++;
  return () => {
    signals.scopes--;
    if (signals.scopes > 0) return;
    containers.delete(store);
    signals.fireAll();
  };
}

export const createSignal: CreateSignal = (start, reader, slot) => {
  const ref = shallowRef();
  let stop: (() => void) | undefined;
  return () => {
    // Reading the ref makes the running effect depend on it.
    ref.value;
    if (stop) return;
    // A getter may have led into a container that no scope has asked for. Any other then takes the signal.
    const signals = containers.get(reader.home.stores[0]) ?? containers.values().next().value;
    if (!signals) return;
    const fire = (): void => {
      signals.delete(fire);
      stop?.();
      stop = undefined;
      triggerRef(ref);
    };
    stop = start(fire);
    signals.add(fire, slot.node);
  };
};
