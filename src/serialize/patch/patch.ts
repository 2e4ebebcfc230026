// `applyPatch`: applies a JSON Patch to a copy of the target, and then writes the real differences into the state.
import { overwrite } from "../../container/overwrite.js";
import { claimKeys } from "../../container/restore.js";
import type { Store } from "../../container/store.js";
import { targetNode } from "../../engine/graph/identity.js";
import { bestPathTo } from "../../engine/graph/locate.js";
import { isRoot } from "../../engine/graph/node.js";
import { shapeOf } from "../../engine/graph/shape.js";
import { transact } from "../../engine/write/transaction.js";
import { assertArgument, errorAt } from "../../shared/errors.js";
import { isObject } from "../../shared/kinds.js";
import { PatchDocument } from "./patch-document.js";
import { limitError, MAX_OPERATIONS } from "./patch-limits.js";
import type { Operation } from "./pointer.js";

/**
 * Applies RFC 6902 operations to a tracked object or a container, all of them or none. Field rules hold.
 * @example
 * applyPatch(player, [{ op: "replace", path: "/score", value: 10 }]);
 */
export function applyPatch(target: object, operations: readonly Operation[]): void {
  const node = targetNode(target);
  assertArgument(Array.isArray(operations), "applyPatch needs an array of operations. Parse JSON text first.");
  if (operations.length > MAX_OPERATIONS) throw limitError(`has more than ${MAX_OPERATIONS} operations`);

  // A few copies can make a huge document, so they are counted before any is made.
  if (operations.some((operation) => operation?.op === "copy")) {
    const trial = new PatchDocument(node, { isTrial: true });
    for (const operation of operations) trial.apply(operation);
  }
  const document = new PatchDocument(node, { isTrial: false });
  for (const operation of operations) document.apply(operation);
  const patched = document.finish();
  if (!isObject(patched) || shapeOf(patched).kind !== node.kind) {
    const rest = "cannot be removed or become another kind of value. Patch its parent instead.";
    throw errorAt("patch", bestPathTo(node), rest);
  }

  if (isRoot(node)) claimKeys(node.home.only as Store, patched);
  transact(node, { rules: "end" }, () =>
    overwrite(node, patched, {
      source: (object) => document.liveObjectFor(object),
      // The object of a key stays, even if the patch replaces it.
      inPlace: (_object, _live, parent) => isRoot(parent),
    }),
  );
}
