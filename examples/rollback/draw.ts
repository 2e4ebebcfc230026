// Draws one peer's pitch, and the chart of its last ticks.
import {
  BALL_RADIUS,
  CRATE_SIDE,
  GOAL,
  PITCH,
  PLAYER_RADIUS,
  type Place,
  type Report,
  type Sight,
  type Spark,
  WINDOW,
} from "./shared.js";

type Context = CanvasRenderingContext2D;

export const NAMES = ["Blue", "Orange"];
const PLAYER_COLOURS = ["#7aa2ff", "#ff9d5c"];
const COLOURS = {
  sky: "#070a14",
  grass: "#1d5240",
  line: "#e9ecf6",
  net: "#e9ecf626",
  crate: "#8a6f47",
  crateEdge: "#c7a468",
  confirmed: "#e9ecf666",
  runAgain: "#3b4568",
  corrected: "#c792ea",
  waited: "#f5c45e",
};
/** How much of the ground shows, in metres. */
const TURF = 0.5;
export const SPARK_MILLISECONDS = { kick: 300, goal: 1000 };

function circle(context: Context, x: number, y: number, radius: number): void {
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
}

function disc(context: Context, x: number, y: number, radius: number, colour: string): void {
  context.fillStyle = colour;
  circle(context, x, y, radius);
  context.fill();
}

/** Calls `draw` with the origin at a body's centre, and the axes turned with the body. */
function at(context: Context, { x, y, angle }: Place, draw: () => void): void {
  context.save();
  context.translate(x, y);
  context.rotate(angle);
  draw();
  context.restore();
}

function drawGoal(context: Context, player: number): void {
  const side = player === 0 ? -1 : 1;
  const back = (side * PITCH.width) / 2;
  const front = back - side * GOAL.depth;
  context.fillStyle = `${PLAYER_COLOURS[player]}22`;
  context.beginPath();
  context.moveTo(front, 0);
  context.lineTo(front, GOAL.height);
  context.lineTo(back, GOAL.backHeight);
  context.lineTo(back, 0);
  context.fill();

  context.strokeStyle = COLOURS.net;
  context.lineWidth = 0.025;
  for (let y = 0; y < GOAL.height; y += GOAL.height / 8) context.strokeRect(front, y, back - front, 0);
  for (let step = 0; step < 4; step++) context.strokeRect(front + (step * (back - front)) / 4, 0, 0, GOAL.height);

  context.strokeStyle = PLAYER_COLOURS[player];
  context.lineWidth = 0.12;
  context.beginPath();
  context.moveTo(front, GOAL.height);
  context.lineTo(back, GOAL.backHeight);
  context.stroke();
}

function drawCrate(context: Context): void {
  const half = CRATE_SIDE / 2 - 0.03;
  context.fillStyle = COLOURS.crate;
  context.strokeStyle = COLOURS.crateEdge;
  context.lineWidth = 0.06;
  context.beginPath();
  context.rect(-half, -half, 2 * half, 2 * half);
  context.fill();
  context.lineTo(half, half);
  context.stroke();
}

function drawPlayer(context: Context, player: number, { x, y }: Place, ball: Place): void {
  disc(context, x, y, PLAYER_RADIUS, PLAYER_COLOURS[player]);
  const gaze = Math.atan2(ball.y - y, ball.x - x);
  for (const offset of [-0.21, 0.21]) {
    const eyeX = x + offset + 0.12 * Math.cos(gaze);
    disc(context, eyeX, y + 0.15, 0.17, "#fff");
    disc(context, eyeX + 0.07 * Math.cos(gaze), y + 0.15 + 0.07 * Math.sin(gaze), 0.085, COLOURS.sky);
  }
}

function drawBall(context: Context): void {
  disc(context, 0, 0, BALL_RADIUS, COLOURS.line);
  disc(context, 0, 0, 0.09, COLOURS.runAgain);
  for (let patch = 0; patch < 5; patch++) {
    const angle = (patch * 2 * Math.PI) / 5;
    disc(context, 0.25 * Math.cos(angle), 0.25 * Math.sin(angle), 0.065, COLOURS.runAgain);
  }
}

