// The table of changes, of one frame or of all, with its filters.
import { button, dot, element, row, table } from "./dom.js";
import { formatCount, formatPath, formatSides } from "./format.js";
import type { Session } from "./session.js";

/** How many rows the table has at first, and how many each click on "more" adds. */
const FIRST_ROWS = 100;
const MORE_ROWS = 400;

/** A cause with its colour, for a cell of a table. */
export function causeLabel(session: Session, cause: number): HTMLElement {
  return element("span", "", dot(session.colours[cause]), session.log.causes[cause] || "–");
}

/** Whether all pieces occur in the text, in this order. */
function containsInOrder(text: string, pieces: string[]): boolean {
  let start = 0;
  for (const piece of pieces) {
    const index = text.indexOf(piece, start);
    if (index < 0) return false;
    start = index + piece.length;
  }
  return true;
}

export class Changes {
  /** The filters, which stand in the card's header. */
  readonly controls: HTMLElement;
  readonly root = element("div", "changes scroll");
  readonly #session: Session;
  readonly #pathInput = element("input", {
    type: "search",
    placeholder: "Filter by path; * is anything",
    ariaLabel: "Filter by path",
  });
  readonly #causeSelect = element("select", { ariaLabel: "Filter by cause" });
  readonly #allFramesBox = element("input", { type: "checkbox" });
  readonly #total = element("span", "muted total");
  /** For each path of the log, whether it passes the filter. All do until a filter is touched. */
  #pathMatches: boolean[] | undefined;
  /** The matching edits of all frames. They are kept, since moving to another step does not change them. */
  #allMatches: number[] | undefined;
  #rowLimit = FIRST_ROWS;

  constructor(session: Session) {
    this.#session = session;
    this.#causeSelect.append(element("option", { value: "" }, "Any cause"));
    for (const { index, name } of session.rankedCauses) {
      this.#causeSelect.append(element("option", { value: String(index) }, name));
    }
    const allFrames = element("label", "", this.#allFramesBox, "All frames");
    this.controls = element("div", "controls", this.#total, this.#pathInput, this.#causeSelect, allFrames);
    this.controls.oninput = () => this.#applyFilters();
  }

  update(): void {
    const matches = this.#findMatches();
    this.#total.textContent = formatCount(matches.length);
    if (matches.length === 0) {
      this.root.replaceChildren(element("p", "empty", "No change here matches."));
      return;
    }
    const rows = matches.slice(0, this.#rowLimit).map((editIndex) => this.#renderRow(editIndex));
    this.root.replaceChildren(table(["Frame", "Type", "Path", "Before", "After", "Cause"], rows));
    const hidden = matches.length - rows.length;
    if (hidden > 0) this.root.append(button("more", () => this.#showMore(), `${formatCount(hidden)} more`));
  }

  #applyFilters(): void {
    // The dot before a star is dropped, so that `units.*.hp` finds `units[3].hp`.
    const pieces = this.#pathInput.value.trim().toLowerCase().replaceAll(".*", "*").split("*");
    this.#pathMatches = this.#session.log.paths.map((path) => containsInOrder(formatPath(path).toLowerCase(), pieces));
    this.#allMatches = undefined;
    this.#rowLimit = FIRST_ROWS;
    this.update();
  }

  #showMore(): void {
    this.#rowLimit += MORE_ROWS;
    this.update();
  }

  /** The indexes of the edits to list. */
  #findMatches(): number[] {
    const session = this.#session;
    if (!this.#allFramesBox.checked) return this.#search(session.firstEditOf(session.stepIndex), session.step.end);
    this.#allMatches ??= this.#search(0, session.log.edits.length);
    return this.#allMatches;
  }

  #search(start: number, end: number): number[] {
    const cause = this.#causeSelect.value === "" ? undefined : Number(this.#causeSelect.value);
    const matches: number[] = [];
    for (let index = start; index < end; index++) {
      const edit = this.#session.log.edits[index];
      const hasPath = this.#pathMatches?.[edit.path] ?? true;
      const hasCause = cause === undefined || edit.cause === cause;
      if (hasPath && hasCause) matches.push(index);
    }
    return matches;
  }

  #renderRow(editIndex: number): HTMLElement {
    const session = this.#session;
    const edit = session.log.edits[editIndex];
    const stepIndex = session.stepOfEdit(editIndex);
    const { frame, undone } = session.log.steps[stepIndex];
    const path = session.log.paths[edit.path];
    const open = (): void => {
      session.goToStep(stepIndex);
      session.pick(path);
    };
    const place = edit.type === "splice" ? `${formatPath(path)} at ${edit.key}` : formatPath(path);
    const cells = [frame, edit.type, place, ...formatSides(edit), causeLabel(session, edit.cause)];
    return row(undone ? "undone" : "", open, cells);
  }
}
