// A game with 5,000 moving entities that can be rewound, saved and loaded, and that hands out a log of its last frames.
import { Audit, Container, load, raw, restore, save, snapshot, Timeline } from "statetrail";
import "../page.css";
import { draw } from "./draw.js";
import "./game.css";
import { context, held, onClick, play } from "./loop.js";
import { COMETS, Comet, type RunSystem, runDirectly, step, World } from "./world.js";

const SLOT = "statetrail-stardust";
/** A frame has 10,000 changes, and so most of a megabyte of log. */
const LOGGED_FRAMES = 12;

const store = new Container([World]);
// The game runs on the originals, at native speed. Each commit finds what it wrote.
const world = raw(store.get(World));
const fresh = snapshot(store.get(World));
const timeline = new Timeline(store, { scan: true, capacity: 600 });

/** What makes one frame. It runs each of its systems through `runSystem`. */
type Frame = (runSystem: RunSystem) => void;
/** What made the latest frames, by their numbers. The game is deterministic, so these can make them again. */
const recent = new Map<number, Frame>();

function run(frame: Frame): void {
  frame(runDirectly);
  recent.set(timeline.commit(), frame);
  recent.delete(timeline.first);
}

/** An audit would cost more than the game, so the last frames are run again under one when somebody asks. */
function auditedLog(): string[] {
  const lines: string[] = [];
  const last = timeline.frame;
  timeline.seek(Math.max(timeline.first, last - LOGGED_FRAMES));
  const audit = new Audit(timeline, { capacity: 1, write: (line) => lines.push(`${line}\n`) });
  while (timeline.frame < last) {
    recent.get(timeline.frame + 1)?.((name, system) => store.transaction(system, name));
    timeline.commit();
  }
  audit.dispose();
  return lines;
}

const axis = (less: string[], more: string[]): number =>
  Number(more.some((key) => held.has(key))) - Number(less.some((key) => held.has(key)));

play({
  store,
  timeline,
  advance() {
    const dx = axis(["ArrowLeft", "KeyA"], ["ArrowRight", "KeyD"]);
    const dy = axis(["ArrowUp", "KeyW"], ["ArrowDown", "KeyS"]);
    if (world.ship.shields > 0) run((runSystem) => step(world, { dx, dy }, runSystem));
  },
  draw() {
    draw(context, world);
    return { score: world.score, shields: world.ship.shields, entities: world.dust.length + world.comets.length + 1 };
  },
  notice: () => (world.ship.shields ? "" : "Shields are down. Hold R to rewind, or press Enter."),
});

onClick("save", () => {
  localStorage.setItem(SLOT, save(store));
  return "Saved.";
});
onClick("load", () => {
  const text = localStorage.getItem(SLOT);
  if (text === null) return "Nothing is saved yet.";
  // Loading is one frame, which can be rewound like any other.
  run(() => store.transaction(() => load(store, text, { types: [Comet, COMETS], replace: true }), "load"));
  return "Loaded.";
});
onClick("download", () => {
  const href = URL.createObjectURL(new Blob(auditedLog()));
  Object.assign(document.createElement("a"), { href, download: "stardust.jsonl" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10_000);
  return "Open it with: npx statetrail view stardust.jsonl";
});
addEventListener("keydown", ({ code, target }) => {
  if (code !== "Enter" || target !== document.body) return;
  run(() => store.transaction(() => restore(store.get(World), fresh), "restart"));
});