/** Outlines where the players and the ball were in the last frame that is certain. */
function drawConfirmed(context: Context, { players, ball }: Sight): void {
  context.strokeStyle = COLOURS.confirmed;
  context.lineWidth = 0.04;
  context.setLineDash([0.12, 0.1]);
  for (const place of [...players, ball]) {
    circle(context, place.x, place.y, place === ball ? BALL_RADIUS : PLAYER_RADIUS);
    context.stroke();
  }
  context.setLineDash([]);
}

/** `progress` goes from 0 to 1. */
function drawSpark(context: Context, { kind, player, x, y }: Spark, progress: number): void {
  const [count, reach] = kind === "goal" ? [28, 4] : [9, 0.8];
  context.globalAlpha = 1 - progress;
  for (let index = 0; index < count; index++) {
    const angle = (index * 2 * Math.PI) / count;
    const distance = BALL_RADIUS + reach * Math.sqrt(progress) * (index % 2 ? 1 : 0.7);
    disc(context, x + distance * Math.cos(angle), y + distance * Math.sin(angle), 0.07, PLAYER_COLOURS[player]);
  }
  context.globalAlpha = 1;
}

function drawScore(context: Context, { score, scorer }: Sight): void {
  const { width } = context.canvas;
  const size = width / 16;
  context.textAlign = "center";
  context.font = `700 ${size}px Inter, system-ui, sans-serif`;
  context.fillStyle = COLOURS.confirmed;
  context.fillText(":", width / 2, 1.3 * size);
  for (const [player, goals] of score.entries()) {
    context.fillStyle = PLAYER_COLOURS[player];
    context.fillText(`${goals}`, width / 2 + (player === 0 ? -size : size), 1.4 * size);
  }
  if (scorer === null) return;
  context.font = `600 ${size / 2}px Inter, system-ui, sans-serif`;
  context.fillStyle = PLAYER_COLOURS[scorer];
  context.fillText(`${NAMES[scorer]} scores!`, width / 2, 2.4 * size);
}

export function drawPitch(context: Context, report: Report, sparks: [spark: Spark, progress: number][]): void {
  const { width, height } = context.canvas;
  const { players, ball, crates } = report.predicted;
  context.fillStyle = COLOURS.sky;
  context.fillRect(0, 0, width, height);
  drawScore(context, report.predicted);

  const scale = width / PITCH.width;
  context.setTransform(scale, 0, 0, -scale, width / 2, height - TURF * scale);
  context.fillStyle = COLOURS.grass;
  context.fillRect(-PITCH.width / 2, -TURF, PITCH.width, TURF);
  for (const player of players.keys()) drawGoal(context, player);
  drawConfirmed(context, report.confirmed);
  for (const crate of crates) at(context, crate, () => drawCrate(context));
  for (const [player, place] of players.entries()) drawPlayer(context, player, place, ball);
  at(context, ball, () => drawBall(context));
  for (const [spark, progress] of sparks) drawSpark(context, spark, progress);
  context.resetTransform();
}

function barColour({ hadToWait, wasCorrected }: Report): string {
  if (wasCorrected) return COLOURS.corrected;
  return hadToWait ? COLOURS.waited : COLOURS.runAgain;
}

/** One bar for each tick, newest on the right. It is as high as the number of frames that the tick ran again. */
export function drawTicks(context: Context, reports: Report[], capacity: number): void {
  const { width, height } = context.canvas;
  const slot = width / capacity;
  context.clearRect(0, 0, width, height);
  for (const [index, report] of reports.entries()) {
    const barHeight = (height * (1 + report.framesRunAgain)) / (1 + WINDOW);
    context.fillStyle = barColour(report);
    context.fillRect(width - (reports.length - index) * slot, height - barHeight, slot - 2, barHeight);
  }
}
