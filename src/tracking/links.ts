import { restructure } from "./audience.js";
import { batchOf } from "./batch.js";
import { due } from "./dispatch.js";
import { eachChild } from "./known.js";
import { isAttached, isRoot, SHORT_CHAIN } from "./locate.js";
import { ASLEEP, extraOf, FLAT, GUARDED, HEARD, Junction, Node, STALE, UNLINKED } from "./node.js";
import { NOWHERE } from "./scope.js";
import { dropLedgers, markUp } from "./stale.js";

// Links lead from a child up to its holders, and stay in place when a part leaves the state: moving a subtree costs
// one link. The price is that a dead holder can linger, as the old array does after `list = list.filter(...)`. Such a
// holder is put to sleep when live state wants its children, and woken if it ever matters again.

/** Certainly in no container, and observed by nobody. */
function isAbandoned(start: Node): boolean {
  let node: Node["parent"] = start;
  for (let depth = 0; node instanceof Node && depth < SHORT_CHAIN; depth++) {
    if (isRoot(node) || node.extra?.subscribers || node.extra?.watchers || node.shape.guards) return false;
    node = node.parent;
  }
  return !node;
}

/** Unlinks a node from its children. It hears nothing of them any more, so all that it had cached is stale. */
export function sleep(node: Node): void {
  if (node.flags & UNLINKED) return;
  dropLedgers(node, STALE);
  markUp(node, STALE | ASLEEP, batchOf(node) ?? due);
  node.flags |= UNLINKED;
  eachChild(node, (child) => unlink(node, child));
}

function addEdge(junction: Junction, holder: Node, key: unknown): void {
  const extra = extraOf(holder);
  extra.ref ??= new WeakRef(holder);
  const count = junction.edges.get(extra.ref)?.count ?? 0;
  junction.edges.set(extra.ref, { count: count + 1, key });
}

function sweep(child: Node, holder: Node): void {
  const above = child.parent;
  if (above instanceof Node) {
    if (above !== holder && isAbandoned(above) && isAttached(holder)) sleep(above);
  } else if (above && above.edges.size >= above.sweepAt && isAttached(holder)) {
    for (const ref of above.edges.keys()) {
      const other = ref.deref();
      if (!other) above.edges.delete(ref);
      else if (isAbandoned(other)) sleep(other);
    }
    above.sweepAt = 2 * above.edges.size + 2;
  }
}

function connect(holder: Node, child: Node, key: unknown): void {
  const hint = holder.kind === "array" ? (key as number) + (holder.extra?.offset ?? 0) : key;
  if (child.parent) sweep(child, holder);
  if (!child.parent) {
    child.parent = holder;
    child.key = hint;
    return;
  }
  if (child.parent instanceof Node) {
    const junction = new Junction();
    addEdge(junction, child.parent, child.key);
    child.parent = junction;
    child.key = undefined;
  }
  addEdge(child.parent, holder, hint);
}

export function unlink(holder: Node, child: Node): void {
  restructure(holder, child.parent === holder);
  const above = child.parent;
  child.parent = child.key = undefined;
  if (!(above instanceof Junction)) return;
  const ref = holder.extra?.ref as WeakRef<Node>;
  const edge = above.edges.get(ref);
  if (edge && --edge.count === 0) above.edges.delete(ref);
  child.parent = above;
  if (above.edges.size > 1) return;
  for (const [last, { count, key }] of above.edges) {
    if (count > 1) return;
    child.parent = last.deref();
    child.key = key;
  }
}

function moveHome(holder: Node, child: Node): boolean {
  const before = child.home;
  const home = before.join(holder.home);
  if (home === before) return false;
  if (child.extra?.subscribers) {
    before.subscribed--;
    home.subscribed++;
  }
  // Stamps from before any container are on no clock. Negating keeps one distinct from all that were seen.
  if (before === NOWHERE) child.stamp = -child.stamp;
  for (const scope of home.scopes) scope.clock = Math.max(scope.clock, child.stamp, child.revision);
  child.home = home;
  return true;
}

/** Passes down what a child takes from its holder, and tells whether the child's own children need a visit. */
function inherit(holder: Node, child: Node, key: unknown): boolean {
  const before = child.flags;
  const guard = holder.shape.guards?.includes(key as string) ? GUARDED : 0;
  child.flags = (before & ~ASLEEP) | (holder.flags & (HEARD | GUARDED)) | guard;
  return (child.home !== holder.home && moveHome(holder, child)) || child.flags !== before;
}

/** Links all that is new or asleep under `top`, and passes homes and flags down to it. */
export function wake(top: Node): void {
  restructure(top);
  top.flags &= ~ASLEEP;
  const queue = [top];
  let unlinked = 0;
  const visit = (child: Node, key: unknown, holder: Node): void => {
    if (unlinked) connect(holder, child, key);
    if (inherit(holder, child, key)) queue.push(child);
  };
  for (const node of queue) {
    unlinked = node.flags & UNLINKED;
    node.flags &= ~UNLINKED;
    if (node.kind === "leaf") for (const scope of node.home.scopes) scope.leaves?.add(node);
    else eachChild(node, visit);
  }
}

export function link(holder: Node, child: Node, key: unknown): void {
  // A child that has another holder may be above this one.
  restructure(holder, child.parent === undefined);
  holder.flags &= ~FLAT;
  connect(holder, child, key);
  if (inherit(holder, child, key)) wake(child);
}
