import { enableMapSet, Immer } from "immer";
import { snapshotOf } from "../../derive/snapshot.js";
import { targetNode } from "../../engine/graph/identity.js";
import { isRoot, type Node } from "../../engine/graph/node.js";
import { dryRun, transact } from "../../engine/write/transaction.js";
import { assertArgument, StateError } from "../../shared/errors.js";
import { isThenable } from "../../shared/kinds.js";
import type { Snapshot } from "../../shared/snapshot-type.js";
import { Merge } from "./merge.js";
import { Views } from "./open-draft.js";

export interface Edit<T> {
  /** A private copy to change freely. Nothing reaches the state before `commit`. */
  readonly draft: T;
  /** Writes the draft's changes as one transaction. After `conflict` or `invalid` the edit stays open. */
  commit(cause?: string): void;
  discard(): void;
}

let immer: Immer | undefined;

function open<T extends object>(target: T): { node: Node; draft: T; merge(): void } {
  const node = targetNode(target);
  assertArgument(!isRoot(node), "A container has no draft. Pass one of its objects, from store.get.");
  if (!immer) {
    enableMapSet();
    // The shared instance would freeze the caller's objects.
    immer = new Immer({ autoFreeze: false });
  }
  const views = new Views(immer);
  return { node, draft: views.entryOf(node).view as T, merge: () => new Merge(node, views).run() };
}

/**
 * Opens a draft for a dialog with Cancel. It may stay open across awaits, and keeps others' changes to other fields.
 * @example
 * const { draft, commit, discard } = edit(player);
 * draft.name = "Ada";
 * commit();
 */
export function edit<T extends object>(target: T): Edit<T> {
  const { node, draft, merge } = open(target);
  let isOpen = true;
  return {
    draft,
    commit(cause) {
      assertArgument(isOpen, "This draft was committed or discarded. Call edit() again.");
      // `commit` is often given as an event handler, and then gets the event.
      transact(node, { cause: typeof cause === "string" ? cause : undefined }, () => {
        transact(node, { rules: "end" }, merge);
        // A listener's error comes later, and must not leave a committed draft open.
        isOpen = false;
      });
    },
    discard() {
      isOpen = false;
    },
  };
}

/**
 * The snapshot that `recipe` would lead to, with the state left as it is. Field rules hold.
 * @example
 * const next = preview(board, (draft) => draft.play(move));
 */
export function preview<T extends object>(target: T, recipe: (draft: T) => unknown): Snapshot<T> {
  assertArgument(typeof recipe === "function", "preview needs a function that edits the draft.");
  const { node, draft, merge } = open(target);
  if (isThenable(recipe(draft)))
    throw new StateError("async", "A recipe cannot wait. Use edit(), which may stay open.");
  return dryRun(node, () => {
    transact(node, { rules: "end" }, merge);
    return snapshotOf(node) as Snapshot<T>;
  });
}
