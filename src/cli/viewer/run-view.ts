// Shows one run: a tab for each of its logs, the notices, and the panel of the chosen log.
import type { PageRun } from "./data.js";
import { button, element } from "./dom.js";
import { describeLog, renderNotices } from "./notices.js";
import { Panel } from "./panel.js";

/** The places in the page that a run fills. */
export interface Layout {
  readonly tabs: HTMLElement;
  readonly summary: HTMLElement;
  readonly content: HTMLElement;
}

export class RunView {
  /** The panel that is showing. */
  panel: Panel;
  readonly #run: PageRun;
  readonly #layout: Layout;
  readonly #panels: Panel[];
  readonly #tabs: HTMLElement[];

  /** Replaces whatever the layout shows. With two logs that differ, it opens at the first differing field. */
  constructor(run: PageRun, layout: Layout) {
    const { logs, divergence } = run;
    this.#run = run;
    this.#layout = layout;
    this.#panels = logs.map((log) => new Panel(log, divergence?.frame));
    this.panel = this.#panels[0];
    this.#tabs = logs.map(({ name }, side) => {
      const letter = logs.length > 1 ? element("b", "", "AB"[side]) : undefined;
      return button("tab", () => this.#showLog(side), letter, name);
    });

    document.title = `${logs.map((log) => log.name).join(" and ")} · Statetrail`;
    layout.tabs.replaceChildren(...this.#tabs);
    layout.content.replaceChildren(...renderNotices(run, (path) => this.#openDifference(path)));
    this.#showLog(0);
    if (divergence) this.#openDifference(divergence.differences[0].path);
  }

  /** Switches to a log, at the frame and the field that are showing. */
  #showLog(side: number): void {
    const { step, field } = this.panel.session;
    this.panel.root.remove();
    this.panel = this.#panels[side];
    this.#layout.content.append(this.panel.root);
    this.#layout.summary.textContent = describeLog(this.#run.logs[side]);
    for (const [index, tab] of this.#tabs.entries()) tab.ariaPressed = String(index === side);
    this.panel.session.goToFrame(step.frame);
    if (field) this.panel.session.pick(field.path);
  }

  #openDifference(path: string[]): void {
    const { divergence } = this.#run;
    if (divergence) this.panel.session.goToFrame(divergence.frame);
    this.panel.session.pick(path);
  }
}
