// `statetrail/runes`: writable views for Svelte's runes. It needs Svelte 5.7, which added `createSubscriber`.

import { createSubscriber } from "svelte/reactivity";
import { forward } from "./views/forward.js";
import { LiveViews, viewedNode } from "./views/live.js";

const views = /* @__PURE__ */ new LiveViews((start) => createSubscriber(start));

/**
 * A writable view of the target at any depth, whose reads Svelte 5.7 or later follows. Given a function, it shows
 * whichever object that gives now.
 * @example
 * const vm = useTracked(store.get(Board)); // <input bind:value={vm.title}>
 */
export function useTracked<T extends object>(target: T | (() => T)): T {
  if (typeof target !== "function") return views.viewOf(viewedNode(target)) as T;
  return forward(() => views.viewOf(viewedNode(target()))) as T;
}
