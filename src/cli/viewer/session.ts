// The model behind the views of one log: the current step, the state there, and the field that the user has picked.
import { isReference, type Key, type PageEdit, type PageLog, ROOT_ID, type Step, type Value } from "./data.js";
import { State } from "./state.js";

/** One field of one object. It follows the object when that moves. */
export interface Field {
  /** The object that has the field. */
  readonly id: number;
  readonly key: Key;
  readonly path: readonly string[];
  /** The object that was in the field when it was picked. Its own edits belong to the field's history too. */
  readonly childId?: number;
}

/** One cause of the log. */
export interface Cause {
  /** Its index in the log's `causes`. */
  readonly index: number;
  readonly name: string;
  /** The number of its edits. */
  readonly total: number;
  readonly colour: string;
}

/** The most frequent causes get these colours, and all others share the last. */
const PALETTE = ["#2f81f7", "#e8833a", "#2da44e", "#bf5af2", "#e5484d", "#12a5b8", "#c9a227"];
const OTHER_COLOUR = "#8b949e";

/** One log, and where the user is in it. */
export class Session {
  readonly log: PageLog;
  readonly state: State;
  /** The causes, most frequent first. */
  readonly rankedCauses: Cause[];
  /** The colour of each cause, by its index. */
  readonly colours: string[] = [];
  stepIndex = 0;
  field: Field | undefined;
  readonly #onChange: () => void;

  /** `onChange` is called after each move and each pick. */
  constructor(log: PageLog, onChange: () => void) {
    this.log = log;
    this.#onChange = onChange;
    this.rankedCauses = rankCauses(log);
    for (const { index, colour } of this.rankedCauses) this.colours[index] = colour;
    this.state = new State(log.edits);
    this.state.moveTo(this.step.end);
  }

  get step(): Step {
    return this.log.steps[this.stepIndex];
  }

  /** The edits of the current step. */
  get edits(): PageEdit[] {
    return this.log.edits.slice(this.firstEditOf(this.stepIndex), this.step.end);
  }

  /** The index of a step's first edit. */
  firstEditOf(stepIndex: number): number {
    return stepIndex === 0 ? 0 : this.log.steps[stepIndex - 1].end;
  }

  /** The index of the step that holds an edit, by binary search. */
  stepOfEdit(editIndex: number): number {
    let low = 0;
    let high = this.log.steps.length - 1;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.log.steps[middle].end > editIndex) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  /** Goes to the step that is nearest to `index`. */
  goToStep(index: number): void {
    this.stepIndex = Math.max(0, Math.min(Math.round(index), this.log.steps.length - 1));
    this.state.moveTo(this.step.end);
    this.#onChange();
  }

  /** Goes to a frame's surviving commit, or else to the nearest step. Of equally near steps it takes the last. */
  goToFrame(frame: number): void {
    let best = 0;
    let bestDistance = Infinity;
    for (const [index, step] of this.log.steps.entries()) {
      const penalty = step.undone || step.type === "seek" ? 0.5 : 0;
      const distance = Math.abs(step.frame - frame) + penalty;
      if (distance > bestDistance) continue;
      best = index;
      bestDistance = distance;
    }
    this.goToStep(best);
  }

  /** Picks the field at a path of the current state, or as far down that path as there is one. */
  pick(path: readonly string[]): void {
    let id = ROOT_ID;
    for (const [depth, segment] of path.entries()) {
      const { key, value } = this.#lookUp(id, segment);
      const childId = isReference(value) ? value[0] : undefined;
      this.field = { id, key, path: path.slice(0, depth + 1), childId };
      if (childId === undefined) break;
      id = childId;
    }
    this.#onChange();
  }

  #lookUp(id: number, segment: string): { key: Key; value: Value | undefined } {
    const { entries } = this.state.get(id);
    if (!Array.isArray(entries)) return { key: segment, value: entries.get(segment) };
    // The segment of an index reads `[3]`.
    const index = Number(segment.slice(1, -1));
    return { key: index, value: entries[index] };
  }
}

function rankCauses({ causes, edits }: PageLog): Cause[] {
  const ranked = causes.map((cause, index) => ({ index, name: cause || "(no cause)", total: 0, colour: OTHER_COLOUR }));
  for (const edit of edits) ranked[edit.cause].total++;
  ranked.sort((a, b) => b.total - a.total);
  const named = ranked.filter(({ index }) => causes[index] !== "");
  for (const [rank, cause] of named.slice(0, PALETTE.length).entries()) cause.colour = PALETTE[rank];
  return ranked;
}
