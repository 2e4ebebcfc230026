// Sorts a container's writes for one undo stack: into the user's, the ignored ones, and those that do not concern it.

import { itemsOf } from "../../engine/graph/known.js";
import { isVolatile } from "../../engine/graph/lasting.js";
import { isNode, type Node, type Stored } from "../../engine/graph/node.js";
import type { Edit } from "../../engine/write/edit.js";
import type { EditRecorder } from "../../engine/write/observer.js";
import { transactions } from "../../engine/write/open-transactions.js";
import { mapItems } from "../../shared/kinds.js";
import { changeUndoing, isArrayChange } from "./changes.js";
import type { ArrayWrite } from "./item-tracker.js";
import { isArrayNode } from "./replaced-arrays.js";
import type { Scope } from "./scope.js";

/** Where the sorted writes go. */
export interface WriteSink {
  /** The objects that its steps may care about. The recorder keeps this up to date. */
  touched(): WeakSet<Node>;
  onUserWrite(edit: Edit, cause: string | undefined): void;
  onIgnoredWrite(edit: Edit, toArray: ArrayWrite | undefined): void;
  onSameValue(node: Node, key: Stored): void;
}

/** What an edit is to the stack, with what can be known only at the time of the write. */
type Verdict =
  | { readonly kind: "user"; readonly cause: string | undefined }
  | { readonly kind: "ignored"; readonly toArray: ArrayWrite | undefined }
  | { readonly kind: "unrelated" };

const UNRELATED: Verdict = { kind: "unrelated" };

/** An edit has the cause of the innermost transaction. The outermost is the one that names what the user did. */
function outermostCauseOf({ node, cause }: Edit): string | undefined {
  if (cause === undefined) return undefined;
  return transactions.find((each) => each.cause !== undefined && each.home.overlaps(node.home))?.cause ?? cause;
}

function sharesObject(a: readonly Stored[], b: readonly Stored[]): boolean {
  const objects = new Set<Stored>(a.filter(isNode));
  return b.some((item) => objects.has(item));
}

export class StepRecorder implements EditRecorder {
  readonly isPaused = false;
  /** How many calls of `ignore` are running. */
  ignoreDepth = 0;
  /** The stack is making writes of its own. */
  isPlaying = false;
  readonly #scope: Scope;
  readonly #sink: WriteSink;
  /** By the end of a transaction, `ignore` may have returned and objects may have moved. So its edits are judged at once. */
  readonly #verdicts = new WeakMap<Edit, Verdict>();

  constructor(scope: Scope, sink: WriteSink) {
    this.#scope = scope;
    this.#sink = sink;
  }

  previewEdit(edit: Edit): void {
    if (!this.#verdicts.has(edit)) this.#verdicts.set(edit, this.#judge(edit));
  }

  addEdit(edit: Edit): void {
    const verdict = this.#verdicts.get(edit) ?? this.#judge(edit);
    if (verdict.kind === "user") this.#sink.onUserWrite(edit, verdict.cause);
    else if (verdict.kind === "ignored") this.#sink.onIgnoredWrite(edit, verdict.toArray);
  }

  addNumbers(): void {
    // This recorder is given edits. A run can only be from before its object entered the container, which is no step.
  }

  noteSameValue(node: Node, key: Stored): void {
    if (this.ignoreDepth === 0 && this.#scope.hasContained(node)) this.#sink.onSameValue(node, key);
  }

  #judge(edit: Edit): Verdict {
    const { node } = edit;
    if (edit.isSlot && isVolatile(node, edit.key)) return UNRELATED;
    this.#scope.noteEdit(edit);
    if (this.isPlaying || !this.#scope.hasContained(node)) return UNRELATED;
    if (this.ignoreDepth > 0 || edit.origin === "replica" || this.#scope.isElsewhere(node)) {
      const toArray = node.kind === "array" ? this.#describeItemWrite(edit) : this.#describeCopy(edit);
      return { kind: "ignored", toArray };
    }
    const touched = this.#sink.touched();
    touched.add(node);
    for (const side of [edit.previous, edit.value]) if (isArrayNode(side)) touched.add(side);
    return { kind: "user", cause: outermostCauseOf(edit) };
  }

  #describeItemWrite(edit: Edit): ArrayWrite | undefined {
    const change = changeUndoing(edit);
    return change && isArrayChange(change) ? { change, length: itemsOf(edit.node).length } : undefined;
  }

  /**
   * Describes an ignored write such as `rows = [...rows, row]` as a splice, so that the steps can go on in the copy. An
   * array that has none of the old one's objects is no copy, and is left alone.
   */
  #describeCopy({ previous, value }: Edit): ArrayWrite | undefined {
    if (!isArrayNode(previous) || !isArrayNode(value)) return undefined;
    const touched = this.#sink.touched();
    if (!touched.has(previous) || touched.has(value) || this.#scope.contains(previous)) return undefined;
    const target = mapItems(itemsOf(previous));
    const present = mapItems(itemsOf(value));
    if (!sharesObject(target, present)) return undefined;
    touched.add(value);
    return {
      change: { type: "splice", node: value, index: 0, target, present },
      length: present.length,
      original: previous,
    };
  }
}
