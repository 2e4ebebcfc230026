// One half of the page: what a peer sees, and its figures.
import { drawPitch, drawTicks, SPARK_MILLISECONDS } from "./draw.js";
import type { Comparison, Report, Spark } from "./shared.js";

/** How many ticks the chart and the times cover. */
const RECENT_TICKS = 120;

export function find<Found extends HTMLElement>(selector: string, within: ParentNode = document): Found {
  const found = within.querySelector<Found>(selector);
  if (!found) throw new Error(`The page has no ${selector}.`);
  return found;
}

function contextOf(canvas: HTMLCanvasElement): CanvasRenderingContext2D {
  const context = canvas.getContext("2d");
  if (!context) throw new Error("This browser cannot draw on a canvas.");
  return context;
}

export class Screen {
  readonly #section: HTMLElement;
  readonly #pitch: CanvasRenderingContext2D;
  readonly #chart: CanvasRenderingContext2D;
  readonly #recent: Report[] = [];
  readonly #sparks = new Map<number, { spark: Spark; startTime: number }>();
  #rollbacks = 0;
  #cancelledSparks = 0;

  constructor(section: HTMLElement) {
    this.#section = section;
    this.#pitch = contextOf(find(".pitch", section));
    this.#chart = contextOf(find(".ticks", section));
  }

  get comparison(): Comparison | undefined {
    return this.#recent.at(-1)?.comparison;
  }

  take(report: Report): void {
    this.#recent.push(report);
    if (this.#recent.length > RECENT_TICKS) this.#recent.shift();
    if (report.wasCorrected) this.#rollbacks++;
    for (const [id, spark] of report.started) this.#sparks.set(id, { spark, startTime: performance.now() });
    for (const id of report.cancelled) this.#sparks.delete(id);
    this.#cancelledSparks += report.cancelled.length;
  }

  draw(): void {
    const report = this.#recent.at(-1);
    if (!report) return;
    drawPitch(this.#pitch, report, this.#liveSparks());
    drawTicks(this.#chart, this.#recent, RECENT_TICKS);

    const times = this.#recent.map(({ milliseconds }) => milliseconds);
    const mean = times.reduce((sum, time) => sum + time) / times.length;
    this.#show("frame", report.frame);
    this.#show("predicted", report.frame - report.confirmedFrame);
    this.#show("rollbacks", this.#rollbacks);
    this.#show("cancelled", this.#cancelledSparks);
    this.#show("tick", `${mean.toFixed(1)} ms`);
    this.#show("slowest", `${Math.max(...times).toFixed(1)} ms`);
    find(".waiting", this.#section).hidden = !this.#recent.slice(-20).some(({ hadToWait }) => hadToWait);
  }

  #show(name: string, value: string | number): void {
    find(`[data-name=${name}]`, this.#section).textContent = `${value}`;
  }

  /** The sparks that still glow, each with how much of its time has passed. */
  #liveSparks(): [Spark, number][] {
    const live: [Spark, number][] = [];
    for (const [id, { spark, startTime }] of this.#sparks) {
      const progress = (performance.now() - startTime) / SPARK_MILLISECONDS[spark.kind];
      if (progress < 1) live.push([spark, progress]);
      else this.#sparks.delete(id);
    }
    return live;
  }
}
