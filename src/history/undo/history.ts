// The steps of one undo stack, and all that is done to them: taking writes, ending a step, playing one, and keeping them
// right when ignored writes come between. undo-stack.ts decides when each of these happens.

import { itemsOf } from "../../engine/graph/known.js";
import type { Node, Stored } from "../../engine/graph/node.js";
import type { Edit } from "../../engine/write/edit.js";
import { type ArrayChange, changeUndoing, isArrayChange } from "./changes.js";
import { makesDifference } from "./difference.js";
import { type ArrayWrite, ItemTracker, listSteps, type Steps } from "./item-tracker.js";
import { Player } from "./player.js";
import { addToTally, carryOver, type Tally } from "./replaced-arrays.js";
import type { Scope } from "./scope.js";
import { Step } from "./step.js";

export type Direction = "undo" | "redo";

/** Ignored writes that the steps do not know of yet. They are taken together, so that a move is seen as one. */
interface IgnoredWrites {
  /** All but those to the items of arrays. */
  readonly step: Step;
  readonly toArrays: ArrayWrite[];
}

/** The values that a write took out of its array, and those that it put in. */
function sidesOf(change: ArrayChange): [removed: readonly Stored[], added: readonly Stored[]] {
  return change.type === "splice" ? [change.target, change.present] : [[change.target.value], [change.present.value]];
}

function talliesOf(writes: readonly ArrayWrite[]): Map<Stored, Tally> {
  const tallies = new Map<Stored, Tally>();
  for (const { change } of writes) {
    const tally: Tally = tallies.get(change.node) ?? new Map();
    tallies.set(change.node, tally);
    const [removed, added] = sidesOf(change);
    for (const value of removed) addToTally(tally, value, -1);
    for (const value of added) addToTally(tally, value, 1);
  }
  return tallies;
}

export class History implements Steps {
  readonly undo: Step[] = [];
  readonly redo: Step[] = [];
  /** The step of the running task, and then one for each open group. The last takes the writes. */
  readonly open: Step[] = [new Step()];
  /** The objects that some step has written, and the arrays that one has put in a field or taken out of it. */
  readonly touched = new WeakSet<Node>();
  readonly #scope: Scope;
  readonly #capacity: number;
  #ignored: IgnoredWrites | undefined = undefined;
  #tracker: ItemTracker | undefined = undefined;

  constructor(scope: Scope, capacity: number) {
    this.#scope = scope;
    this.#capacity = capacity;
  }

  /** The step that takes the writes. */
  get current(): Step {
    return this.open[this.open.length - 1];
  }

  /** Whether the state has been written since the last step ended. */
  get isDirty(): boolean {
    return this.open.some((step) => step.isDirty);
  }

  /** Adds a write of the user's to the current step. */
  record(edit: Edit): void {
    this.settle();
    const change = changeUndoing(edit);
    if (change === undefined) return;
    if (this.#tracker !== undefined && isArrayChange(change)) this.#tracker.record(this.current, change);
    else this.current.add(change);
  }

  /** Notes an ignored write. `toArray` is what it did to the items of an array. `settle` must follow. */
  recordIgnored(edit: Edit | undefined, toArray: ArrayWrite | undefined): void {
    this.#ignored ??= { step: new Step(), toArrays: [] };
    if (toArray !== undefined) this.#ignored.toArrays.push(toArray);
    const change = edit !== undefined && this.touched.has(edit.node) ? changeUndoing(edit) : undefined;
    if (change !== undefined && !isArrayChange(change)) this.#ignored.step.add(change);
  }

  /** Changes the steps so that playing them leaves the ignored writes in place. */
  settle(): void {
    const ignored = this.#ignored;
    if (ignored === undefined) return;
    this.#ignored = undefined;
    if (!ignored.step.isBlank) for (const step of listSteps(this)) step.forget(ignored.step);
    const concerning = ignored.toArrays.filter(({ change, original }) => this.#concerns(original ?? change.node));
    if (concerning.length > 0) this.#settleArrays(ignored.toArrays, concerning);
  }

  #concerns(array: Node): boolean {
    return this.touched.has(array) || (this.#tracker?.follows(array) ?? false);
  }

  /** `concerning` are those of `writes` that a step may care about. The others count only as halves of moves. */
  #settleArrays(writes: readonly ArrayWrite[], concerning: readonly ArrayWrite[]): void {
    const steps = listSteps(this);
    const tallies = talliesOf(concerning.filter((write) => write.original === undefined));
    const shortened = new Set<Node | undefined>();
    for (const { change } of concerning) if (sidesOf(change)[0].length > 0) shortened.add(change.node);
    for (const step of steps) {
      // A move past an item is no move any more when that item has gone.
      if (step.replacedArrays.note(tallies) || shortened.has(step.evidence)) step.evidence = undefined;
    }
    const arrays = [...new Set(concerning.map(({ change, original }) => original ?? change.node))];
    if (this.#tracker === undefined && steps.some((step) => arrays.some((array) => step.hasWritten(array)))) {
      this.#tracker = new ItemTracker(this);
    }
    this.#tracker?.followIgnored(writes, steps);
    this.#sweep();
  }

