// Decides whether the writes of a task join the last step, as those of typing and dragging should.

import type { Node, Stored } from "../../engine/graph/node.js";
import type { Edit } from "../../engine/write/edit.js";
import { addToSet } from "../../shared/groups.js";
import { afterThisTask } from "./after-task.js";

/** Keys, by their object. */
type Fields = Map<Node, Set<Stored>>;

function addAll(fields: Fields, added: Fields): void {
  for (const [node, keys] of added) for (const key of keys) addToSet(fields, node, key);
}

const isWithin = (part: Fields, whole: Fields): boolean =>
  [...part].every(([node, keys]) => [...keys].every((key) => whole.get(node)?.has(key)));

export class Coalescer {
  readonly #interval: number;
  /** The fields that this task has changed. It is `undefined` once the task has done anything but assign. */
  #changed: Fields | undefined = new Map();
  /** The fields that it has assigned their own values. A drag sets `x` and `y`, but may start straight down. */
  readonly #unchanged: Fields = new Map();
  #cancelForgetting: (() => void) | undefined = undefined;
  /** The time of this task's first write. */
  #startedAt: number | undefined = undefined;
  /** While the last step can be joined: all fields that it has assigned, and when its latest task started. */
  #last: { readonly fields: Fields; readonly startedAt: number } | undefined = undefined;

  /** `interval` is the longest pause, in ms, that does not end a step. */
  constructor(interval: number) {
    this.#interval = interval;
  }

  startTask(): void {
    this.#startedAt = Date.now();
    this.#keepUnchanged();
  }

  noteEdit({ type, node, key }: Edit): void {
    if (this.#interval === 0 || (type !== "set" && type !== "add")) this.keepApart();
    if (this.#changed !== undefined) addToSet(this.#changed, node, key);
  }

  noteSameValue(node: Node, key: Stored): void {
    if (this.#interval === 0 || this.#changed === undefined) return;
    addToSet(this.#unchanged, node, key);
    // A task that changes nothing ends no step, so nothing else would forget its assignments.
    if (this.#startedAt === undefined) this.#cancelForgetting ??= afterThisTask(() => this.#forgetUnchanged());
  }

  #forgetUnchanged(): void {
    this.#keepUnchanged();
    this.#unchanged.clear();
  }

  #keepUnchanged(): void {
    this.#cancelForgetting?.();
    this.#cancelForgetting = undefined;
  }

  /** Makes this task a step that joins no other, and that no other joins. */
  keepApart(): void {
    this.#changed = undefined;
  }

  /** Ends the task, and tells whether it joins the last step. */
  endTask(): boolean {
    const changed = this.#changed;
    const last = this.#last;
    const startedAt = this.#startedAt ?? Date.now();
    const isSoon = last !== undefined && startedAt - last.startedAt < this.#interval;
    const joins = isSoon && changed !== undefined && isWithin(changed, last.fields);
    this.#last = undefined;
    if (changed !== undefined) {
      const fields = joins ? last.fields : changed;
      addAll(fields, this.#unchanged);
      this.#last = { fields, startedAt };
    }
    this.#changed = new Map();
    this.#forgetUnchanged();
    this.#startedAt = undefined;
    return joins;
  }

  /** Lets no later task join the last step. */
  endStep(): void {
    this.#last = undefined;
  }
}
