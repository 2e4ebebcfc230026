// `subscribe`, which calls a listener with each change at or under one object.

import { targetNode } from "../engine/graph/identity.js";
import { setSubscribers } from "../engine/graph/links.js";
import { type Node, subscribersOf } from "../engine/graph/node.js";
import type { Observer } from "../engine/write/observer.js";
import { reportListenerError } from "../engine/write/store.js";
import { toStop } from "../shared/dispose.js";
import { assertArgument } from "../shared/errors.js";
import type { Change } from "../shared/options.js";
import { changeOf } from "./change.js";
import type { Unsubscribe } from "./events.js";

type Listener = (change: Change) => void;

/** One call of `subscribe`. It loses its listener when it is stopped. */
interface Entry {
  listener: Listener | undefined;
}

/** The listeners of one node. */
class Subscribers implements Observer<Change> {
  readonly #node: Node;
  #entries: Entry[] = [];
  #stoppedCount = 0;

  constructor(node: Node) {
    this.#node = node;
  }

  /** The entries that have not been stopped. */
  get current(): Entry[] {
    return this.#entries.filter((entry) => entry.listener !== undefined);
  }

  readonly prepare = changeOf;

  notify(change: Change): void {
    const entries = this.#entries;
    // A listener that is added meanwhile stands past this end, and so does not get this change.
    const end = entries.length;
    for (let index = 0; index < end; index++) {
      const { listener } = entries[index];
      try {
        listener?.(change);
      } catch (error) {
        reportListenerError(error, this.#node);
      }
    }
  }

  add(listener: Listener): Unsubscribe {
    const entry: Entry = { listener };
    this.#entries.push(entry);
    return toStop(() => this.#stop(entry));
  }

  #stop(entry: Entry): void {
    if (entry.listener === undefined) return;
    entry.listener = undefined;
    this.#stoppedCount++;
    // Taking each entry out at once would make stopping many of them quadratic, so that waits until half are stopped.
    if (2 * this.#stoppedCount < this.#entries.length) return;
    this.#stoppedCount = 0;
    // The list is replaced and not changed, since `notify` may be going through it.
    this.#entries = this.current;
    if (this.#entries.length === 0) setSubscribers(this.#node, undefined);
  }
}

function subscribersFor(node: Node): Subscribers {
  const present = subscribersOf(node);
  if (present instanceof Subscribers) return present;
  const created = new Subscribers(node);
  setSubscribers(node, created);
  return created;
}

/**
 * Calls `listener` with each change at or under a tracked object or a container, before the write returns. In a
 * transaction, the calls wait until that has ended.
 * @returns A function that stops the listener.
 * @example
 * const stop = subscribe(player, (change) => console.log(change.type, change.path));
 */
export function subscribe(target: object, listener: (change: Change) => void): Unsubscribe {
  const node = targetNode(target);
  assertArgument(typeof listener === "function", "subscribe needs a function to call.");
  return subscribersFor(node).add(listener);
}
