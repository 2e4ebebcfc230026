// The inside of an undo stack. It decides when steps begin and end, opens the transactions in which they are played, and
// keeps watchers informed. history.ts has the steps themselves.

import { loadListeners, refuseInTransaction, type Store } from "../../container/store.js";
import type { Node } from "../../engine/graph/node.js";
import { reading, trackRead } from "../../engine/graph/reads.js";
import { PolledScanner } from "../../engine/scan/scanner.js";
import { rescanNewObjects, rescanObjectsOf } from "../../engine/scan/second-look.js";
import type { Edit } from "../../engine/write/edit.js";
import { invalidateDependents, notifyDependents } from "../../engine/write/invalidate.js";
import { refuseIfLocked } from "../../engine/write/locks.js";
import { CREATED } from "../../engine/write/mode.js";
import { transactionOf } from "../../engine/write/open-transactions.js";
import { batchNotifications } from "../../engine/write/store.js";
import { replaying, transact } from "../../engine/write/transaction.js";
import { later } from "../../shared/later.js";
import { afterThisTask } from "./after-task.js";
import { Coalescer } from "./coalescer.js";
import { type Direction, History } from "./history.js";
import { ignorers } from "./ignoring.js";
import type { ArrayWrite } from "./item-tracker.js";
import { StepRecorder } from "./recorder.js";
import { ContainerScope, ObjectScope, type Scope } from "./scope.js";
import { Step } from "./step.js";

/** An open group. The one at position `n` has the step `history.open[n + 1]`. */
export interface Group {
  readonly label: string | undefined;
}

export class UndoController {
  isDisposed = false;
  readonly #store: Store;
  readonly #scope: Scope;
  readonly #capacity: number;
  readonly #scanner: PolledScanner;
  readonly #recorder: StepRecorder;
  readonly #coalescer: Coalescer;
  readonly #groups: Group[] = [];
  #history: History;
  /** `clear` was called in a transaction, whose writes are yet to come. So the clearing waits for the end of the step. */
  #isClearing = false;
  #cancelTaskEnd: (() => void) | undefined = undefined;

