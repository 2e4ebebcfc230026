// The page stands in for all that is around two peers: their clocks, their keyboards, and the network between them.
// The netcode itself is in peer.ts.
import "../page.css";
import "./rollback.css";
import { find, Screen } from "./screen.js";
import type { Command, Input, Packet, Reply } from "./shared.js";

const TICK_MILLISECONDS = 1000 / 60;
/** A worker that is this many ticks behind misses the next ones, as a slow computer would. */
const MAX_PENDING_TICKS = 3;
const KEYS = [
  { left: "KeyA", right: "KeyD", jump: "KeyW" },
  { left: "ArrowLeft", right: "ArrowRight", jump: "ArrowUp" },
];

const delay = find<HTMLInputElement>("#delay");
const loss = find<HTMLInputElement>("#loss");
const sections = [find("#blue"), find("#orange")];
const botBoxes = sections.map((section) => find<HTMLInputElement>(".bot", section));
const heldKeys = new Set<string>();

/** One player's computer. */
class Machine {
  readonly screen: Screen;
  readonly #player: number;
  readonly #worker: Worker;
  #pendingTicks = 0;

  constructor(player: number, sendToOther: (packet: Packet) => void) {
    this.screen = new Screen(sections[player]);
    this.#player = player;
    this.#worker = new Worker(new URL("worker.ts", import.meta.url), {
      /* @vite-ignore */ type: "module",
      name: `${player}`,
    });
    this.#worker.addEventListener("message", ({ data }: MessageEvent<Reply>) => {
      this.#pendingTicks--;
      this.screen.take(data.report);
      sendToOther(data.packet);
    });
  }

  post(command: Command): void {
    this.#worker.postMessage(command);
  }

  tick(): void {
    if (this.#pendingTicks >= MAX_PENDING_TICKS) return;
    this.#pendingTicks++;
    this.post({ type: "tick", input: botBoxes[this.#player].checked ? undefined : readKeys(this.#player) });
  }

  stop(): void {
    this.#worker.terminate();
  }
}

function readKeys(player: number): Input {
  const { left, right, jump } = KEYS[player];
  return { move: Number(heldKeys.has(right)) - Number(heldKeys.has(left)), jump: heldKeys.has(jump) };
}

/** Loses a packet or delays it, as the sliders say. The delay varies by a fifth either way, which reorders packets. */
function transmit(packet: Packet, receiver: Machine): void {
  if (Math.random() * 100 < loss.valueAsNumber) return;
  const milliseconds = delay.valueAsNumber * (0.8 + 0.4 * Math.random());
  setTimeout(() => receiver.post({ type: "packet", packet }), milliseconds);
}

function startMatch(): Machine[] {
  const pair: Machine[] = [0, 1].map((player) => new Machine(player, (packet) => transmit(packet, pair[1 - player])));
  return pair;
}

let machines = startMatch();

function showVerdict(): void {
  const comparisons = machines.flatMap(({ screen }) => screen.comparison ?? []);
  const shown = comparisons.find(({ mine, theirs }) => mine !== theirs) ?? comparisons.at(0);
  const verdict = find("#verdict");
  if (!shown) {
    verdict.className = "";
    verdict.textContent = "No hashes yet";
    find("#hashes").textContent = "";
    return;
  }
  const agree = shown.mine === shown.theirs;
  verdict.className = agree ? "agree" : "differ";
  verdict.textContent = `Hashes ${agree ? "agree" : "differ"} at frame ${shown.frame}`;
  find("#hashes").textContent = `${shown.mine} ${agree ? "=" : "≠"} ${shown.theirs}`;
}

let tickedUntil = performance.now();

function animate(now: number): void {
  // After a stall, such as a hidden tab, the match goes on from where it was.
  tickedUntil = Math.max(tickedUntil, now - MAX_PENDING_TICKS * TICK_MILLISECONDS);
  for (; tickedUntil < now; tickedUntil += TICK_MILLISECONDS) {
    for (const machine of machines) machine.tick();
  }
  for (const { screen } of machines) screen.draw();
  showVerdict();
  find("#delay-value").textContent = `${delay.value} ms`;
  find("#loss-value").textContent = `${loss.value}%`;
  requestAnimationFrame(animate);
}
requestAnimationFrame(animate);

addEventListener("keydown", (event) => {
  const player = KEYS.findIndex((keys) => Object.values(keys).includes(event.code));
  const isShortcut = event.ctrlKey || event.metaKey || event.altKey;
  const movesSlider = player === 1 && (event.target === delay || event.target === loss);
  if (player < 0 || isShortcut || movesSlider) return;
  event.preventDefault();
  heldKeys.add(event.code);
  botBoxes[player].checked = false;
});
addEventListener("keyup", (event) => heldKeys.delete(event.code));
addEventListener("blur", () => heldKeys.clear());
// After a drag with the mouse, the arrow keys should go to the game again.
for (const slider of [delay, loss]) slider.addEventListener("pointerup", () => slider.blur());

find("#tamper").addEventListener("click", () => machines[1].post({ type: "tamper" }));
find("#restart").addEventListener("click", () => {
  for (const machine of machines) machine.stop();
  machines = startMatch();
});
