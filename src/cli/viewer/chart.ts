import { count, element, surface } from "./dom.js";
import type { Session } from "./session.js";

/** Changes by frame, stacked by cause. Where frames outnumber the pixels, a bar shows their mean. */
export class Chart {
  readonly root: HTMLElement;
  readonly #session: Session;
  readonly #canvas = element("canvas", { ariaLabel: "Changes by frame and cause", role: "img" });
  readonly #cursor = element("div", "cursor");
  #drawnAt = 0;

  constructor(session: Session, divergence: number | undefined) {
    this.#session = session;
    const { steps } = session.log;
    const split = steps.findLastIndex((step) => step.frame === divergence && step.type !== "seek" && !step.undone);
    const marker = split >= 0 && element("div", { className: "cursor split", title: "First divergence" });
    if (marker) marker.style.left = this.#left(split);
    const axis = [0, 0.25, 0.5, 0.75, 1].map((part) =>
      element("span", "", count(steps[Math.round(part * (steps.length - 1))].frame)),
    );
    this.root = element(
      "div",
      "",
      element("div", "chart", this.#canvas, marker, this.#cursor),
      element("div", "axis", ...axis),
    );
    const scrub = (event: PointerEvent): void => {
      if (event.buttons) session.go((event.offsetX / this.#canvas.clientWidth) * steps.length - 0.5);
    };
    this.#canvas.onpointerdown = scrub;
    this.#canvas.onpointermove = scrub;
  }

  #left(index: number): string {
    return `${(100 * (index + 0.5)) / this.#session.log.steps.length}%`;
  }

  #draw(): void {
    const session = this.#session;
    const { steps, edits } = session.log;
    const { context, width, height } = surface(this.#canvas);
    const bars = Math.min(steps.length, Math.floor(width / 4));
    const colours = [...new Set(session.ranked.map((each) => each.colour))];
    const layers = session.colours.map((colour) => colours.indexOf(colour));
    const stacks = Array.from({ length: bars }, (_, bar) => {
      const [first, end] = [bar, bar + 1].map((edge) => Math.floor((edge * steps.length) / bars));
      const stack = colours.map(() => 0);
      for (let at = session.startOf(first); at < session.startOf(end); at++)
        stack[layers[edits[at].cause]] += 1 / (end - first);
      return stack;
    });
    const most = Math.max(1, ...stacks.map((stack) => stack.reduce((sum, part) => sum + part, 0)));
    stacks.forEach((stack, bar) => {
      let top = height;
      stack.forEach((part, layer) => {
        const size = (part / most) * (height - 16);
        top -= size;
        context.fillStyle = colours[layer];
        context.fillRect((bar * width) / bars, top, width / bars - 1, size);
      });
    });
    context.fillStyle = getComputedStyle(this.#canvas).color;
    context.fillText(`up to ${count(Math.round(most))} changes a frame`, 2, 11);
  }

  update(): void {
    if (this.#drawnAt !== this.#canvas.clientWidth) this.#draw();
    this.#drawnAt = this.#canvas.clientWidth;
    this.#cursor.style.left = this.#left(this.#session.index);
  }
}
