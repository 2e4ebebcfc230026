import { causeCell } from "./changes.js";
import type { Edit, Value } from "./data.js";
import { count, element, pathText, row, surface, table } from "./dom.js";
import { type Field, type Session, sidesOf } from "./session.js";

const AROUND = 30;

/** The value that an edit gives the field, if it brings the object in or writes the slot. */
function valueIn(edit: Edit, { id, key }: Field): Value | undefined {
  const definition = edit.definitions?.find((each) => each.id === id);
  if (definition) return definition.values[definition.keys ? definition.keys.indexOf(key as string) : (key as number)];
  if (edit.id !== id) return undefined;
  return edit.added ? edit.added[(key as number) - (edit.key as number)] : edit.key === key ? edit.value : undefined;
}

interface Point {
  readonly edit: Edit;
  readonly step: number;
  readonly value: Value | undefined;
}

/** Every write to the picked field, and a plot of its values. */
export class History {
  readonly title = element("span", "path");
  readonly root = element("div", "history");
  readonly #session: Session;
  readonly #canvas = element("canvas", { className: "plot", role: "img", ariaLabel: "The field's values by frame" });
  #field: Field | undefined;
  #points: Point[] = [];

  constructor(session: Session) {
    this.#session = session;
    this.#canvas.onclick = (event) =>
      session.go((event.offsetX / this.#canvas.clientWidth) * (session.log.steps.length - 1));
  }

  #collect(field: Field): Point[] {
    const points: Point[] = [];
    this.#session.log.edits.forEach((edit, at) => {
      const value = valueIn(edit, field);
      const isOwn = edit.id === field.inner || (edit.id === field.id && edit.key === field.key && !edit.added);
      if (value !== undefined || isOwn) points.push({ edit, step: this.#session.stepOf(at), value });
    });
    return points;
  }

  /** Numbers are plotted as they are, and other values each on a level of their own. */
  #plot(points: Point[]): void {
    const { context, width, height } = surface(this.#canvas);
    const isNumeric = points.some(({ value }) => typeof value === "number");
    const levels = new Map<Value | undefined, number>();
    const plotted = isNumeric ? points.filter(({ value }) => typeof value === "number") : points;
    for (const { value } of isNumeric ? [] : plotted) if (!levels.has(value)) levels.set(value, levels.size);
    const heights = plotted.map(({ value }) => levels.get(value) ?? (value as number));
    const [low, high] = [heights.reduce((a, b) => Math.min(a, b)), heights.reduce((a, b) => Math.max(a, b))];
    const x = (step: number): number => (step / Math.max(1, this.#session.log.steps.length - 1)) * width;
    const y = (value: number): number =>
      height - 18 - (high === low ? 0.5 : (value - low) / (high - low)) * (height - 36);
    context.beginPath();
    plotted.forEach(({ step }, index) => {
      if (index) context.lineTo(x(step), y(heights[index - 1]));
      context.lineTo(x(step), y(heights[index]));
    });
    context.lineTo(width, y(heights[heights.length - 1]));
    Object.assign(context, { strokeStyle: "#2f81f7", lineWidth: 1.5, fillStyle: getComputedStyle(this.#canvas).color });
    context.stroke();
    const label = (value: number): string => `${isNumeric ? Number(value.toPrecision(7)) : [...levels.keys()][value]}`;
    context.fillText(label(high), 6, 12);
    context.fillText(label(low), 6, height - 5);
    context.fillRect(Math.min(x(this.#session.index), width - 1), 0, 1, height);
  }

  update(): void {
    const session = this.#session;
    const { field } = session;
    if (!field) {
      this.root.replaceChildren(element("p", "empty", "Click a field or a change to see its history."));
      return;
    }
    if (field !== this.#field) this.#points = this.#collect(field);
    this.#field = field;
    const points = this.#points;
    const now = points.findLastIndex((point) => point.step <= session.index);
    const rows = points.slice(Math.max(0, now - AROUND), now + AROUND + 1).map((point) => {
      const { edit, step, value } = point;
      const { frame, undone } = session.log.steps[step];
      const sides =
        edit.id === field.id || edit.id === field.inner
          ? sidesOf(edit)
          : ["(entered)", Array.isArray(value) ? "{…}" : `${value}`];
      const key = edit.id === field.inner && typeof edit.key === "string" ? `${edit.key}: ` : "";
      const marks = `${point === points[now] ? "current" : ""} ${undone ? "undone" : ""}`;
      return row(marks, () => session.go(step), [frame, key + sides[0], sides[1], causeCell(session, edit.cause)]);
    });
    this.title.textContent = `${pathText(field.path)} · ${count(points.length)} ${points.length === 1 ? "write" : "writes"}`;
    const list = element("div", "scroll", table(["Frame", "Before", "After", "Cause"], rows));
    const values = points.filter(({ value }) => value !== undefined && !Array.isArray(value));
    this.root.replaceChildren(...(values.length ? [this.#canvas] : []), list);
    if (values.length) this.#plot(values);
    list.scrollTop = ((list.querySelector(".current") as HTMLElement | null)?.offsetTop ?? 0) - list.clientHeight / 2;
  }
}
