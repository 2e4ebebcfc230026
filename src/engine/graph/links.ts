import { later } from "../../shared/later.js";
import { hooks } from "./hooks.js";
import { eachChild } from "./known.js";
import { ancestorTest, isAttached, isPlainlyAttached, SHORT_CHAIN } from "./locate.js";
import {
  CHILDLESS,
  extraOf,
  isRoot,
  LASTING,
  LISTED,
  NEEDS_LINKING,
  NO_HOME,
  type Node,
  PARTLY_UNLINKED,
  readerAt,
  SHARED,
  STALE,
  SUBSCRIBED,
  UNLINKED,
  VALIDATED,
} from "./node.js";
import { addLink, linkOf, parentsOf, removeLink } from "./parents.js";
import { dropCaches, markUp } from "./stale.js";

// Links stay in place when a part leaves the state, so moving a subtree costs one link. But a dead holder must not be
// kept alive by a child that lives on. A sweep cuts such links. The holder then sleeps, with all that it had cached
// stale, and is woken if it ever matters again.

export const structure = {
  version: 0,
  /** The node whose path and readers were last worked out, for as long as those hold. */
  routed: undefined as Node | undefined,
  /** While a scan runs, it takes each node that an edit gives a holder or takes one from. */
  moved: undefined as Node[] | undefined,
};

/** Called whenever a path, or who hears of a write, may have changed: for any node, or for all but `unaffected`. */
export function reroute(unaffected?: Node): void {
  structure.version++;
  if (structure.routed !== unaffected) structure.routed = undefined;
}

/** Called when the children of `holder`, or their order, change. A shared child may be above its holder too. */
export function restructure(holder: Node, child?: Node): void {
  reroute(child && child.flags & SHARED ? undefined : holder);
  for (const store of holder.home.stores) {
    store.nodes = undefined;
    store.relinks++;
  }
}

/** The nodes that may have left the state since the last sweep. */
let doubtful: Node[] = [];

export function queueForSweep(node: Node): void {
  if (doubtful.push(node) === 1) later(sweep);
}

/** A sweep has nothing to do for any other node. */
const mayHoldShared = (node: Node): boolean => (node.flags & (CHILDLESS | SHARED)) !== CHILDLESS;

const isWanted = (node: Node): boolean => isRoot(node) || !!(readerAt(node) ?? node.extra?.watchers);

function cut(holder: Node, child: Node): void {
  removeLink(holder, child, Infinity);
  if (holder.flags & PARTLY_UNLINKED) return;
  holder.flags |= PARTLY_UNLINKED;
  dropCaches(holder, STALE);
  markUp(holder, STALE | NEEDS_LINKING);
}

/** Cuts dead holders off from the children that they share. It runs in a microtask, or once `least` are in doubt. */
export function sweep(least = 1): void {
  if (doubtful.length < least) return;
  const nodes = new Set(doubtful.filter((node) => !isPlainlyAttached(node)));
  const isAlive = ancestorTest(isWanted);
  doubtful = [];
  for (const node of nodes) {
    if (node.flags & UNLINKED || isAlive(node)) continue;
    reroute();
    hooks.onLeave?.(node);
    eachChild(node, (child) => {
      if (child.flags & SHARED && child.home !== NO_HOME) cut(node, child);
      if (mayHoldShared(child)) nodes.add(child);
    });
  }
}

/** Whether a short look shows that nothing at or above the node is wanted. */
function isAbandoned(start: Node): boolean {
  let node: Node | undefined = start;
  for (let depth = 0; node && depth < SHORT_CHAIN; depth++, node = node.parent) {
    if (node.flags & SHARED || isWanted(node)) return false;
  }
  return !node;
}

/** Makes the link alone. `inherit` must follow, once all the holder's new children are linked. */
export function link(holder: Node, child: Node, key: unknown): void {
  const other = child.parent;
  if (other && other !== holder && !(child.flags & SHARED)) {
    // After `list = list.filter(...)` the items are spared a table each.
    if (isAbandoned(other) && isAttached(holder)) cut(other, child);
    else queueForSweep(other);
  }
  holder.flags &= ~CHILDLESS;
  addLink(holder, child, holder.kind === "array" ? (key as number) + (holder.extra?.offset ?? 0) : key);
  restructure(holder, child);
  hooks.onLink?.(holder, child);
}

