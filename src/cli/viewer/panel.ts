import { Changes } from "./changes.js";
import { Chart } from "./chart.js";
import type { Log } from "./data.js";
import { button, count, element } from "./dom.js";
import { History } from "./history.js";
import { Session } from "./session.js";
import { Tree } from "./tree.js";

function card(name: string, title: string, extra: HTMLElement | undefined, body: HTMLElement): HTMLElement {
  return element("section", `card ${name}`, element("header", "", element("h2", "", title), extra), body);
}

/** Everything that is shown of one log. */
export class Panel {
  readonly root: HTMLElement;
  readonly session: Session;
  readonly #parts: { update(): void }[];
  readonly #slider = element("input", { type: "range", ariaLabel: "Frame scrubber" });
  readonly #frame = element("input", { type: "number", className: "frame", ariaLabel: "Frame" });
  readonly #about = element("span", "about");

  constructor(log: Log, divergence: number | undefined) {
    const session = new Session(log, () => this.update());
    const [chart, tree, changes, history] = [
      new Chart(session, divergence),
      new Tree(session),
      new Changes(session),
      new History(session),
    ];
    this.session = session;
    this.#parts = [chart, tree, changes, history];
    this.#slider.max = `${log.steps.length - 1}`;
    this.#slider.oninput = () => session.go(this.#slider.valueAsNumber);
    this.#frame.onchange = () => session.goToFrame(this.#frame.valueAsNumber || 0);
    const legend = session.ranked.slice(0, 8).map(({ name, total, colour }) => {
      const dot = element("span", "dot");
      dot.style.background = colour;
      return element("span", "cause", dot, name, element("span", "muted", count(total)));
    });
    const stepper = (label: string, text: string, by: number): HTMLElement =>
      Object.assign(
        button("step", () => session.go(session.index + by), text),
        { ariaLabel: label },
      );
    const keys = element("span", "muted keys", "← → one frame · Shift ten · PgUp PgDn a hundred · Home End");
    const position = element(
      "div",
      "position",
      stepper("Previous frame", "‹", -1),
      stepper("Next frame", "›", 1),
      element("label", "", "Frame", this.#frame),
      this.#about,
      keys,
    );
    this.root = element(
      "main",
      "",
      card(
        "overview",
        "Changes by frame",
        element("div", "legend", ...legend),
        element("div", "body", chart.root, this.#slider, position),
      ),
      card("state", "State", undefined, tree.root),
      card("table", "Changes", changes.controls, changes.root),
      card("past", "History", history.title, history.root),
    );
  }

  update(): void {
    if (!this.root.isConnected) return;
    const { frame, label, hash, type, undone } = this.session.step;
    const badge = undone ? "undone" : type !== "commit" && type;
    this.#slider.value = `${this.session.index}`;
    this.#frame.value = `${frame}`;
    this.#about.replaceChildren(
      element(
        "span",
        "",
        badge && element("span", "badge", badge),
        element("span", "label", label),
        element("code", "muted", hash),
      ),
    );
    for (const part of this.#parts) part.update();
  }
}
