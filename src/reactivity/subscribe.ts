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

interface Subscription {
  listener: ((change: Change) => void) | undefined;
}

/** The listeners of one node. */
class Subscribers implements Observer<Change> {
  readonly #node: Node;
  #all: Subscription[] = [];
  /** How many of them have left. */
  #gone = 0;

  constructor(node: Node) {
    this.#node = node;
  }

  /** Those who have not left. */
  get current(): Subscription[] {
    return this.#all.filter((each) => each.listener);
  }

  readonly prepare = changeOf;

  notify(change: Change): void {
    const all = this.#all;
    // Whoever joins meanwhile is past the end, and whoever leaves loses the listener.
    for (let index = 0, end = all.length; index < end; index++) {
      try {
        all[index].listener?.(change);
      } catch (error) {
        reportListenerError(error, this.#node);
      }
    }
  }

  add(listener: Subscription["listener"]): () => void {
    const subscription = { listener };
    this.#all.push(subscription);
    return () => {
      if (!subscription.listener) return;
      subscription.listener = undefined;
      // Clearing out at each call would make many calls quadratic. A new list leaves one that is being told as it is.
      if (++this.#gone * 2 < this.#all.length) return;
      this.#gone = 0;
      this.#all = this.current;
      if (!this.#all.length) setSubscribers(this.#node, undefined);
    };
  }
}

/**
 * Hears every change at or under a target.
 * @example
 * const stop = subscribe(player, (change) => console.log(change.path));
 */
export function subscribe(target: object, listener: (change: Change) => void): Unsubscribe {
  const node = targetNode(target);
  assertArgument(typeof listener === "function", "subscribe needs a function to call.");
  if (!subscribersOf(node)) setSubscribers(node, new Subscribers(node));
  return toStop((subscribersOf(node) as Subscribers).add(listener));
}
