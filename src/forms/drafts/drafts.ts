// The entry point `statetrail/drafts`: private copies of state, to be committed later or only looked at.

import { snapshotOf } from "../../derive/snapshot.js";
import { targetNode } from "../../engine/graph/identity.js";
import { isRoot } from "../../engine/graph/node.js";
import { dryRun, transact } from "../../engine/write/transaction.js";
import { assertArgument, StateError } from "../../shared/errors.js";
import { isThenable } from "../../shared/kinds.js";
import type { Snapshot } from "../../shared/snapshot-type.js";
import { mergeDraft } from "./merge.js";
import { OpenDraft } from "./open-draft.js";
import { Standing } from "./standing.js";

/** An open draft of a `T`, and the two ways to close it. Its functions need no `this`. */
export interface Edit<T> {
  /** A private copy to change freely. Nothing reaches the state before `commit`. */
  readonly draft: T;
  /**
   * Writes the draft's changes as one transaction with this cause. It throws `conflict` if somebody else has changed the
   * same field or removed the edited object, and `invalid` if a validator refuses the result. The draft then stays open.
   */
  commit(cause?: string): void;
  /** Closes the draft without writing anything. */
  discard(): void;
}

/** Opens a draft. `write` must run inside a transaction. */
function open<T extends object>(target: T) {
  const node = targetNode(target);
  assertArgument(!isRoot(node), "A container has no draft. Pass one of its objects, from store.get.");
  const openDraft = new OpenDraft(node);
  const standing = new Standing(node);
  // Validators judge only the end result, since the steps on the way need not be valid.
  const write = (): void => transact(node, { rules: "end" }, () => mergeDraft(openDraft, standing));
  return { node, draft: openDraft.viewOf(node) as T, write };
}

/**
 * Opens a draft for a dialog with Cancel. It may stay open across awaits, and keeps others' changes to other fields.
 * @example
 * const { draft, commit, discard } = edit(player);
 * draft.name = "Ada";
 * commit();
 */
export function edit<T extends object>(target: T): Edit<T> {
  const { node, draft, write } = open(target);
  let isOpen = true;
  return {
    draft,
    commit(cause) {
      assertArgument(isOpen, "This draft was committed or discarded. Call edit() again.");
      // `commit` is often given as an event handler, and then gets the event.
      transact(node, { cause: typeof cause === "string" ? cause : undefined }, () => {
        write();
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
  const { node, draft, write } = open(target);
  const result = recipe(draft);
  if (isThenable(result)) throw new StateError("async", "A recipe cannot wait. Use edit(), which may stay open.");
  return dryRun(node, () => {
    write();
    return snapshotOf(node) as Snapshot<T>;
  });
}
