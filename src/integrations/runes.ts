import { createSubscriber } from "svelte/reactivity";
import { forward, LiveViews, viewedNode } from "./views/live.js";

const views = /* @__PURE__ */ new LiveViews((start) => createSubscriber(start));

/**
 * A writable view of the target at any depth, whose reads Svelte 5 follows. Given a function, it shows whichever
 * object that gives now.
 * @example
 * const vm = useTracked(store.get(Board)); // <input bind:value={vm.title}>
 */
export function useTracked<T extends object>(target: T | (() => T)): T {
  if (typeof target !== "function") return views.viewOf(viewedNode(target)) as T;
  return forward(() => views.viewOf(viewedNode(target()))) as T;
}
