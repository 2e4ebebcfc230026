import type { Edit, Log, Step, Value } from "./data.js";
import { State } from "./state.js";

/** One field of one object. It follows the object when that moves. */
export interface Field {
  readonly id: number;
  readonly key: string | number | undefined;
  readonly path: readonly string[];
  /** The object in the field when it was picked, whose own edits belong to its history too. */
  readonly inner?: number;
}

const PALETTE = ["#2f81f7", "#e8833a", "#2da44e", "#bf5af2", "#e5484d", "#12a5b8", "#c9a227"];
const OTHER = "#8b949e";

/** One log, and where the reader is in it. */
export class Session {
  readonly log: Log;
  readonly state: State;
  /** The causes, most frequent first. The first few have colours of their own. */
  readonly ranked: { cause: number; name: string; total: number; colour: string }[];
  readonly colours: string[] = [];
  index = 0;
  field: Field | undefined;

  constructor(
    log: Log,
    readonly changed: () => void,
  ) {
    this.log = log;
    this.state = new State(log);
    const totals = log.causes.map(() => 0);
    for (const edit of log.edits) totals[edit.cause]++;
    const free = [...PALETTE];
    this.ranked = totals
      .map((total, cause) => ({ cause, total, name: log.causes[cause] || "(no cause)" }))
      .sort((a, b) => b.total - a.total)
      .map((each) => ({ ...each, colour: (log.causes[each.cause] && free.shift()) || OTHER }));
    for (const { cause, colour } of this.ranked) this.colours[cause] = colour;
    this.state.moveTo(this.step.end);
  }

  get step(): Step {
    return this.log.steps[this.index];
  }

  /** The index of the first edit of a step. */
  startOf(index: number): number {
    return this.log.steps[index - 1]?.end ?? 0;
  }

  get edits(): Edit[] {
    return this.log.edits.slice(this.startOf(this.index), this.step.end);
  }

  /** The step that holds an edit. */
  stepOf(edit: number): number {
    let [low, high] = [0, this.log.steps.length - 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.log.steps[middle].end > edit) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  go(index: number): void {
    this.index = Math.max(0, Math.min(Math.round(index), this.log.steps.length - 1));
    this.state.moveTo(this.step.end);
    this.changed();
  }

  /** Goes to a frame's surviving commit, or else to the nearest line. */
  goToFrame(frame: number): void {
    const distance = (step: Step): number =>
      Math.abs(step.frame - frame) + (step.undone || step.type === "seek" ? 0.5 : 0);
    const { steps } = this.log;
    this.go(steps.reduce((best, step, index) => (distance(step) <= distance(steps[best]) ? index : best), 0));
  }

  /** Picks the field at a path of the present state, or as far down it as there is one. */
  pick(path: readonly string[]): void {
    let value: Value | undefined = [0];
    for (const [depth, segment] of path.entries()) {
      if (!Array.isArray(value)) break;
      const [id]: [number] = value;
      const { slots } = this.state.get(id);
      const key = Array.isArray(slots) ? Number(segment.slice(1, -1)) : segment;
      value = Array.isArray(slots) ? slots[key as number] : slots.get(segment);
      this.field = { id, key, path: path.slice(0, depth + 1), inner: Array.isArray(value) ? value[0] : undefined };
    }
    this.changed();
  }
}

/** The two sides of an edit, as text. */
export function sidesOf({ previous, value, from, to }: Edit): [string, string] {
  return [from ?? `${previous ?? ""}`, to ?? `${value ?? ""}`];
}
