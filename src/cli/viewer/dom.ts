// Small builders for the page's elements. Strings become text nodes, so nothing from a log can become markup.

/** `false` and `undefined` are left out, so that a child can be conditional. */
type Child = Node | string | number | false | undefined;

/** Makes an element. `properties` is either its class names, or properties to assign. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> | string,
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const created = document.createElement(tag);
  if (typeof properties === "string") created.className = properties;
  else Object.assign(created, properties);
  for (const child of children) {
    if (child === false || child === undefined) continue;
    created.append(typeof child === "number" ? String(child) : child);
  }
  return created;
}

export function button(className: string, onclick: () => void, ...children: Child[]): HTMLButtonElement {
  return element("button", { className, onclick, type: "button" }, ...children);
}

/** A titled box. `extra` stands beside the title. */
export function card(className: string, title: string, parts: { extra?: Child; body?: Child } = {}): HTMLElement {
  const header = element("header", "", element("h2", "", title), parts.extra);
  return element("section", `card ${className}`, header, parts.body);
}

export function table(titles: string[], rows: HTMLElement[]): HTMLElement {
  const head = element("tr", "", ...titles.map((title) => element("th", "", title)));
  return element("table", "", element("thead", "", head), element("tbody", "", ...rows));
}

/** A row of a table, which a click or the Enter key opens. A text that is cut off shows whole as a tooltip. */
export function row(className: string, open: () => void, contents: Child[]): HTMLElement {
  const onkeydown = (event: KeyboardEvent): void => {
    if (event.key === "Enter") open();
  };
  const cells = contents.map((content) =>
    element("td", { title: typeof content === "string" ? content : "" }, content),
  );
  return element("tr", { className, onclick: open, onkeydown, tabIndex: 0 }, ...cells);
}

/** The coloured dot that stands for a cause. */
export function dot(colour: string): HTMLElement {
  const created = element("span", "dot");
  created.style.background = colour;
  return created;
}

/** A canvas that is ready to be drawn on. All sizes are in CSS pixels. */
export interface Surface {
  readonly context: CanvasRenderingContext2D;
  readonly width: number;
  readonly height: number;
  readonly textColour: string;
}

/** Clears a canvas, and sizes it for the screen's density. */
export function prepareCanvas(canvas: HTMLCanvasElement): Surface {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const context = canvas.getContext("2d") as CanvasRenderingContext2D;
  context.scale(devicePixelRatio, devicePixelRatio);
  context.font = "11px system-ui, sans-serif";
  return { context, width, height, textColour: getComputedStyle(canvas).color };
}
