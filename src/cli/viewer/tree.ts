// The state at the current step, as a tree. Only open objects are rendered, and long ones a page at a time.
import { isReference, type Key, type PageEdit, ROOT_ID, type Value } from "./data.js";
import { button, element } from "./dom.js";
import { formatCount, formatPath, segmentOf } from "./format.js";
import type { Field, Session } from "./session.js";
import type { Content } from "./state.js";

/** How many entries an object shows when it is opened, and how many each click on "more" adds. */
const FIRST_ENTRIES = 50;
const MORE_ENTRIES = 200;
/** Beyond its limit, an object shows up to this many entries in which something has changed. */
const EXTRA_ENTRIES = 20;
/** The limit of a closed object. */
const CLOSED = 0;

/** What the edits of one step changed, for highlighting. */
class Highlights {
  /** The fields that were written, each as its object's id and its segment. */
  readonly #fields = new Set<string>();
  /** The objects that changed as a whole: by a splice, by a reorder, or in their bytes. */
  readonly #objects = new Set<number>();
  /** The paths at or under which something was written. */
  readonly #paths = new Set<string>();

  add({ id, key, added }: PageEdit, path: string[]): void {
    if (added || key === undefined) this.#objects.add(id);
    else this.#addField(id, key);
    for (const offset of added?.keys() ?? []) this.#addField(id, Number(key) + offset);
    let prefix = "";
    for (const segment of path) {
      prefix += segment;
      this.#paths.add(prefix);
    }
  }

  /** Whether a field was written, or the object in it changed as a whole. */
  isChanged(id: number, segment: string, value: Value): boolean {
    return this.#fields.has(id + segment) || (isReference(value) && this.#objects.has(value[0]));
  }

  /** Whether something was written at or under a path. */
  isTouched(joinedPath: string): boolean {
    return this.#paths.has(joinedPath);
  }

  #addField(id: number, key: Key): void {
    this.#fields.add(id + segmentOf(key));
  }
}

export class Tree {
  readonly root = element("div", "tree scroll");
  readonly #session: Session;
  /** For each joined path that was opened or closed: how many entries are shown. */
  readonly #limits = new Map<string, number>();
  #highlights = new Highlights();
  /** The picked field that was last scrolled to. */
  #revealedField: Field | undefined;

  constructor(session: Session) {
    this.#session = session;
  }

  update(): void {
    const { edits, field, log } = this.#session;
    this.#highlights = new Highlights();
    for (const edit of edits) this.#highlights.add(edit, log.paths[edit.path]);
    const isNewlyPicked = field !== undefined && field !== this.#revealedField;
    this.#revealedField = field;
    if (isNewlyPicked) this.#openAncestors(field.path);
    this.root.replaceChildren(...this.#renderEntries(ROOT_ID, []));
    if (isNewlyPicked) this.root.querySelector(".picked")?.scrollIntoView({ block: "nearest" });
  }

  #openAncestors(path: readonly string[]): void {
    for (let depth = 1; depth < path.length; depth++) {
      const ancestor = path.slice(0, depth).join("");
      if (!this.#limits.get(ancestor)) this.#limits.set(ancestor, FIRST_ENTRIES);
    }
  }

  #setLimit(path: string[], limit: number): void {
    this.#limits.set(path.join(""), limit);
    this.update();
  }

  /** The keys of the container start open, and all below them closed. */
  #isOpen(path: string[]): boolean {
    const limit = this.#limits.get(path.join(""));
    return limit === undefined ? path.length === 1 : limit !== CLOSED;
  }

  #renderEntries(id: number, path: string[]): HTMLElement[] {
    const joinedPath = path.join("");
    const limit = this.#limits.get(joinedPath) ?? FIRST_ENTRIES;
    const pathToPicked = this.#session.field?.path.slice(0, path.length + 1).join("");
    const rows: HTMLElement[] = [];
    let hidden = 0;
    for (const [key, value] of this.#session.state.get(id).entries.entries()) {
      const segment = segmentOf(key);
      const childPath = joinedPath + segment;
      const isExtra = rows.length < limit + EXTRA_ENTRIES && this.#highlights.isTouched(childPath);
      const isShown = rows.length < limit || childPath === pathToPicked || isExtra;
      if (isShown) rows.push(this.#renderEntry(id, [...path, segment], value));
      else hidden++;
    }
    if (hidden > 0) {
      rows.push(button("more", () => this.#setLimit(path, limit + MORE_ENTRIES), `${formatCount(hidden)} more`));
    }
    return rows;
  }

  #renderEntry(parentId: number, path: string[], value: Value): HTMLElement {
    const renderLine = (twisty: HTMLElement, summary: HTMLElement): HTMLElement =>
      element("div", this.#classesOf(parentId, path, value), twisty, this.#renderField(path, summary));
    if (!isReference(value)) return renderLine(element("span", "twisty"), renderPrimitive(value));

    const [id] = value;
    const content = this.#session.state.get(id);
    if (content.text !== undefined) return renderLine(element("span", "twisty"), renderPrimitive(content.text));

    const line = renderLine(this.#renderTwisty(path), renderTypeAndSize(content));
    if (!this.#isOpen(path)) return line;
    return element("div", "", line, element("div", "children", ...this.#renderEntries(id, path)));
  }

  #classesOf(parentId: number, path: string[], value: Value): string {
    const joinedPath = path.join("");
    const classes = ["line"];
    if (this.#highlights.isChanged(parentId, path[path.length - 1], value)) classes.push("changed");
    else if (this.#highlights.isTouched(joinedPath)) classes.push("touched");
    if (this.#session.field?.path.join("") === joinedPath) classes.push("picked");
    return classes.join(" ");
  }

  /** The triangle that opens and closes an object. */
  #renderTwisty(path: string[]): HTMLElement {
    const isOpen = this.#isOpen(path);
    const twisty = button("twisty", () => this.#setLimit(path, isOpen ? CLOSED : FIRST_ENTRIES), isOpen ? "▾" : "▸");
    twisty.ariaExpanded = String(isOpen);
    twisty.ariaLabel = formatPath(path);
    return twisty;
  }

  /** The key and the value, as a button that picks the field. */
  #renderField(path: string[], summary: HTMLElement): HTMLElement {
    const key = element("span", "key", formatPath(path.slice(-1)));
    const field = button("field", () => this.#session.pick(path), key, summary);
    field.title = formatPath(path);
    return field;
  }
}

function renderPrimitive(value: number | string): HTMLElement {
  if (typeof value === "number") return element("span", "number", value);
  return element("span", value.startsWith('"') ? "string" : "other", value);
}

function renderTypeAndSize({ name, entries }: Content): HTMLElement {
  const size = Array.isArray(entries) ? `[${formatCount(entries.length)}]` : `{${formatCount(entries.size)}}`;
  return element("span", "type", `${name} ${size}`);
}
