import { holdersOf, SHORT_CHAIN } from "./locate.js";
import { HEARD, Junction, Node } from "./node.js";
import { NOWHERE } from "./scope.js";

/** With back-references every write leads to one hub with thousands of holders, so a hub's answer is remembered. */
const HUB = 16;
let hubs: WeakMap<Node, Node[]> | undefined;

/** Grows whenever a path or an audience may have changed. */
export const structure = { version: 0 };

/** Called when a link, an index or a subscription changes at `node`. `isBelow` says that nothing above it is affected. */
export function restructure(node: Node, isBelow = false): void {
  hubs = undefined;
  const route = node.home.only?.route;
  if (isBelow && route?.node === node && route.version === structure.version) route.version++;
  // The remembered object may be the one that is leaving.
  else if (route !== undefined) route.node = route.path = route.audience = undefined;
  structure.version++;
}

function search(start: Node, useHubs: boolean): Node[] {
  // All holders of a node that has only known one container are in that container or in none.
  const possible = start.home.only ? start.home.subscribed + NOWHERE.subscribed : Infinity;
  const found = new Set<Node>();
  const seen = new Set([start]);
  for (const node of seen) {
    if (node.extra?.subscribers) found.add(node);
    if (found.size >= possible) break;
    if (useHubs && node.home.only && node.parent instanceof Junction && node.parent.edges.size > HUB) {
      hubs ??= new WeakMap();
      if (!hubs.has(node)) hubs.set(node, search(node, false));
      for (const above of hubs.get(node) as Node[]) found.add(above);
      continue;
    }
    for (const holder of holdersOf(node)) {
      if (holder.flags & HEARD) seen.add(holder);
      if (holder.extra?.subscribers && found.add(holder).size >= possible) break;
    }
  }
  return [...found];
}

/** `[node]`, without the literal: see `PlainChange`. */
const only = (...one: Node[]): Node[] => one;

/** The nodes at or above `node` that have subscribers, each once. */
export function audienceOf(node: Node): Node[] | undefined {
  let found: Node[] | undefined;
  let top: Node["parent"] = node;
  for (let depth = 0; top instanceof Node && depth < SHORT_CHAIN; depth++) {
    if (top.extra?.subscribers !== undefined) {
      if (found === undefined) found = only(top);
      else found.push(top);
    }
    // Above the highest node that was ever subscribed to, there is nobody to find.
    top = top.flags & HEARD ? top.parent : undefined;
  }
  if (top) found = search(node, true);
  return found?.length ? found : undefined;
}
