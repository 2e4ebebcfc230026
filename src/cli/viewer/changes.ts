import { button, count, element, pathText, row, table } from "./dom.js";
import { type Session, sidesOf } from "./session.js";

const PAGE = 100;

export function causeCell(session: Session, cause: number): HTMLElement {
  const dot = element("span", "dot");
  dot.style.background = session.colours[cause];
  return element("span", "", dot, session.log.causes[cause] || "–");
}

/** Whether the pieces between the stars occur in this order. */
function matches(text: string, pieces: string[]): boolean {
  let at = 0;
  return pieces.every((piece) => {
    const found = text.indexOf(piece, at);
    at = found + piece.length;
    return found >= 0;
  });
}

/** The table of changes, of one frame or of all, with its filters. */
export class Changes {
  readonly controls: HTMLElement;
  readonly root = element("div", "changes scroll");
  readonly #session: Session;
  readonly #path = element("input", {
    type: "search",
    placeholder: "Filter by path; * is anything",
    ariaLabel: "Filter by path",
  });
  readonly #cause = element("select", { ariaLabel: "Filter by cause" });
  readonly #everywhere = element("input", { type: "checkbox" });
  readonly #total = element("span", "muted total");
  #pathPasses: boolean[] | undefined;
  #found: number[] | undefined;
  #limit = PAGE;

  constructor(session: Session) {
    this.#session = session;
    this.#cause.append(element("option", { value: "" }, "Any cause"));
    for (const { cause, name } of session.ranked) this.#cause.append(element("option", { value: `${cause}` }, name));
    this.controls = element(
      "div",
      "controls",
      this.#total,
      this.#path,
      this.#cause,
      element("label", "", this.#everywhere, "All frames"),
    );
    this.controls.oninput = () => {
      const pieces = this.#path.value.trim().toLowerCase().replaceAll(".*", "*").split("*");
      this.#pathPasses = session.log.paths.map((path) => matches(pathText(path).toLowerCase(), pieces));
      this.#found = undefined;
      this.#limit = PAGE;
      this.update();
    };
  }

  #search(start: number, end: number): number[] {
    const cause = this.#cause.value === "" ? undefined : Number(this.#cause.value);
    const found: number[] = [];
    for (let at = start; at < end; at++) {
      const edit = this.#session.log.edits[at];
      if (this.#pathPasses?.[edit.path] !== false && (cause ?? edit.cause) === edit.cause) found.push(at);
    }
    return found;
  }

  #row(at: number): HTMLElement {
    const session = this.#session;
    const edit = session.log.edits[at];
    const index = session.stepOf(at);
    const { frame, undone } = session.log.steps[index];
    const path = session.log.paths[edit.path];
    const open = (): void => {
      session.go(index);
      session.pick(path);
    };
    const where = `${pathText(path)}${edit.type === "splice" ? ` at ${edit.key}` : ""}`;
    return row(undone ? "undone" : "", open, [
      frame,
      edit.type,
      where,
      ...sidesOf(edit),
      causeCell(session, edit.cause),
    ]);
  }

  update(): void {
    const session = this.#session;
    if (!this.#everywhere.checked) this.#found = this.#search(session.startOf(session.index), session.step.end);
    this.#found ??= this.#search(0, session.log.edits.length);
    const found = this.#found;
    const more = (): void => {
      this.#limit += 4 * PAGE;
      this.update();
    };
    this.#total.textContent = count(found.length);
    const rows = found.slice(0, this.#limit).map((at) => this.#row(at));
    this.root.replaceChildren(
      rows.length
        ? table(["Frame", "Type", "Path", "Before", "After", "Cause"], rows)
        : element("p", "empty", "No change here matches."),
    );
    if (found.length > rows.length) this.root.append(button("more", more, `${count(found.length - rows.length)} more`));
  }
}
