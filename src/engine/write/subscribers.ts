import { hooks } from "../graph/hooks.js";
import { setReader, structure } from "../graph/links.js";
import { bestPathTo, pathTo, SHORT_CHAIN } from "../graph/locate.js";
import { countParents, isShared, isSubscribed, type Node, parentOf, readerAt } from "../graph/node.js";
import { linkOf, parentsOf } from "../graph/parents.js";
import { Group } from "./observers.js";
import type { Observer } from "./store.js";
import { storesOf } from "./store.js";

// Finds the subscribed nodes at or above a written one. In a tree that is a short walk. With back-references all of a
// world is above each of its parts, so a long search is remembered, and kept up as links are added.

/** All that is above one node. It may list too much, since it learns of no removed link. */
class Above {
  /** For each node, the next one on a way down to the one that this is above. */
  below: WeakMap<Node, Node | undefined> | undefined = new WeakMap();
  readonly subscribed = new Set<Node>();
  /** The version of the structure for which `subscribed` was last found right. */
  version = structure.version;

  /** Adds a holder of `child`, and all that is above it. */
  add(holder: Node, child: Node | undefined): void {
    const { below } = this;
    if (!below || below.has(holder)) return;
    below.set(holder, child);
    const queue = [holder];
    for (const node of queue) {
      memberships.set(node, [...(memberships.get(node) ?? []).filter((each) => each.below), this]);
      if (readerAt(node)) this.subscribed.add(node);
      // The newest holders go first, since a way through them is likely to last longest.
      for (const next of parentsOf(node).reverse()) if (!below.has(next)) queue.push(next) && below.set(next, node);
    }
  }

  /** Whether each subscribed node still has its way down. */
  isRight(): boolean {
    if (this.version === structure.version) return true;
    for (const top of this.subscribed) {
      if (!readerAt(top) && this.subscribed.delete(top)) continue;
      for (let node = top, next = this.below?.get(top); next; node = next, next = this.below?.get(node)) {
        if (!linkOf(node, next)) return false;
      }
    }
    this.version = structure.version;
    return true;
  }
}

/** What is remembered for a node, and which of those memories list a node. */
const memories = new WeakMap<Node, Above>();
const memberships = new WeakMap<Node, Above[]>();

function forget(node: Node): void {
  const memory = memories.get(node);
  if (!memory) return;
  memory.below = undefined;
  memory.subscribed.clear();
  memories.delete(node);
}

/** The subscribed nodes at or above `start` that `known` does not list. It gives up after `limit` nodes. */
function search(start: Node, known: Above[], limit: number): Node[] | undefined {
  const seen = new Set([start]);
  for (const node of seen) {
    if (seen.size + countParents(node) > limit) return undefined;
    for (const holder of parentsOf(node))
      if (isSubscribed(holder) && !known.some((memory) => memory.below?.has(holder))) seen.add(holder);
  }
  return [...seen].filter(readerAt);
}

function searchShared(start: Node): Node[] {
  const chain = new Set([start]);
  for (const node of chain) if (parentOf(node)) chain.add(parentOf(node) as Node);
  const found = new Set([...chain].filter(readerAt));
  const known: Above[] = [];
  // From the top, so that what is remembered there spares the searches below.
  for (const node of [...chain].reverse()) {
    if (!isShared(node) || !isSubscribed(node) || known.some((memory) => memory.below?.has(node))) continue;
    // A memory would keep alive the other containers of a node that several share.
    let more: Iterable<Node> | undefined = memories.has(node)
      ? undefined
      : search(node, known, node.home.only ? 32 : Infinity);
    if (!more) {
      if (!memories.get(node)?.isRight()) {
        forget(node);
        memories.set(node, new Above()).get(node)?.add(node, undefined);
      }
      more = known[known.push(memories.get(node) as Above) - 1].subscribed;
    }
    for (const each of more) found.add(each);
  }
  return [...found];
}

function subscribedAbove(start: Node): Node[] {
  const found: Node[] = [];
  let node: Node | undefined = start;
  // Above the highest node that was ever subscribed to, there is nobody to find.
  for (let depth = 0; node !== undefined && isSubscribed(node); depth++, node = parentOf(node)) {
    if (isShared(node) || depth > SHORT_CHAIN) return searchShared(start);
    if (readerAt(node)) found.push(node);
  }
  return found;
}

/** Each subscriber is in one group only, with a path of its own container. */
function addSubscribers(node: Node, own: Group | undefined): Group | undefined {
  let untold = subscribedAbove(node);
  if (!untold.length) return own;
  let groups: Group | undefined;
  for (const store of storesOf(node)) {
    let group = own;
    while (group && group.store !== store) group = group.next;
    const path = group?.path ?? (untold.length ? pathTo(node, store) : undefined);
    if (!path) continue;
    const here = node.home.only ? untold : untold.filter((each) => storesOf(each).includes(store));
    untold = here === untold ? [] : untold.filter((each) => !here.includes(each));
    const readers = here.map(readerAt) as Observer[];
    groups = new Group(group ? readers.concat(group.readers) : readers, path, store, groups);
  }
  return untold.length ? new Group(untold.map(readerAt) as Observer[], bestPathTo(node), undefined, groups) : groups;
}

function onLink(holder: Node, child: Node): void {
  for (const memory of memberships.get(child) ?? []) memory.add(holder, child);
}

/** Lets `reader` hear the writes at and under a node, or with `undefined` nobody. */
export function setSubscribers(node: Node, reader: object | undefined): void {
  hooks.addSubscribers = addSubscribers;
  hooks.onLink = onLink;
  hooks.onLeave = forget;
  setReader(node, reader);
  for (const memory of memberships.get(node) ?? []) memory.subscribed.add(node);
}
