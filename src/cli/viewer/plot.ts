// Draws the values of one field over the whole log, as a stepped line.
import { prepareCanvas } from "./dom.js";
import type { Session } from "./session.js";

/** A value that the field took, and the step in which it did. */
export interface Sample {
  readonly stepIndex: number;
  readonly value: number | string;
}

/** Samples as heights, and the way back from a height to its text. */
interface Series {
  readonly points: { stepIndex: number; level: number }[];
  labelOf(level: number): string;
}

const LINE_COLOUR = "#2f81f7";
/** In pixels: the room above and below the line, for the labels. */
const MARGIN = 18;

/** Draws at least one sample, and a cursor at the current step. */
export function drawPlot(canvas: HTMLCanvasElement, samples: Sample[], session: Session): void {
  const { context, width, height, textColour } = prepareCanvas(canvas);
  const { points, labelOf } = numericSeries(samples) ?? textSeries(samples);
  const low = points.reduce((least, point) => Math.min(least, point.level), Infinity);
  const high = points.reduce((most, point) => Math.max(most, point.level), -Infinity);
  const xOf = (stepIndex: number): number => (stepIndex / Math.max(1, session.log.steps.length - 1)) * width;
  const yOf = (level: number): number => {
    const part = high === low ? 0.5 : (level - low) / (high - low);
    return height - MARGIN - part * (height - 2 * MARGIN);
  };

  context.beginPath();
  let y = yOf(points[0].level);
  for (const { stepIndex, level } of points) {
    // A value holds until the next write.
    context.lineTo(xOf(stepIndex), y);
    y = yOf(level);
    context.lineTo(xOf(stepIndex), y);
  }
  context.lineTo(width, y);
  context.strokeStyle = LINE_COLOUR;
  context.lineWidth = 1.5;
  context.stroke();

  context.fillStyle = textColour;
  context.fillText(labelOf(high), 6, 12);
  context.fillText(labelOf(low), 6, height - 5);
  context.fillRect(Math.min(xOf(session.stepIndex), width - 1), 0, 1, height);
}

/** If a field ever holds a number, only its numbers are plotted. */
function numericSeries(samples: Sample[]): Series | undefined {
  const points = samples.flatMap(({ stepIndex, value }) =>
    typeof value === "number" ? { stepIndex, level: value } : [],
  );
  if (points.length === 0) return undefined;
  return { points, labelOf: (level) => String(Number(level.toPrecision(7))) };
}

/** Other values each get a level of their own, in the order in which they first appear. */
function textSeries(samples: Sample[]): Series {
  const distinct = [...new Set(samples.map((sample) => sample.value))];
  const levels = new Map(distinct.map((value, level) => [value, level]));
  const points = samples.map(({ stepIndex, value }) => ({ stepIndex, level: levels.get(value) ?? 0 }));
  return { points, labelOf: (level) => String(distinct[level]) };
}