export function unlink(holder: Node, child: Node): void {
  structure.moved?.push(child);
  restructure(holder, child);
  removeLink(holder, child, 1);
  if (mayHoldShared(child)) queueForSweep(child);
}

/** Unlinks a node from all its children, and makes all above it stale. */
export function unlinkChildren(node: Node): void {
  markUp(node, STALE);
  if (node.flags & UNLINKED) return;
  eachChild(node, (child) => cut(node, child));
  dropCaches(node, STALE);
  markUp(node, STALE | NEEDS_LINKING);
  node.flags |= UNLINKED;
}

/** Where a link is stored depends on the homes at both its ends, so all of the node's are made anew. */
export function moveHome(node: Node, home: Node["home"]): void {
  const links = parentsOf(node).map((holder) => ({ holder, child: node }));
  if (!(node.flags & UNLINKED)) eachChild(node, (child) => links.push({ holder: node, child }));
  const moved = links.flatMap(({ holder, child }) => {
    const { key, count = 1 } = linkOf(holder, child) ?? { count: 0 };
    removeLink(holder, child, Infinity);
    return count ? { holder, child, key, count } : [];
  });
  // Stamps from before any container are on no clock. Negating keeps one distinct from all that were seen.
  if (node.home === NO_HOME) node.stamp = 0 - node.stamp;
  for (const store of home.stores) store.clock = Math.max(store.clock, node.stamp, node.revision);
  node.home = home;
  node.flags &= ~LISTED;
  hooks.onLeave?.(node);
  for (const { holder, child, key, count } of moved) {
    addLink(holder, child, key, count);
    if (holder.home === home) continue;
    queueForSweep(holder);
    // The holder still counts an idle container that the node has dropped, and must pass it down if it returns there.
    if (home.join(holder.home) !== home) markUp(holder, NEEDS_LINKING);
  }
}

/** Passes down what a child takes from its holder, and tells whether the child's own children need a visit. */
function passDown(holder: Node, child: Node, key: unknown): boolean {
  const before = child.flags;
  const guard = holder.shape.validatedKeys?.includes(key as string) ? VALIDATED : 0;
  const lasting = holder.shape.volatileKeys?.includes(key as string) ? 0 : LASTING;
  child.flags = (before & ~NEEDS_LINKING) | (holder.flags & (SUBSCRIBED | VALIDATED | lasting)) | guard;
  const home = child.home === holder.home ? child.home : child.home.join(holder.home);
  if (home === child.home) return child.flags !== before;
  moveHome(child, home);
  return true;
}

/** Links all that is new or asleep under `top`, and passes homes and flags down to it. */
export function linkSubtree(top: Node): void {
  reroute();
  top.flags &= ~NEEDS_LINKING;
  const queue = [top];
  let unlinked = 0;
  const visit = (child: Node, key: unknown, holder: Node): void => {
    if (unlinked) link(holder, child, key);
    if (passDown(holder, child, key)) queue.push(child);
  };
  for (const node of queue) {
    if (node.flags & PARTLY_UNLINKED) eachChild(node, (child) => removeLink(node, child, Infinity));
    unlinked = node.flags & (UNLINKED | PARTLY_UNLINKED);
    node.flags &= ~unlinked;
    hooks.onWake?.(node);
    if (!(node.flags & CHILDLESS)) eachChild(node, visit);
  }
}

/** Wakes a node that is written to or asked about while it sleeps. It is dead still, so the next sweep looks at it. */
export function relinkIfSwept(node: Node): void {
  if (!(node.flags & (UNLINKED | PARTLY_UNLINKED))) return;
  linkSubtree(node);
  queueForSweep(node);
}

export function inherit(holder: Node, child: Node, key: unknown): void {
  structure.moved?.push(child);
  if (passDown(holder, child, key)) linkSubtree(child);
  if (holder.home === NO_HOME && child.home !== NO_HOME) queueForSweep(holder);
}

/** Lets `reader` hear the writes at and under a node, or with `undefined` nobody. */
export function setReader(node: Node, reader: object | undefined): void {
  const needsWalk = (node.flags & (SUBSCRIBED | NEEDS_LINKING)) !== SUBSCRIBED;
  extraOf(node).reader = reader;
  node.flags |= SUBSCRIBED;
  reroute();
  if (!reader) queueForSweep(node);
  else if (needsWalk) linkSubtree(node);
}
