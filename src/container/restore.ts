import { snapshotOf } from "../derive/snapshot.js";
import { nodeOf, targetNode, unwrapView } from "../engine/graph/identity.js";
import { isAttached } from "../engine/graph/locate.js";
import { sourceOf } from "../engine/graph/marks.js";
import { isRoot, type Node } from "../engine/graph/node.js";
import type { Rules } from "../engine/write/open-transactions.js";
import { transact } from "../engine/write/transaction.js";
import { assertArgument, errorAt } from "../shared/errors.js";
import { isObject } from "../shared/kinds.js";
import type { Snapshot } from "../shared/snapshot-type.js";
import { isSameContent, overwrite, type Plan } from "./overwrite.js";
import type { Store } from "./store.js";

/** The live object that a snapshot part was taken from, if `target`'s container has held it. */
export function sourceNear(target: Node, part: object): Node | undefined {
  const source = sourceOf(part);
  return source?.home.overlaps(target.home) && nodeOf(source.raw) === source ? source : undefined;
}

/** Makes sure that each name in a container's snapshot has its key, taking those of the container that it came from. */
export function claimKeys(store: Store, value: object): void {
  const origin = sourceOf(value)?.home.only as Store | undefined;
  for (const name of Object.keys(value)) {
    const key = store.keyAt(name) ?? store.keys.get(name) ?? origin?.keys.get(name);
    if (!key) throw errorAt("unknown-type", [name], "is not a key of this container. Call get() with its key first.");
    store.claim(key);
  }
}

/**
 * Takes a target back to a snapshot by writing only the real differences, as one transaction. Each part goes back into
 * the object that it was taken from.
 */
export function restore<T extends object>(target: T, snapshot: NoInfer<Snapshot<T>>): void {
  restoreNode(targetNode(target), snapshot, "restore");
}

/** With `isLasting`, volatile fields stay as they are. So does all in the objects that are `outside`. */
export function restoreNode(
  node: Node,
  snapshot: unknown,
  rules: Rules,
  isLasting = false,
  outside?: ReadonlySet<unknown>,
): void {
  assertArgument(isObject(snapshot), "restore needs a snapshot. Take one with snapshot().");
  const given = nodeOf(snapshot);
  const value = (given ? snapshotOf(given) : unwrapView(snapshot)) as object;
  if (isRoot(node)) claimKeys(node.home.only as Store, value);
  const source = sourceOf(value);
  // The snapshot of another object that is still in the state is a template: that object keeps its own parts.
  const isTemplate = source && source !== node && isAttached(source);
  const isOwn = source && !isTemplate && source.home.overlaps(node.home);
  const plan: Plan = {
    isLasting,
    standsFor: (part) => (outside?.has(sourceOf(part)) ? sourceOf(part) : undefined),
    source: isTemplate ? undefined : (part) => sourceNear(node, part),
    // Callers hold the objects of keys. Elsewhere, foreign data that equals what is there is no real difference.
    inPlace: (part, live, holder) => isRoot(holder) || (!isOwn && isSameContent(part, live)),
  };
  transact(node, { origin: "restore", rules }, () => overwrite(node, value, plan));
}
