import { need } from "../errors.js";
import { forgetAudiences } from "../tracking/audience.js";
import { wake } from "../tracking/links.js";
import type { Change } from "../tracking/model.js";
import { extraOf, HEARD, targetNode } from "../tracking/node.js";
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
  const subscriber = { listener };
  if (!extra.subscribers) node.home.subscribed++;
  extra.subscribers = (extra.subscribers ?? new Set()).add(subscriber);
  node.flags |= HEARD;
  wake(node);
  return () => {
    if (!extra.subscribers?.delete(subscriber) || extra.subscribers.size) return;
    extra.subscribers = undefined;
    node.home.subscribed--;
    forgetAudiences();
  };
}