  constructor(store: Store, target: Node, capacity: number, coalesce: number) {
    refuseInTransaction(store.root, "undoStack()");
    rescanNewObjects(store);
    this.#scanner = new PolledScanner(store);
    try {
      this.#scanner.find();
    } catch (error) {
      this.#scanner.dispose();
      throw error;
    }
    this.#store = store;
    this.#scope = target === store.root ? new ContainerScope(store) : new ObjectScope(store, target);
    this.#capacity = capacity;
    this.#coalescer = new Coalescer(coalesce);
    this.#history = new History(this.#scope, capacity);
    this.#recorder = new StepRecorder(this.#scope, {
      touched: () => this.#history.touched,
      onUserWrite: (edit, cause) => this.#onUserWrite(edit, cause),
      onIgnoredWrite: (edit, toArray) => this.#onIgnoredWrite(edit, toArray),
      onSameValue: (node, key) => this.#groups.length === 0 && this.#coalescer.noteSameValue(node, key),
    });
    store.addEditRecorder(this.#recorder);
    loadListeners.set(store, (loadListeners.get(store) ?? new Set()).add(this.#onLoad));
    ignorers.set(store, (ignorers.get(store) ?? new Set()).add(this.ignore));
  }

  // Taking writes. The write that is being recorded is going to run the watchers, so these only make them due.

  #onUserWrite(edit: Edit, cause: string | undefined): void {
    const step = this.#history.current;
    this.#history.record(edit);
    if (this.#groups.length === 0) this.#coalescer.noteEdit(edit);
    const bringsLabel = step.label === undefined && cause !== undefined;
    if ((step.isDirty && !bringsLabel) || edit.mode === CREATED || !this.#scope.contains(edit.node)) return;
    if (!step.isDirty && this.#groups.length === 0) this.#endWithTask();
    step.isDirty = true;
    step.label ??= cause;
    invalidateDependents(this.#store.root, this);
  }

  #onIgnoredWrite(edit: Edit, toArray: ArrayWrite | undefined): void {
    this.#history.recordIgnored(edit, toArray);
    if (this.#recorder.ignoreDepth > 0) return;
    // No `ignore` is going to return and settle this write. Unless somebody needs the steps earlier, a microtask does.
    later(this.#settle);
    invalidateDependents(this.#store.root, this);
  }

  readonly #settle = (): void => {
    if (this.#recorder.ignoreDepth === 0) this.#history.settle();
  };

  /** A `load` inside `ignore` is one more write from elsewhere. */
  readonly #onLoad = (): void => {
    if (this.#recorder.ignoreDepth === 0) this.clear();
  };

  /** Whether a getter, a selector or a listener of a seek is running, which may not write. */
  get #isLocked(): boolean {
    return (reading.list !== undefined && !reading.list.endsOnWrite) || this.#store.queue.isReplaying;
  }

  get #isInTransaction(): boolean {
    return transactionOf(this.#store.root) !== undefined;
  }

  /** Finds the writes that no proxy has seen: to new objects, and inside Dates and binary data. */
  #findWrites(): void {
    if (this.#isLocked || this.#isInTransaction) return;
    rescanNewObjects(this.#store);
    this.#scanner.find();
  }

  /** Finds those writes and then runs `next`, even if one is refused. Listeners wait for both. */
  #afterFindingWrites(next: () => void): void {
    batchNotifications(this.#store.root, () => {
      try {
        this.#findWrites();
      } finally {
        next();
      }
    });
  }

  readonly ignore = <T>(run: () => T): T => {
    if (this.isDisposed) return run();
    // An edit inside a Date or binary data is found late, so each side of the call must claim its own.
    const looksInside = this.#recorder.ignoreDepth === 0 && !this.#isLocked;
    if (looksInside) this.#scanner.findQuietly();
    this.#recorder.ignoreDepth++;
    try {
      return rescanObjectsOf(this.#store, run);
    } finally {
      if (looksInside) this.#scanner.findQuietly();
      this.#recorder.ignoreDepth--;
      this.#settle();
      if (!this.#isLocked) notifyDependents(this.#store.root, this);
    }
  };

  // Ending steps.

  #endWithTask(): void {
    this.#coalescer.startTask();
    this.#cancelTaskEnd?.();
    this.#cancelTaskEnd = afterThisTask(() => this.#afterFindingWrites(() => this.#endTask()));
  }

  /** Ends the step of the task, unless a group is open. A later task may still join it. */
  #endTask(): void {
    const history = this.#history;
    this.#cancelTaskEnd?.();
    if (this.#isClearing) this.#reset();
    else if (this.#groups.length > 0) return;
    else if (history.isDirty) {
      const isStep = history.endStep(this.#coalescer.endTask());
      if (!isStep) this.#coalescer.endStep();
    } else {
      // A group that ended without a write must leave no trace in the next step.
      if (history.current.isBlank) this.#coalescer.endTask();
      history.current.label = undefined;
      return;
    }
    invalidateDependents(this.#store.root, this);
  }

  /** Ends the step for good. A transaction is all or nothing, so inside one that is left to the end of the task. */
  #endStep(): void {
    if (!this.#isInTransaction) this.#endTask();
    this.#coalescer.endStep();
  }

  mark(): void {
    if (!this.isDisposed) this.#afterFindingWrites(() => this.#endStep());
  }

  #reset(): void {
    this.#isClearing = false;
    this.#history = new History(this.#scope, this.#capacity);
    for (const group of this.#groups) this.#openStepFor(group);
    this.#coalescer.endTask();
    this.#coalescer.endStep();
  }

  clear(): void {
    if (this.isDisposed) return;
    this.#afterFindingWrites(() => {
      this.#isClearing = true;
      if (this.#isInTransaction) this.#endWithTask();
      else this.#endTask();
      invalidateDependents(this.#store.root, this);
    });
  }

  // Groups.

  #openStepFor({ label }: Group): void {
    const step = new Step();
    step.label = label;
    this.#history.open.push(step);
  }

  begin(label: string | undefined): Group {
    const group: Group = { label };
    if (this.isDisposed) return group;
    // If a listener throws here, the caller gets no group, and so none may be open.
    this.mark();
    this.#groups.push(group);
    this.#openStepFor(group);
    return group;
  }

  /** Closes the groups from this position on. Their writes join the group around them, or else become a step. */
  #closeGroups(position: number): void {
    this.#groups.length = position;
    this.#history.closeGroups(position + 1);
    if (position > 0) return;
    this.#coalescer.keepApart();
    if (this.#isInTransaction) this.#endWithTask();
    this.#endStep();
  }

  end(group: Group): void {
    const position = this.#groups.indexOf(group);
    if (position >= 0) this.#afterFindingWrites(() => this.#closeGroups(position));
  }

  cancel(group: Group): void {
    if (!this.#groups.includes(group)) return;
    refuseInTransaction(this.#store.root, "cancel()");
    this.#findWrites();
    // A listener of what was found may have closed the group.
    const position = this.#groups.indexOf(group);
    if (position < 0) return;
    const history = this.#history;
    const hasWrites = history.open.slice(position + 1).some((step) => !step.isBlank);
    if (hasWrites) refuseIfLocked(this.#store.root, "cancel()");
    this.#groups.length = position + 1;
    history.closeGroups(position + 2);
    if (!hasWrites) {
      this.#dropInnermostGroup();
      return;
    }
    this.#replay(() => {
      history.revertCurrent();
      this.#dropInnermostGroup();
    });
  }

  #dropInnermostGroup(): void {
    this.#groups.pop();
    this.#history.open.pop();
    // A group that began in a transaction could not end the step before it.
    if (this.#groups.length === 0 && this.#history.isDirty) this.#endWithTask();
  }

  // Playing steps.

  /** Runs `play` as a seek. If a codec or a frozen original throws, the transaction puts the state back. */
  #replay(play: () => void): void {
    const { root } = this.#store;
    transact(root, replaying("seek"), () => {
      this.#recorder.isPlaying = true;
      try {
        play();
      } finally {
        this.#recorder.isPlaying = false;
      }
      invalidateDependents(root, this);
    });
  }

  /** Undoes or redoes one step, and tells whether there was one. */
  move(direction: Direction): boolean {
    if (this.isDisposed) return false;
    const { root } = this.#store;
    if (this.#isInTransaction || this.#isLocked) {
      if (!this.#can(direction)) return false;
      refuseInTransaction(root, `${direction}()`);
      refuseIfLocked(root, `${direction}()`);
    }
    this.#afterFindingWrites(() => (this.#groups.length > 0 ? this.#closeGroups(0) : this.#endStep()));
    const history = this.#history;
    if (!history.prepare(direction)) {
      notifyDependents(root, this);
      return false;
    }
    // An object that is edited while it is out of the state comes back as it was when it left.
    if (!history.current.isBlank) this.#replay(() => history.revertCurrent());
    this.#replay(() => history.move(direction));
    return true;
  }

  // What watchers can follow.

  #read<T>(get: () => T): T {
    trackRead(this.#store.root, this, get);
    return get();
  }

  /** The finished step that is next in this direction, unless there are writes that come before it. */
  #peek(direction: Direction): Step | undefined {
    if (this.#isClearing || this.#history.isDirty) return undefined;
    this.#settle();
    return this.#history.peek(direction);
  }

  #hasOpenStep(direction: Direction): boolean {
    return direction === "undo" && !this.#isClearing && this.#history.isDirty;
  }

  #can(direction: Direction): boolean {
    return this.#hasOpenStep(direction) || this.#peek(direction) !== undefined;
  }

  can(direction: Direction): boolean {
    return this.#read(() => this.#can(direction));
  }

  labelOf(direction: Direction): string | undefined {
    return this.#read(() => {
      if (!this.#hasOpenStep(direction)) return this.#peek(direction)?.label;
      return this.#history.open.find((step) => step.label !== undefined)?.label;
    });
  }

  dispose(): void {
    if (this.isDisposed) return;
    const store = this.#store;
    this.isDisposed = true;
    this.#cancelTaskEnd?.();
    this.#groups.length = 0;
    this.#reset();
    store.removeRecorder(this.#recorder);
    this.#scanner.dispose();
    loadListeners.get(store)?.delete(this.#onLoad);
    ignorers.get(store)?.delete(this.ignore);
    notifyDependents(store.root, this);
  }
}
