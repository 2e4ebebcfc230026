import type { Value } from "./data.js";
import { button, count, element, pathText } from "./dom.js";
import type { Session } from "./session.js";

const PAGE = 50;
/** Beyond a page, this many changed entries of a collection are shown as well. */
const EXTRA = 20;

/** The state at the present step. Only open objects are rendered, and long ones a page at a time. */
export class Tree {
  readonly root = element("div", "tree scroll");
  readonly #session: Session;
  /** By path: how many entries are shown; 0 for closed. */
  readonly #shown = new Map<string, number>();
  #changed = new Set<string>();
  #touched = new Set<string>();
  #revealed: unknown;

  constructor(session: Session) {
    this.#session = session;
  }

  #toggle(id: string, shown: number): void {
    this.#shown.set(id, shown);
    this.update();
  }

  #entries(object: number, path: string[]): HTMLElement[] {
    const { slots } = this.#session.state.get(object);
    const above = path.join("");
    const limit = this.#shown.get(above) || PAGE;
    const picked = this.#session.field?.path.slice(0, path.length + 1).join("");
    const rows: HTMLElement[] = [];
    let hidden = 0;
    for (const [key, value] of slots.entries()) {
      const segment = typeof key === "number" ? `[${key}]` : key;
      const stands =
        rows.length < limit ||
        above + segment === picked ||
        (rows.length < limit + EXTRA && this.#touched.has(above + segment));
      if (stands) rows.push(this.#entry(`${object}${segment}`, value, [...path, segment]));
      else hidden++;
    }
    if (hidden) rows.push(button("more", () => this.#toggle(above, limit + 4 * PAGE), `${count(hidden)} more`));
    return rows;
  }

  #entry(slot: string, value: Value, path: string[]): HTMLElement {
    const session = this.#session;
    const id = path.join("");
    const content = Array.isArray(value) ? session.state.get(value[0]) : undefined;
    const slots = content?.text === undefined ? content?.slots : undefined;
    const isOpen = slots && (this.#shown.get(id) ?? path.length < 2);
    const size = Array.isArray(slots) ? `[${count(slots.length)}]` : `{${count(slots?.size ?? 0)}}`;
    const text = slots ? `${content?.name} ${size}` : (content?.text ?? `${value}`);
    const isChanged = this.#changed.has(slot) || (Array.isArray(value) && this.#changed.has(`${value[0]}`));
    const marks = `${isChanged ? " changed" : this.#touched.has(id) ? " touched" : ""}${session.field?.path.join("") === id ? " picked" : ""}`;
    const twisty = slots
      ? button("twisty", () => this.#toggle(id, isOpen ? 0 : PAGE), isOpen ? "▾" : "▸")
      : element("span", "twisty");
    if (slots) Object.assign(twisty, { ariaExpanded: `${!!isOpen}`, ariaLabel: pathText(path) });
    const kind = slots ? "type" : typeof value === "number" ? "number" : text.startsWith('"') ? "string" : "other";
    const field = button(
      "field",
      () => session.pick(path),
      element("span", "key", pathText(path.slice(-1))),
      element("span", kind, text),
    );
    field.title = pathText(path);
    const line = element("div", `line${marks}`, twisty, field);
    return isOpen
      ? element("div", "", line, element("div", "children", ...this.#entries((value as [number])[0], path)))
      : line;
  }

  update(): void {
    const { edits, field, log } = this.#session;
    this.#changed = new Set();
    this.#touched = new Set();
    for (const { id, key, added, path } of edits) {
      if (added || key === undefined) this.#changed.add(`${id}`);
      else this.#changed.add(typeof key === "number" ? `${id}[${key}]` : `${id}${key}`);
      for (let step = 0; step < (added?.length ?? 0); step++) this.#changed.add(`${id}[${(key as number) + step}]`);
      let prefix = "";
      for (const segment of log.paths[path]) {
        prefix += segment;
        this.#touched.add(prefix);
      }
    }
    const isNew = field !== this.#revealed;
    this.#revealed = field;
    for (let depth = 1; isNew && depth < (field?.path.length ?? 0); depth++) {
      const id = field?.path.slice(0, depth).join("") as string;
      this.#shown.set(id, this.#shown.get(id) || PAGE);
    }
    this.root.replaceChildren(...this.#entries(0, []));
    if (isNew) this.root.querySelector(".picked")?.scrollIntoView({ block: "nearest" });
  }
}
