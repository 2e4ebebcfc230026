import type { PageData } from "./data.js";
import { button, count, element, pathText, row, table } from "./dom.js";
import { Panel } from "./panel.js";

const runs = [...document.querySelectorAll<HTMLElement>("script[data-run]")];
const summary = element("span", "muted");
const tabs = element("span", "tabs");
const content = element("div", "content");
let data: PageData;
let panels: Panel[];
let panel: Panel;

function show(index: number): void {
  const { step, field } = panel.session;
  panel.root.remove();
  panel = panels[index];
  content.append(panel.root);
  for (const [at, tab] of [...tabs.children].entries()) tab.ariaPressed = `${at === index}`;
  const { steps, edits, cutAt, skips } = data.logs[index];
  const cut = cutAt ? ` · line ${cutAt} was cut short and is left out` : "";
  const skipped = skips
    ? ` · the file is not whole, and ${count(skips)} ${skips === 1 ? "place is" : "places are"} left out`
    : "";
  summary.textContent = `${count(steps.length)} lines · ${count(edits.length)} changes · every hash verified${cut}${skipped}`;
  panel.session.goToFrame(step.frame);
  if (field) panel.session.pick(field.path);
}

function openDifference(path: string[]): void {
  panel.session.goToFrame(data.divergence?.frame as number);
  panel.session.pick(path);
}

function openRun(index: number): void {
  data = JSON.parse(runs[index].textContent as string);
  const { logs, divergence } = data;
  panels = logs.map((log) => new Panel(log, divergence?.frame));
  [panel] = panels;
  tabs.replaceChildren(
    ...logs.map((log, at) => button("tab", () => show(at), logs.length > 1 && element("b", "", "AB"[at]), log.name)),
  );
  content.replaceChildren(...(logs.length > 1 ? [verdict()] : []));
  document.title = `${logs.map((log) => log.name).join(" and ")} · Statetrail`;
  show(0);
  if (divergence) openDifference(divergence.differences[0].path);
}

function verdict(): HTMLElement {
  const { divergence, agreed } = data;
  if (!divergence)
    return element(
      "section",
      "card verdict",
      element(
        "header",
        "",
        element(
          "h2",
          "",
          agreed ? `The logs agree on all ${count(agreed)} frames that they share` : "The logs have no frame in common",
        ),
      ),
    );
  const { frame, total, differences } = divergence;
  const rows = differences.map(({ path, a, b }) => row("", () => openDifference(path), [pathText(path), a, b]));
  const title = element(
    "h2",
    "",
    `First divergence: frame ${frame}, ${count(total)} ${total === 1 ? "field" : "fields"}`,
  );
  return element(
    "section",
    "card verdict diverged",
    element("header", "", title),
    element("div", "scroll", table(["Path", "A", "B"], rows)),
  );
}

const STEPS: Record<string, number> = {
  ArrowLeft: -1,
  ArrowRight: 1,
  PageUp: -100,
  PageDown: 100,
  Home: -Infinity,
  End: Infinity,
};

addEventListener("keydown", (event) => {
  const isTyping = (event.target as Element).matches("input[type=search], input[type=number], select");
  if (isTyping || event.altKey || event.ctrlKey || event.metaKey || !Object.hasOwn(STEPS, event.key)) return;
  event.preventDefault();
  panel.session.go(panel.session.index + STEPS[event.key] * (event.shiftKey ? 10 : 1));
});
addEventListener("resize", () => panel.update());

const options = runs.map(({ dataset }) =>
  element("option", "", `Run ${dataset.run} of ${runs.length}${"diverged" in dataset ? ", diverges" : ""}`),
);
const choice = element("select", { className: "tab", ariaLabel: "Run" }, ...options);
choice.onchange = () => openRun(choice.selectedIndex);
choice.selectedIndex = Math.max(
  0,
  runs.findIndex(({ dataset }) => "diverged" in dataset),
);
document.body.append(
  element("nav", "", element("h1", "", "Statetrail"), runs.length > 1 && choice, tabs, summary),
  content,
);
openRun(choice.selectedIndex);
