// What both scenes share: a fixed step, hold-to-rewind, and the figures under the canvas.
import { hash, type Timeline } from "statetrail";

const FRAME_MS = 1000 / 60;

export const byId = (id: string): HTMLElement => document.getElementById(id) as HTMLElement;
export const context = document.querySelector("canvas")?.getContext("2d") as CanvasRenderingContext2D;
/** The keys that are down. */
export const held = new Set<string>();

export interface Scene {
  readonly store: object;
  readonly timeline: Timeline;
  /** Simulates and commits one frame, unless the game is over. */
  advance(): void;
  /** Draws, and gives the scene's own figures by the ids of their elements. */
  draw(): Record<string, number>;
  /** Why the game stands still, if it does. */
  notice?(): string;
}

function drawBanner(text: string): void {
  if (!text) return;
  const { width } = context.canvas;
  context.fillStyle = "#070a14cc";
  context.fillRect(0, 24, width, 48);
  Object.assign(context, { fillStyle: "#e9ecf6", font: "600 20px Inter, system-ui, sans-serif", textAlign: "center" });
  context.fillText(text, width / 2, 55);
}

/** Runs `action` on a click, and shows the note that it gives. */
export function onClick(id: string, action: () => string): void {
  byId(id).onclick = (event) => {
    // After a click with the mouse, Enter should go to the game and not press the button.
    if (event.detail) byId(id).blur();
    try {
      byId("note").textContent = action();
    } catch (error) {
      byId("note").textContent = (error as Error).message;
    }
  };
}

export function play(scene: Scene): void {
  const { store, timeline } = scene;
  let paused = false;
  let simulatedUntil = performance.now();
  /** What the last frames took, each simulated, kept and hashed. */
  const times: number[] = [];

  function tick(): void {
    const start = performance.now();
    const { frame } = timeline;
    if (held.has("KeyR")) timeline.undo();
    else if (!paused) scene.advance();
    hash(store);
    if (timeline.frame > frame) times.push(performance.now() - start);
    if (times.length > 60) times.shift();
  }

  function render(now: number): void {
    // After a stall, such as a hidden tab, the game goes on from where it was.
    simulatedUntil = Math.max(simulatedUntil, now - 3 * FRAME_MS);
    for (; simulatedUntil < now; simulatedUntil += FRAME_MS) tick();
    const time = times.reduce((sum, each) => sum + each, 0) / (times.length || 1);
    const figures = { ...scene.draw(), frame: timeline.frame, time: `${time.toFixed(1)} ms`, hash: hash(store) };
    for (const [id, value] of Object.entries(figures)) byId(id).textContent = `${value}`;
    const rewinding = timeline.canUndo ? "◀◀  Rewinding" : "As far back as it goes";
    drawBanner(held.has("KeyR") ? rewinding : scene.notice?.() || (paused ? "Paused" : ""));
    requestAnimationFrame(render);
  }

  onClick("pause", () => {
    paused = !paused;
    byId("pause").textContent = paused ? "Play" : "Pause";
    return "";
  });
  byId("rewind").onpointerdown = () => held.add("KeyR");
  addEventListener("pointerup", () => held.delete("KeyR"));
  addEventListener("keydown", (event) => {
    held.add(event.code);
    if (event.code.startsWith("Arrow")) event.preventDefault();
  });
  addEventListener("keyup", (event) => held.delete(event.code));
  addEventListener("blur", () => held.clear());
  requestAnimationFrame(render);
}
