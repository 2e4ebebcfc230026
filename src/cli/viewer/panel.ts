// Lays out all that the page shows of one log: the chart and its controls, the state, the changes and a field's history.
import { Changes } from "./changes.js";
import { Chart } from "./chart.js";
import type { PageLog, Step } from "./data.js";
import { button, card, dot, element } from "./dom.js";
import { formatCount } from "./format.js";
import { History } from "./history.js";
import { Session } from "./session.js";
import { Tree } from "./tree.js";

/** The legend names this many causes. */
const LEGEND_SIZE = 8;

export class Panel {
  readonly root: HTMLElement;
  readonly session: Session;
  readonly #views: { update(): void }[];
  readonly #slider = element("input", { type: "range", ariaLabel: "Frame scrubber" });
  readonly #frameInput = element("input", { type: "number", className: "frame", ariaLabel: "Frame" });
  readonly #stepDetails = element("span", "about");

  /** `divergentFrame` is the first frame in which this log differs from the other. */
  constructor(log: PageLog, divergentFrame: number | undefined) {
    const session = new Session(log, () => this.update());
    this.session = session;
    const chart = new Chart(session, divergentFrame);
    const tree = new Tree(session);
    const changes = new Changes(session);
    const history = new History(session);
    this.#views = [chart, tree, changes, history];

    this.#slider.max = String(log.steps.length - 1);
    this.#slider.oninput = () => session.goToStep(this.#slider.valueAsNumber);
    this.#frameInput.onchange = () => session.goToFrame(this.#frameInput.valueAsNumber || 0);

    const overview = element("div", "body", chart.root, this.#slider, this.#renderPosition());
    this.root = element(
      "main",
      "",
      card("overview", "Changes by frame", { extra: this.#renderLegend(), body: overview }),
      card("state", "State", { body: tree.root }),
      card("table", "Changes", { extra: changes.controls, body: changes.root }),
      card("past", "History", { extra: history.title, body: history.root }),
    );
  }

  /** Brings every view up to date. The panel of the log that is not showing does no work. */
  update(): void {
    if (!this.root.isConnected) return;
    const { step, stepIndex } = this.session;
    this.#slider.value = String(stepIndex);
    this.#frameInput.value = String(step.frame);
    const label = element("span", "label", step.label);
    this.#stepDetails.replaceChildren(
      element("span", "", renderBadge(step), label, element("code", "muted", step.hash)),
    );
    for (const view of this.#views) view.update();
  }

  #renderLegend(): HTMLElement {
    const causes = this.session.rankedCauses.slice(0, LEGEND_SIZE).map(({ name, total, colour }) => {
      return element("span", "cause", dot(colour), name, element("span", "muted", formatCount(total)));
    });
    return element("div", "legend", ...causes);
  }

  #renderPosition(): HTMLElement {
    return element(
      "div",
      "position",
      this.#renderStepButton("Previous frame", "‹", -1),
      this.#renderStepButton("Next frame", "›", 1),
      element("label", "", "Frame", this.#frameInput),
      this.#stepDetails,
      element("span", "muted keys", "← → one frame · Shift ten · PgUp PgDn a hundred · Home End"),
    );
  }

  #renderStepButton(label: string, symbol: string, distance: number): HTMLElement {
    const created = button("step", () => this.session.goToStep(this.session.stepIndex + distance), symbol);
    created.ariaLabel = label;
    return created;
  }
}

/** Marks each step that is not a surviving commit. */
function renderBadge({ type, undone, endsGap }: Step): HTMLElement | undefined {
  if (endsGap) return element("span", "badge", "checkpoint after a gap");
  if (undone) return element("span", "badge", "undone");
  return type === "commit" ? undefined : element("span", "badge", type);
}
