// Makes and removes the links between parents and children, and passes down what a child inherits from its parents: its
// home, and the flags that spread down. parents.ts says how links are stored, and sweep.ts why some are cut.

import { eachChild } from "./known.js";
import { isAttached, SHORT_CHAIN } from "./locate.js";
import {
  CHILDLESS,
  extraOf,
  isPolled,
  LASTING,
  NEEDS_LINKING,
  NO_HOME,
  type Node,
  PARTLY_UNLINKED,
  SHARED,
  STALE,
  type Stored,
  SUBSCRIBED,
  UNLINKED,
  VALIDATED,
} from "./node.js";
import { addLink, linkOf, parentsOf, removeLink } from "./parents.js";
import { invalidateRoutes, noteStructureChange } from "./routes.js";
import { dropCaches, markUp } from "./stale.js";
import { forgetAncestors, noteNewParent, noteSubscribed } from "./subscribers.js";
import { cutLink, isAnchor, mayHoldShared, queueForSweep } from "./sweep.js";

type Home = Node["home"];

/** While a scan runs, this list takes each node that an edit gives a parent. */
let arrivals: Node[] | undefined;

/** Runs `run`, and adds each node that gets a new parent meanwhile to `list`. */
export function collectArrivals(list: Node[], run: () => void): void {
  const outer = arrivals;
  arrivals = list;
  try {
    run();
  } finally {
    arrivals = outer;
  }
}

/** Whether a short look up the parents shows that nothing keeps the node alive. */
function isPlainlyDead(start: Node): boolean {
  let node: Node | undefined = start;
  for (let depth = 0; node !== undefined && depth < SHORT_CHAIN; depth++) {
    if (node.flags & SHARED || isAnchor(node)) return false;
    node = node.parent;
  }
  return node === undefined;
}

/** Makes one link. `inherit` must follow, once all of the parent's new children are linked. */
export function link(parent: Node, child: Node, key: Stored): void {
  const oldParent = child.parent;
  if (oldParent !== undefined && oldParent !== parent && !(child.flags & SHARED)) {
    // After `list = list.filter(...)` the old list is dead. Cutting it off now spares each item a link table.
    if (isPlainlyDead(oldParent) && isAttached(parent)) cutLink(oldParent, child);
    else queueForSweep(oldParent);
  }
  parent.flags &= ~CHILDLESS;
  const hint = parent.kind === "array" ? (key as number) + (parent.extra?.offset ?? 0) : key;
  addLink(parent, child, hint);
  noteStructureChange(parent, child);
  noteNewParent(parent, child);
}

/** Removes one link. */
export function unlink(parent: Node, child: Node): void {
  noteStructureChange(parent, child);
  removeLink(parent, child, 1);
  if (mayHoldShared(child)) queueForSweep(child);
}

/** Unlinks a node from all its children, so that its content can be read anew. All above it goes stale. */
export function unlinkChildren(node: Node): void {
  markUp(node, STALE);
  if (node.flags & UNLINKED) return;
  eachChild(node, (child) => cutLink(node, child));
  dropCaches(node, STALE);
  markUp(node, STALE | NEEDS_LINKING);
  node.flags |= UNLINKED;
}

interface RemovedLink {
  readonly parent: Node;
  readonly child: Node;
  readonly key: Stored;
  readonly count: number;
}

/** Removes the node's links to its parents and from its children, and lists them. */
function removeAllLinks(node: Node): RemovedLink[] {
  const removed: RemovedLink[] = [];
  const remove = (parent: Node, child: Node): void => {
    const found = linkOf(parent, child);
    if (found === undefined) return;
    removed.push({ parent, child, key: found.key, count: found.count ?? 1 });
    removeLink(parent, child, Infinity);
  };
  for (const parent of parentsOf(node)) remove(parent, node);
  if (!(node.flags & UNLINKED)) eachChild(node, (child) => remove(node, child));
  return removed;
}

