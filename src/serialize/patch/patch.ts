import { overwrite } from "../../container/overwrite.js";
import { claimKeys, sourceNear } from "../../container/restore.js";
import type { Store } from "../../container/store.js";
import { targetNode } from "../../engine/graph/identity.js";
import { bestPathTo } from "../../engine/graph/locate.js";
import { isRoot } from "../../engine/graph/node.js";
import { shapeOf } from "../../engine/graph/shape.js";
import { transact } from "../../engine/write/transaction.js";
import { assertArgument, errorAt } from "../../shared/errors.js";
import { isObject } from "../../shared/kinds.js";
import { Document, limit } from "./patch-document.js";
import type { Operation } from "./pointer.js";

const MAX_OPERATIONS = 1_000_000;

/** Applies RFC 6902 operations to a target, all of them or none. Field rules hold. */
export function applyPatch(target: object, operations: readonly Operation[]): void {
  const node = targetNode(target);
  assertArgument(Array.isArray(operations), "applyPatch needs an array of operations. Parse JSON text first.");
  if (operations.length > MAX_OPERATIONS) throw limit(`has more than ${MAX_OPERATIONS} operations`);
  if (operations.some((operation) => operation?.op === "copy")) {
    const trial = new Document(node, true);
    for (const operation of operations) trial.apply(operation);
  }
  const document = new Document(node, false);
  for (const operation of operations) document.apply(operation);
  const root = document.settled(document.holder.whole);
  if (!isObject(root) || shapeOf(root).kind !== node.kind) {
    throw errorAt(
      "patch",
      bestPathTo(node),
      "cannot be removed or become another kind of value. Patch its holder instead.",
    );
  }
  if (isRoot(node)) claimKeys(node.home.only as Store, root);
  document.splitShared();
  transact(node, { rules: "end" }, () =>
    overwrite(node, root, {
      source: (part) => document.copies.get(part) ?? sourceNear(node, part),
      inPlace: (_part, _live, holder) => isRoot(holder),
    }),
  );
}
