// The bar chart of changes by frame, stacked by cause. Dragging over it moves through the log.
import { element, prepareCanvas } from "./dom.js";
import { formatCount, plural } from "./format.js";
import type { Session } from "./session.js";

/** In pixels: the narrowest bar, and the room above the bars for the caption. */
const MIN_BAR_WIDTH = 4;
const CAPTION_HEIGHT = 16;

/** Where the axis names a frame, as parts of its length. */
const TICKS = [0, 0.25, 0.5, 0.75, 1];

export class Chart {
  readonly root: HTMLElement;
  readonly #session: Session;
  readonly #canvas = element("canvas", { ariaLabel: "Changes by frame and cause", role: "img" });
  readonly #cursor = element("div", "cursor");
  /** The bars are drawn again only when the canvas has another width than this. */
  #drawnWidth = 0;

  /** `divergentFrame` is the first frame in which this log differs from the other. */
  constructor(session: Session, divergentFrame: number | undefined) {
    this.#session = session;
    const { steps } = session.log;
    const ticks = TICKS.map((part) => {
      const { frame } = steps[Math.round(part * (steps.length - 1))];
      return element("span", "", formatCount(frame));
    });
    const markers = [...this.#renderGaps(), this.#renderDivergence(divergentFrame), this.#cursor];
    const plot = element("div", "chart", this.#canvas, ...markers);
    this.root = element("div", "", plot, element("div", "axis", ...ticks));
    this.#canvas.onpointerdown = (event) => this.#scrub(event);
    this.#canvas.onpointermove = (event) => this.#scrub(event);
  }

  update(): void {
    if (this.#drawnWidth !== this.#canvas.clientWidth) this.#draw();
    this.#drawnWidth = this.#canvas.clientWidth;
    this.#placeAt(this.#cursor, this.#session.stepIndex);
  }

  /** The bars stand side by side however many frames are missing, so a line marks each gap. */
  #renderGaps(): HTMLElement[] {
    const markers: HTMLElement[] = [];
    for (const [stepIndex, step] of this.#session.log.steps.entries()) {
      if (!step.endsGap) continue;
      const marker = element("div", "cursor gap");
      this.#placeAt(marker, stepIndex - 0.5);
      markers.push(marker);
    }
    return markers;
  }

  #renderDivergence(frame: number | undefined): HTMLElement | undefined {
    const { steps } = this.#session.log;
    const stepIndex = steps.findLastIndex((step) => step.frame === frame && step.type !== "seek" && !step.undone);
    if (stepIndex < 0) return undefined;
    const marker = element("div", { className: "cursor split", title: "First divergence" });
    this.#placeAt(marker, stepIndex);
    return marker;
  }

  /** Puts a marker over the middle of a step. */
  #placeAt(marker: HTMLElement, stepIndex: number): void {
    marker.style.left = `${(100 * (stepIndex + 0.5)) / this.#session.log.steps.length}%`;
  }

  #scrub({ buttons, offsetX }: PointerEvent): void {
    if (!buttons) return;
    this.#session.goToStep((offsetX / this.#canvas.clientWidth) * this.#session.log.steps.length - 0.5);
  }

  #draw(): void {
    const { context, width, height, textColour } = prepareCanvas(this.#canvas);
    const colours = [...new Set(this.#session.rankedCauses.map((cause) => cause.colour))];
    const barCount = Math.min(this.#session.log.steps.length, Math.floor(width / MIN_BAR_WIDTH));
    const bars = this.#measureBars(barCount, colours);
    const tallest = Math.max(1, ...bars.map((layers) => layers.reduce((sum, layer) => sum + layer, 0)));
    const barWidth = width / barCount;
    for (const [barIndex, layers] of bars.entries()) {
      let top = height;
      for (const [layerIndex, changes] of layers.entries()) {
        const layerHeight = (changes / tallest) * (height - CAPTION_HEIGHT);
        top -= layerHeight;
        context.fillStyle = colours[layerIndex];
        context.fillRect(barIndex * barWidth, top, barWidth - 1, layerHeight);
      }
    }
    context.fillStyle = textColour;
    context.fillText(`up to ${plural(Math.round(tallest), "change")} a frame`, 2, 11);
  }

  /** For each bar, the number of changes in each colour. Where steps outnumber the bars, a bar shows their mean. */
  #measureBars(barCount: number, colours: string[]): number[][] {
    const session = this.#session;
    const { steps, edits } = session.log;
    const layerOfCause = session.colours.map((colour) => colours.indexOf(colour));
    const firstStepOf = (barIndex: number): number => Math.floor((barIndex * steps.length) / barCount);
    return Array.from({ length: barCount }, (_, barIndex) => {
      const startStep = firstStepOf(barIndex);
      const endStep = firstStepOf(barIndex + 1);
      const totals = colours.map(() => 0);
      for (let index = session.firstEditOf(startStep); index < session.firstEditOf(endStep); index++) {
        totals[layerOfCause[edits[index].cause]]++;
      }
      return totals.map((total) => total / (endStep - startStep));
    });
  }
}
