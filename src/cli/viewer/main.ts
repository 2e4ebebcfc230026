import type { PageData } from "./data.js";
import { button, count, element, pathText, row, table } from "./dom.js";
import { Panel } from "./panel.js";

const { logs, divergence, agreed } = JSON.parse(document.getElementById("data")?.textContent as string) as PageData;
const panels = logs.map((log) => new Panel(log, divergence?.frame));
const tabs = logs.map((log, index) =>
  button("tab", () => show(index), logs.length > 1 && element("b", "", "AB"[index]), log.name),
);
const summary = element("span", "muted");
let panel = panels[0];

function show(index: number): void {
  const { step, field } = panel.session;
  panel.root.remove();
  panel = panels[index];
  document.body.append(panel.root);
  for (const tab of tabs) tab.ariaPressed = `${tab === tabs[index]}`;
  const { steps, edits, cutAt } = logs[index];
  const cut = cutAt ? ` · line ${cutAt} was cut short and is left out` : "";
  summary.textContent = `${count(steps.length)} lines · ${count(edits.length)} changes · every hash verified${cut}`;
  panel.session.goToFrame(step.frame);
  if (field) panel.session.pick(field.path);
}

function openDifference(path: string[]): void {
  panel.session.goToFrame(divergence?.frame as number);
  panel.session.pick(path);
}

function verdict(): HTMLElement {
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

document.title = `${logs.map((log) => log.name).join(" and ")} · Statetrail`;
document.body.append(element("nav", "", element("h1", "", "Statetrail"), ...tabs, summary));
if (logs.length > 1) document.body.append(verdict());
show(0);
if (divergence) openDifference(divergence.differences[0].path);
