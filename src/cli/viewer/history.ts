// The history of the picked field: every write to it, and a plot of its values.
import { causeLabel } from "./changes.js";
import { isReference, type PageEdit, type Value } from "./data.js";
import { element, row, table } from "./dom.js";
import { formatPath, formatSides, plural } from "./format.js";
import { drawPlot, type Sample } from "./plot.js";
import type { Field, Session } from "./session.js";

/** The table has this many rows before the current write, and as many after it. */
const ROWS_AROUND = 30;

/** An edit that belongs to the field's history. */
interface Write {
  readonly edit: PageEdit;
  readonly stepIndex: number;
  /** The value that it gave the field, if it gave one. */
  readonly value: Value | undefined;
}

export class History {
  /** The field's path, which stands in the card's header. */
  readonly title = element("span", "path");
  readonly root = element("div", "history");
  readonly #session: Session;
  readonly #canvas = element("canvas", { className: "plot", role: "img", ariaLabel: "The field's values by frame" });
  /** The field that `#writes` was collected for. */
  #field: Field | undefined;
  #writes: Write[] = [];

  constructor(session: Session) {
    this.#session = session;
    this.#canvas.onclick = ({ offsetX }) => {
      session.goToStep((offsetX / this.#canvas.clientWidth) * (session.log.steps.length - 1));
    };
  }

  update(): void {
    const { field } = this.#session;
    if (!field) {
      this.root.replaceChildren(element("p", "empty", "Click a field or a change to see its history."));
      return;
    }
    if (field !== this.#field) {
      this.#field = field;
      this.#writes = collectWrites(this.#session, field);
    }
    this.title.textContent = `${formatPath(field.path)} · ${plural(this.#writes.length, "write")}`;

    const list = element("div", "scroll", table(["Frame", "Before", "After", "Cause"], this.#renderRows(field)));
    this.root.replaceChildren(list);
    const samples = samplesOf(this.#writes);
    if (samples.length > 0) {
      // The canvas has a size only once it is in the page.
      this.root.prepend(this.#canvas);
      drawPlot(this.#canvas, samples, this.#session);
    }
    const currentTop = list.querySelector<HTMLElement>(".current")?.offsetTop ?? 0;
    list.scrollTop = currentTop - list.clientHeight / 2;
  }

  #renderRows(field: Field): HTMLElement[] {
    const session = this.#session;
    const writes = this.#writes;
    const current = writes.findLastIndex((write) => write.stepIndex <= session.stepIndex);
    return writes.slice(Math.max(0, current - ROWS_AROUND), current + ROWS_AROUND + 1).map((write) => {
      const { frame, undone } = session.log.steps[write.stepIndex];
      const cells = [frame, ...formatWrite(write, field), causeLabel(session, write.edit.cause)];
      const created = row("", () => session.goToStep(write.stepIndex), cells);
      created.classList.toggle("current", write === writes[current]);
      created.classList.toggle("undone", undone === true);
      return created;
    });
  }
}

function collectWrites(session: Session, field: Field): Write[] {
  const writes: Write[] = [];
  session.log.edits.forEach((edit, editIndex) => {
    const value = valueGivenBy(edit, field);
    const isToField = edit.id === field.id && edit.key === field.key && !edit.added;
    const isToChild = edit.id === field.childId;
    if (value !== undefined || isToField || isToChild) {
      writes.push({ edit, stepIndex: session.stepOfEdit(editIndex), value });
    }
  });
  return writes;
}

/** The value that an edit gives the field, by writing it or by bringing its object into the state. */
function valueGivenBy(edit: PageEdit, { id, key }: Field): Value | undefined {
  const definition = edit.definitions?.find((entering) => entering.id === id);
  if (definition) {
    const index = definition.keys ? definition.keys.indexOf(String(key)) : Number(key);
    return definition.values[index];
  }
  if (edit.id !== id) return undefined;
  if (edit.added) return edit.added[Number(key) - Number(edit.key)];
  return edit.key === key ? edit.value : undefined;
}

function formatWrite({ edit, value }: Write, field: Field): [before: string, after: string] {
  const isToChild = edit.id === field.childId;
  if (!isToChild && edit.id !== field.id) return ["(entered)", isReference(value) ? "{…}" : String(value)];
  const [before, after] = formatSides(edit);
  return isToChild && typeof edit.key === "string" ? [`${edit.key}: ${before}`, after] : [before, after];
}

/** The values that can be plotted, which objects cannot. */
function samplesOf(writes: Write[]): Sample[] {
  return writes.flatMap(({ stepIndex, value }) =>
    value === undefined || isReference(value) ? [] : { stepIndex, value },
  );
}
