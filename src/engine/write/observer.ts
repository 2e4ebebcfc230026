// The two ways to learn of a container's writes. An observer sees the writes to what is in the state, with their paths.
// A recorder gets every final write, also to objects that have left, because an undo may bring those back.

import type { Origin } from "../../shared/options.js";
import type { Path } from "../../shared/paths.js";
import type { Node, Owner, Stored } from "../graph/node.js";
import type { Edit } from "./edit.js";
import type { NumberRun } from "./number-run.js";

/**
 * Listeners, `check`, audits and the command are observers. A path and an old value are right only at the time of the
 * write, while a transaction may yet take that write back. So an observer makes a note then, and gets it back later.
 */
export interface Observer<T = unknown> {
  /**
   * Makes the note, or returns `undefined` to hear no more of this edit. The original has the write, and the known
   * content does not yet. `path` leads to the edit's node in `store`, and must be copied to be kept. A throw refuses the write.
   */
  prepare(edit: Edit, path: Path, store: Owner | undefined): T | undefined;
  /** Runs when the known content has the write too. */
  afterApply?(note: T, edit: Edit): void;
  /** Runs once no transaction can take the write back, and before any listener. */
  onFinal?(note: T): void;
  /** Runs when the note's turn in the queue has come. Users' listeners may be called only here. */
  notify?(note: T): void;
  /**
   * Takes new numbers that are final at once, in place of an edit for each. The known content still has the old ones.
   * The node may have left the state, and the observer must find its path itself.
   */
  takeNumbers?(node: Node, run: NumberRun, origin: Origin, cause: string | undefined): void;
  /** These run before and after a scan of the whole container. No listener runs between them. */
  beforeScan?(): void;
  afterScan?(): void;
  /** The observer has no use for a number that replaces another, so no edit is made for its sake. */
  readonly ignoresNumbers?: boolean;
  /** The observer keeps causes, so raw writes are worth finding while their cause is still known. */
  readonly keepsCauses?: boolean;
}

/** Timelines and undo stacks are recorders. Their methods must not write state. */
export interface Recorder {
  /** A paused recorder is given nothing. */
  readonly isPaused: boolean;
  addEdit(edit: Edit): void;
  /** `run` has the numbers that its slots have lost. It must not be kept. */
  addNumbers(node: Node, run: NumberRun): void;
}

/** A recorder that judges each write by the circumstances of its making, as an undo stack does. Numbers reach it as edits. */
export interface EditRecorder extends Recorder {
  /** Shows it an edit that has just been made in a transaction. `addEdit` follows if the edit becomes final. */
  previewEdit(edit: Edit): void;
  /** Tells it that a slot was assigned the value that it has already, which makes no edit. */
  noteSameValue(node: Node, key: Stored): void;
}