  #sweep(): void {
    if (!this.#tracker?.isDueForSweep) return;
    const steps = listSteps(this);
    if (this.#tracker.sweep(steps)) return;
    this.#tracker = undefined;
    for (const step of steps) step.items = undefined;
  }

  /** Makes the open groups from this depth on part of the step below them. */
  closeGroups(depth: number): void {
    const outer = this.open[depth - 1];
    for (const group of this.open.splice(depth)) {
      outer.absorb(group);
      outer.label ??= group.label;
    }
  }

  /**
   * Ends the task's step, or with `joinsLast` adds it to the last one. It tells whether a step came of that. What makes no
   * difference rides along with the step before, whose changes may be to the very objects that it has replaced.
   */
  endStep(joinsLast: boolean): boolean {
    this.settle();
    const ended = this.open[0];
    this.open[0] = new Step();
    this.redo.length = 0;
    const step = (joinsLast && this.undo.pop()) || ended;
    if (step !== ended) step.absorb(ended);
    step.label ??= ended.label;
    step.items?.seal();
    step.evidence = undefined;

    const isStep = makesDifference(step, this.#scope);
    if (isStep) this.undo.push(step);
    else this.undo.at(-1)?.absorb(step);
    if (this.undo.length > this.#capacity) this.undo.shift();
    this.#sweep();
    return isStep;
  }

  /** The step that `undo` or `redo` would play, passing over those of which ignored writes have left nothing. */
  peek(direction: Direction): Step | undefined {
    return this[direction].findLast((step) => makesDifference(step, this.#scope));
  }

  /** Drops the steps that `peek` passes over, and tells whether one is left. Their hidden changes ride along with it. */
  prepare(direction: Direction): boolean {
    this.settle();
    const steps = this[direction];
    while (steps.length > 0 && !makesDifference(steps[steps.length - 1], this.#scope)) {
      if (steps.length === 1) return false;
      const [next, dropped] = steps.slice(-2);
      steps.pop();
      next.absorb(dropped);
    }
    return steps.length > 0;
  }

  /** Plays the next step, and puts its inverse on the other stack. It must run in a transaction, after `prepare`. */
  move(direction: Direction): void {
    const steps = this[direction];
    this.#play(steps[steps.length - 1], (inverse) => {
      steps.pop();
      this[direction === "undo" ? "redo" : "undo"].push(inverse);
    });
  }

  /** Takes the writes of the current step back, and starts it afresh. It must run in a transaction. */
  revertCurrent(): void {
    this.settle();
    this.#play(this.current, () => {
      this.open[this.open.length - 1] = new Step();
    });
  }

  /** All writes come first. Any of them may throw, and the steps must then be as they were. */
  #play(step: Step, onWritten: (inverse: Step) => void): void {
    const scope = this.#scope;
    const replacements = step.replacedArrays.pending().filter(({ incoming }) => !scope.contains(incoming));
    const player = new Player();
    const inverses = step.plan().map((change) => player.play(change));
    for (const change of step.items?.plan() ?? []) player.play(change);
    player.finish();
    const carried: ArrayWrite[] = [];
    for (const replacement of replacements) {
      if (scope.contains(replacement.outgoing)) continue;
      const change = player.playSplice(carryOver(replacement));
      carried.push({ change, length: itemsOf(change.node).length });
    }

    const inverse = new Step();
    inverse.label = step.label;
    inverse.evidence = step.evidence;
    for (const node of step.nodes) inverse.noteWritten(node);
    for (const change of inverses) inverse.add(change);
    inverse.items = step.items?.commit();
    onWritten(inverse);

    // To the other steps, what was carried over is an ignored write. The array that the inverse brings back has it already.
    for (const write of carried) this.recordIgnored(undefined, write);
    this.settle();
    inverse.replacedArrays.reset();
  }
}
