// `restore`, which takes a target back to a snapshot. It decides where each object goes, and overwrite.ts does the writing.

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
import { type Store, storeOfRoot } from "./store.js";

/** The node that an object of a snapshot was taken from, if `target`'s container has held it. */
export function sourceNear(target: Node, object: object): Node | undefined {
  const source = sourceOf(object);
  if (source === undefined || !source.home.overlaps(target.home)) return undefined;
  // A snapshot of an untracked value comes from throwaway nodes.
  return nodeOf(source.raw) === source ? source : undefined;
}

/** Makes sure that each name in a container's snapshot has its key, taking those of the container that it came from. */
export function claimKeys(store: Store, value: object): void {
  const source = sourceOf(value);
  const origin = source && storeOfRoot(source);
  for (const name of Object.keys(value)) {
    const key = store.keyAt(name) ?? store.keys.get(name) ?? origin?.keys.get(name);
    if (!key) throw errorAt("unknown-type", [name], "is not a key of this container. Call get() with its key first.");
    store.claim(key);
  }
}

/**
 * Takes a target back to a snapshot by writing only the real differences, as one transaction. Each object of the snapshot
 * goes back into the object that it was taken from.
 * @example
 * const before = snapshot(player);
 * player.score = 0;
 * restore(player, before);
 */
export function restore<T extends object>(target: T, snapshot: NoInfer<Snapshot<T>>): void {
  restoreNode(targetNode(target), snapshot);
}

export interface RestoreOptions {
  /** Which field rules hold. The default is `restore`. */
  readonly rules?: Rules;
  /** Volatile fields stay as they are. */
  readonly keepsVolatile?: boolean;
  /** These objects stay as they are, although the snapshot leads to them. */
  readonly outside?: ReadonlySet<Node>;
}

export function restoreNode(node: Node, snapshot: unknown, options: RestoreOptions = {}): void {
  const { rules = "restore", keepsVolatile, outside } = options;
  assertArgument(isObject(snapshot), "restore needs a snapshot. Take one with snapshot().");
  const tracked = nodeOf(snapshot);
  const value = tracked ? (snapshotOf(tracked) as object) : unwrapView(snapshot);
  if (isRoot(node)) claimKeys(storeOfRoot(node), value);
  const source = sourceOf(value);
  // The snapshot of another object that is still in the state is a template. That object keeps its own children.
  const isTemplate = source !== undefined && source !== node && isAttached(source);
  const isFromHere = source !== undefined && !isTemplate && source.home.overlaps(node.home);
  const plan: Plan = {
    keepsVolatile,
    source: isTemplate ? undefined : (object) => sourceNear(node, object),
    standsFor(object) {
      const live = sourceOf(object);
      return live && outside?.has(live) ? live : undefined;
    },
    // Callers hold the objects of keys. Elsewhere, foreign data that equals what is there is no real difference.
    inPlace: (wanted, live, parent) => isRoot(parent) || (!isFromHere && isSameContent(wanted, live)),
  };
  transact(node, { origin: "restore", rules }, () => overwrite(node, value, plan));
}
