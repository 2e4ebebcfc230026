import { Audit, Container, hash, load, raw, restore, save, snapshot, Timeline } from "statetrail";
import "../page.css";
import { draw } from "./draw.js";
import "./game.css";
import { Comet, step, World } from "./world.js";

const SLOT = "statetrail-stardust";
const FRAME_MS = 1000 / 60;
/** The log is kept in pieces that each start with a checkpoint, so that the oldest can go. */
const PIECE_LINES = 3600;

const store = new Container([World]);
const world = store.get(World);
const fresh = snapshot(world);
const timeline = new Timeline(store, { capacity: 600 });
const pieces: string[][] = [[]];
const audit = new Audit(timeline, { capacity: 1, write: (line) => pieces[pieces.length - 1].push(line) });

const byId = (id: string): HTMLElement => document.getElementById(id) as HTMLElement;
const context = document.querySelector("canvas")?.getContext("2d") as CanvasRenderingContext2D;
const held = new Set<string>();
const axis = (less: string[], more: string[]): number =>
  Number(more.some((key) => held.has(key))) - Number(less.some((key) => held.has(key)));
let paused = false;

function advance(): void {
  if (held.has("KeyR")) timeline.undo();
  else if (!paused && world.ship.shields > 0) {
    step(store, {
      dx: axis(["ArrowLeft", "KeyA"], ["ArrowRight", "KeyD"]),
      dy: axis(["ArrowUp", "KeyW"], ["ArrowDown", "KeyS"]),
    });
    timeline.commit();
  }
  if (pieces[pieces.length - 1].length > PIECE_LINES && pieces.push([audit.checkpoint()]) > 2) pieces.shift();
}

function banner(): string {
  if (held.has("KeyR")) return timeline.canUndo ? "◀◀  Rewinding" : "As far back as it goes";
  if (!world.ship.shields) return "Shields are down. Hold R to rewind, or press Enter.";
  return paused ? "Paused" : "";
}

let simulatedUntil = performance.now();
function render(now: number): void {
  // After a stall, such as a hidden tab, the game goes on from where it was.
  simulatedUntil = Math.max(simulatedUntil, now - 3 * FRAME_MS);
  for (; simulatedUntil < now; simulatedUntil += FRAME_MS) advance();
  // Drawing only reads, so it can use the originals at native speed.
  draw(context, raw(world), banner());
  const entities = world.dust.length + world.comets.length + 1;
  const figures = {
    score: world.score,
    shields: world.ship.shields,
    entities,
    frame: timeline.frame,
    hash: hash(store),
  };
  for (const [id, value] of Object.entries(figures)) byId(id).textContent = `${value}`;
  requestAnimationFrame(render);
}

/** Overwrites the world as one frame, which can be rewound like any other. */
function overwrite(label: string, write: () => void): void {
  store.transaction(write, label);
  timeline.commit(label);
}

/** Each gives the note to show. */
const actions: Record<string, () => string> = {
  pause() {
    paused = !paused;
    byId("pause").textContent = paused ? "Play" : "Pause";
    return "";
  },
  save() {
    localStorage.setItem(SLOT, save(store));
    return "Saved.";
  },
  load() {
    const text = localStorage.getItem(SLOT);
    if (text === null) return "Nothing is saved yet.";
    overwrite("load", () => load(store, text, { types: [Comet] }));
    return "Loaded.";
  },
  download() {
    const href = URL.createObjectURL(new Blob(pieces.flat().map((line) => `${line}\n`)));
    Object.assign(document.createElement("a"), { href, download: "stardust.jsonl" }).click();
    setTimeout(() => URL.revokeObjectURL(href), 10_000);
    return "Open it with: npx statetrail view stardust.jsonl";
  },
};

for (const [id, action] of Object.entries(actions)) {
  byId(id).onclick = (event) => {
    // After a click with the mouse, Enter should start again and not press the button.
    if (event.detail) byId(id).blur();
    try {
      byId("note").textContent = action();
    } catch (error) {
      byId("note").textContent = (error as Error).message;
    }
  };
}
byId("rewind").onpointerdown = () => held.add("KeyR");
addEventListener("pointerup", () => held.delete("KeyR"));
addEventListener("keydown", (event) => {
  held.add(event.code);
  if (event.code.startsWith("Arrow")) event.preventDefault();
  if (event.code === "Enter" && event.target === document.body) overwrite("restart", () => restore(world, fresh));
});
addEventListener("keyup", (event) => held.delete(event.code));
addEventListener("blur", () => held.clear());
requestAnimationFrame(render);
