import { shallowRef, triggerRef } from "vue";
import { attachmentTest } from "../../engine/graph/locate.js";
import type { Node } from "../../engine/graph/node.js";
import { later } from "../../shared/later.js";
import type { CreateSignal } from "../views/live.js";

// Vue does not tell when nothing depends on a signal any more. But a signal can be dropped at any time by firing it,
// since whoever still needs it reads again. So each is dropped when it first fires, or when its object has left the
// state, or when the last scope that uses its container ends.

class Users {
  count = 0;
  /** The functions that fire the live signals, with their objects. */
  readonly signals = new Map<() => void, Node>();
  #pruneAt = 1000;

  add(fire: () => void, node: Node): void {
    if (this.signals.set(fire, node).size > this.#pruneAt) later(this.#prune);
  }

  readonly #prune = (): void => {
    const isInState = attachmentTest();
    for (const [fire, node] of [...this.signals]) if (!isInState(node)) fire();
    this.#pruneAt = 1000 + 2 * this.signals.size;
  };
}

const containers = new Map<unknown, Users>();

/** Lets signals be made for the container of `node` while the present scope lasts. */
export function useContainer(node: Node): () => void {
  const [store] = node.home.stores;
  const users = containers.get(store) ?? new Users();
  containers.set(store, users);
  users.count++;
  return () => {
    if (--users.count) return;
    containers.delete(store);
    for (const fire of [...users.signals.keys()]) fire();
  };
}

export const createSignal: CreateSignal = (start, reader, slot) => {
  const signal = shallowRef();
  let stop: (() => void) | undefined;
  return () => {
    signal.value;
    // A getter may have led into a container that no scope has asked for.
    const users = stop ? undefined : (containers.get(reader.home.stores[0]) ?? containers.values().next().value);
    if (!users) return;
    const fire = (): void => {
      users.signals.delete(fire);
      stop?.();
      stop = undefined;
      triggerRef(signal);
    };
    stop = start(fire);
    users.add(fire, slot.node);
  };
};
