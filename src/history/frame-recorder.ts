// Records a container's writes for a timeline, into one journal for each frame.

import { hasLasted, isLasting, isVolatile } from "../engine/graph/lasting.js";
import type { Node, Owner } from "../engine/graph/node.js";
import type { Edit } from "../engine/write/edit.js";
import { Journal } from "../engine/write/journal.js";
import { CREATED } from "../engine/write/mode.js";
import type { NumberRun } from "../engine/write/number-run.js";
import type { Recorder } from "../engine/write/observer.js";

/** A journal with fewer entries than this is cheaper to make than to keep for another frame. */
const LARGE = 512;
const MAX_SPARE_JOURNALS = 16;

/** Stands for every frame without writes. Nothing is ever added to it. */
const EMPTY = new Journal();

export class FrameRecorder implements Recorder {
  isPaused = false;
  /** Whether the open journal holds a change to the state. Creations do not count, and nor do objects outside the state. */
  isDirty = false;
  /** The writes since the last commit. */
  open = new Journal();
  readonly #store: Owner;
  readonly #onDirty: () => void;
  /** The large journals of frames that are gone. Fresh memory for each frame would keep the collector busy. */
  readonly #spare: Journal[] = [];

  constructor(store: Owner, onDirty: () => void) {
    this.#store = store;
    this.#onDirty = onDirty;
  }

  #noteWrite(node: Node): void {
    if (this.isDirty || !isLasting(node, this.#store)) return;
    this.isDirty = true;
    this.#onDirty();
  }

  addEdit(edit: Edit): void {
    const { node } = edit;
    if (!hasLasted(node) || (edit.isSlot && isVolatile(node, edit.key))) return;
    if (edit.mode === CREATED) {
      this.open.addEdit(edit);
      return;
    }
    this.open.addCompactly(edit);
    this.#noteWrite(node);
  }

  /** A run never has a volatile field, since a field with a rule is written by an edit. */
  addNumbers(node: Node, run: NumberRun): void {
    if (!hasLasted(node)) return;
    this.open.addNumbers(node, run);
    this.#noteWrite(node);
  }

  /** Ends the open journal and returns it, with little room to spare. */
  take(): Journal {
    const journal = this.open;
    this.isDirty = false;
    if (journal.size === 0) return EMPTY;
    // The next frame is likely to have as many numbers as this one.
    this.open = this.#spare.pop() ?? new Journal();
    if (journal.capacity > 0 && this.open.capacity < journal.size) this.open.resize(Math.ceil(1.1 * journal.size));
    if (journal.size < 0.8 * journal.capacity) journal.resize(journal.size);
    return journal;
  }

  /** Takes back the journal of a frame that is gone. */
  reuse(journal: Journal): void {
    if (journal.size < LARGE || this.#spare.length === MAX_SPARE_JOURNALS) return;
    journal.clear();
    this.#spare.push(journal);
  }
}
