type Child = Node | string | number | false | undefined;

/** Strings become text nodes, so nothing from a log can become markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> | string,
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(
    document.createElement(tag),
    typeof properties === "string" ? { className: properties } : properties,
  );
  for (const child of children)
    if (child !== false && child !== undefined) made.append(typeof child === "number" ? `${child}` : child);
  return made;
}

export function button(className: string, onclick: () => void, ...children: Child[]): HTMLButtonElement {
  return element("button", { className, onclick, type: "button" }, ...children);
}

export function table(head: string[], rows: HTMLElement[]): HTMLElement {
  const titles = head.map((title) => element("th", "", title));
  return element("table", "", element("thead", "", element("tr", "", ...titles)), element("tbody", "", ...rows));
}

export function row(className: string, onclick: () => void, cells: Child[]): HTMLElement {
  const onkeydown = (event: KeyboardEvent): unknown => event.key === "Enter" && onclick();
  const made = cells.map((cell) => element("td", { title: typeof cell === "string" ? cell : "" }, cell));
  return element("tr", { className, onclick, onkeydown, tabIndex: 0 }, ...made);
}

/** Sizes a canvas for the screen's density, and gives a cleared context in CSS pixels. */
export function surface(canvas: HTMLCanvasElement): {
  context: CanvasRenderingContext2D;
  width: number;
  height: number;
} {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const context = canvas.getContext("2d") as CanvasRenderingContext2D;
  context.scale(devicePixelRatio, devicePixelRatio);
  context.font = "11px system-ui, sans-serif";
  return { context, width, height };
}

export const count = (amount: number): string => amount.toLocaleString("en");

export const pathText = (path: readonly string[]): string => path.join("").replace(/^\./, "");