/** Gives a node another home. Where a link is stored depends on the homes at both its ends, so each is made anew. */
export function moveHome(node: Node, home: Home): void {
  const links = removeAllLinks(node);
  // A stamp from before any container is on no container's clock. Negated, it is before all of their times, and still
  // differs from every stamp that a getter has seen.
  if (node.home === NO_HOME) node.stamp = 0 - node.stamp;
  home.advanceTo(Math.max(node.stamp, node.revision));
  node.home = home;
  node.table?.evict(node);
  forgetAncestors(node);
  for (const { parent, child, key, count } of links) {
    addLink(parent, child, key, count);
    if (parent.home === home) continue;
    queueForSweep(parent);
    // The parent still counts an idle container that the node has left behind, and must pass it down if it returns there.
    if (home.join(parent.home) !== home) markUp(parent, NEEDS_LINKING);
  }
}

/** The flags that the child under `key` takes from its parent. */
function inheritedFlags(parent: Node, key: Stored): number {
  const { validatedKeys, volatileKeys } = parent.shape;
  let flags = parent.flags & (SUBSCRIBED | VALIDATED | LASTING);
  if (validatedKeys?.includes(key as string)) flags |= VALIDATED;
  if (volatileKeys?.includes(key as string)) flags &= ~LASTING;
  return flags;
}

/** Passes a parent's home and flags to one child, and tells whether the child's own children need a visit. */
function passDown(parent: Node, child: Node, key: Stored): boolean {
  const flagsBefore = child.flags;
  child.flags = (flagsBefore & ~NEEDS_LINKING) | inheritedFlags(parent, key);
  const home = child.home === parent.home ? child.home : child.home.join(parent.home);
  if (home === child.home) return child.flags !== flagsBefore;
  moveHome(child, home);
  return true;
}

/** Links all that is new or was swept at and under `top`, and passes homes and flags down to it. */
export function linkSubtree(top: Node): void {
  invalidateRoutes();
  top.flags &= ~NEEDS_LINKING;
  const queue = [top];
  const visitLinked = (child: Node, key: Stored, parent: Node): void => {
    if (passDown(parent, child, key)) queue.push(child);
  };
  const visitUnlinked = (child: Node, key: Stored, parent: Node): void => {
    link(parent, child, key);
    visitLinked(child, key, parent);
  };
  for (const node of queue) {
    // Nobody knows which links the sweep has left, so those go too, and all are made afresh.
    if (node.flags & PARTLY_UNLINKED) eachChild(node, (child) => removeLink(node, child, Infinity));
    const wasUnlinked = (node.flags & (UNLINKED | PARTLY_UNLINKED)) !== 0;
    node.flags &= ~(UNLINKED | PARTLY_UNLINKED);
    if (node.flags & SUBSCRIBED) for (const store of node.home.stores) store.hasHadSubscribers = true;
    if (isPolled(node)) for (const store of node.home.stores) store.polledNodes?.add(node);
    eachChild(node, wasUnlinked ? visitUnlinked : visitLinked);
  }
}

/** Links a swept node again, since it is written to or asked about. It is dead still, so the next sweep looks at it. */
export function relinkIfSwept(node: Node): void {
  if (!(node.flags & (UNLINKED | PARTLY_UNLINKED))) return;
  linkSubtree(node);
  queueForSweep(node);
}

/** Passes a parent's home and flags down to a child that `link` has just given it, and to all under that. */
export function inherit(parent: Node, child: Node, key: Stored): void {
  arrivals?.push(child);
  if (passDown(parent, child, key)) linkSubtree(child);
  // An object outside any container must not be kept alive by the state that it refers to.
  if (parent.home === NO_HOME && child.home !== NO_HOME) queueForSweep(parent);
}

/** Lets an observer hear the writes at and under a node. With `undefined`, the node has no subscribers any more. */
export function setSubscribers(node: Node, observer: object | undefined): void {
  const isSubtreeFlagged = (node.flags & (SUBSCRIBED | NEEDS_LINKING)) === SUBSCRIBED;
  extraOf(node).subscribers = observer;
  node.flags |= SUBSCRIBED;
  invalidateRoutes();
  if (observer === undefined) queueForSweep(node);
  else if (!isSubtreeFlagged) linkSubtree(node);
  noteSubscribed(node);
}
