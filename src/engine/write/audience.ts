// Finds who observes the writes to a node, and by which path: the observers of its containers, and the subscribers at
// and above it.

import { later } from "../../shared/later.js";
import { bestPathTo, pathTo } from "../graph/locate.js";
import { type Node, SUBSCRIBED, subscribersOf } from "../graph/node.js";
import { routes } from "../graph/routes.js";
import { subscribedAbove } from "../graph/subscribers.js";
import type { Edit } from "./edit.js";
import type { Observer } from "./observer.js";
import type { Transaction } from "./open-transactions.js";
import { Note } from "./queue.js";
import { type BaseStore, onlyStoreOf, queueOf, storesOf } from "./store.js";

/** Those who see a node in one container, or without `store` in none. A shared node has a list of these. */
interface Audience {
  readonly observers: readonly Observer[];
  readonly path: unknown[];
  readonly store: BaseStore | undefined;
  readonly next: Audience | undefined;
}

const observerOf = (subscribed: Node): Observer => subscribersOf(subscribed) as Observer;

const NO_NODES: readonly Node[] = [];

/** `sparePath` may be overwritten. From one entity to the next, that spares making a path. */
function findAudience(node: Node, sparePath: unknown[] | undefined): Audience | undefined {
  let audience: Audience | undefined;
  // Each subscriber hears once, with a path of the first container that holds both nodes.
  let subscribed = node.flags & SUBSCRIBED ? subscribedAbove(node) : NO_NODES;
  for (const store of storesOf(node)) {
    if (store.observers.length === 0 && subscribed.length === 0) continue;
    const path = pathTo(node, store, audience === undefined ? sparePath : undefined);
    if (path === undefined) continue;
    let { observers } = store;
    if (subscribed.length > 0) {
      const inStore = node.home.only ? subscribed : subscribed.filter((each) => storesOf(each).includes(store));
      subscribed = inStore === subscribed ? NO_NODES : subscribed.filter((each) => !inStore.includes(each));
      observers = inStore.map(observerOf).concat(observers);
    }
    audience = { observers, path, store, next: audience };
  }
  if (subscribed.length === 0) return audience;
  return { observers: subscribed.map(observerOf), path: [...bestPathTo(node)], store: undefined, next: audience };
}

// Writes come in series, as `x` and then `y` do, so the last answer is kept until the running code ends.
let cached: Audience | undefined;
let isCacheInUse = false;

function clearCache(): void {
  routes.cachedFor = undefined;
  cached = undefined;
  isCacheInUse = false;
}

/** Who observes a write to the node. With nobody to tell, a write does not depend on its depth. */
export function audienceOf(node: Node): Audience | undefined {
  if (routes.cachedFor === node) return cached;
  if (!(node.flags & SUBSCRIBED) && onlyStoreOf(node)?.observers.length === 0) return undefined;
  if (!isCacheInUse) later(clearCache);
  isCacheInUse = true;
  cached = findAudience(node, cached?.path);
  routes.cachedFor = node;
  return cached;
}

/** Shows an edit to its observers, and returns the list of their notes. */
export function prepareNotes(edit: Edit, transaction: Transaction | undefined): Note | undefined {
  edit.origin = edit.mode.origin ?? transaction?.origin ?? "write";
  edit.cause = edit.mode.cause ?? transaction?.cause;
  let first: Note | undefined;
  let last: Note | undefined;
  for (let audience = audienceOf(edit.node); audience !== undefined; audience = audience.next) {
    const { observers, path, store } = audience;
    const queue = store === undefined ? queueOf(edit.node) : store.queue;
    for (let index = 0; index < observers.length; index++) {
      const value = observers[index].prepare(edit, path, store);
      if (value === undefined) continue;
      const note = new Note(observers[index], value, edit, queue);
      if (last === undefined) first = note;
      else last.next = note;
      last = note;
    }
    // The next container has another path, and so needs a `Change` of its own.
    edit.change = undefined;
  }
  return first;
}
