import { need } from "../errors.js";
import { restructure } from "../tracking/audience.js";
import { targetNode } from "../tracking/identity.js";
import { wake } from "../tracking/links.js";
import type { Change } from "../tracking/model.js";
import { ASLEEP, extraOf, HEARD, type Subscriber } from "../tracking/node.js";
import type { Unsubscribe } from "./events.js";

/**
 * Hears every change at or under a target.
 * @example
 * const stop = subscribe(player, (change) => console.log(change.path));
 */
export function subscribe(target: object, listener: (change: Change) => void): Unsubscribe {
  const node = targetNode(target);
  need(typeof listener === "function", "subscribe needs a function to call.");
  const extra = extraOf(node);
  const subscriber: Subscriber = { listener };
  if (!extra.subscribers) node.home.subscribed++;
  extra.subscribers ??= [];
  extra.subscribers.push(subscriber);
  const needsWalk = (node.flags & (HEARD | ASLEEP)) !== HEARD;
  node.flags |= HEARD;
  if (needsWalk) wake(node);
  restructure(node);
  return () => {
    if (!subscriber.listener) return;
    subscriber.listener = undefined;
    // Clearing out at each call would make many calls quadratic. A new list leaves one that is being told as it is.
    if (++extra.unsubscribed * 2 < (extra.subscribers as Subscriber[]).length) return;
    extra.unsubscribed = 0;
    extra.subscribers = extra.subscribers?.filter((each) => each.listener);
    if (extra.subscribers?.length) return;
    extra.subscribers = undefined;
    node.home.subscribed--;
    restructure(node);
  };
}
