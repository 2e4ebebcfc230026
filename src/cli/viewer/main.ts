// The entry point of the viewer's page: it builds the frame of the page, opens a run, and listens to the keyboard.
import { element } from "./dom.js";
import { type Layout, RunView } from "./run-view.js";

/** How many steps each key moves. Shift multiplies that by ten. */
const STEPS_BY_KEY = new Map([
  ["ArrowLeft", -1],
  ["ArrowRight", 1],
  ["PageUp", -100],
  ["PageDown", 100],
  ["Home", -Infinity],
  ["End", Infinity],
]);

/** The controls that use those keys themselves. */
const TYPING_CONTROLS = "input[type=search], input[type=number], select";

/** Each of these holds the JSON of one `PageRun`. */
const runScripts = [...document.querySelectorAll<HTMLElement>("script[data-run]")];

const layout: Layout = {
  tabs: element("span", "tabs"),
  summary: element("span", "muted"),
  content: element("div", "content"),
};

function hasDiverged(script: HTMLElement): boolean {
  return "diverged" in script.dataset;
}

/** The menu starts at the first run in which the logs differ, or else at the first of all. */
function renderRunMenu(): HTMLSelectElement {
  const options = runScripts.map((script) => {
    const name = `Run ${script.dataset.run} of ${runScripts.length}`;
    return element("option", "", hasDiverged(script) ? `${name}, diverges` : name);
  });
  const menu = element("select", { className: "tab", ariaLabel: "Run" }, ...options);
  menu.selectedIndex = Math.max(0, runScripts.findIndex(hasDiverged));
  return menu;
}

function openRun(index: number): RunView {
  return new RunView(JSON.parse(runScripts[index].textContent ?? ""), layout);
}

function stepByKey(event: KeyboardEvent, { panel }: RunView): void {
  const steps = STEPS_BY_KEY.get(event.key);
  const isTyping = event.target instanceof Element && event.target.matches(TYPING_CONTROLS);
  const isShortcut = event.altKey || event.ctrlKey || event.metaKey;
  if (steps === undefined || isTyping || isShortcut) return;
  event.preventDefault();
  panel.session.goToStep(panel.session.stepIndex + (event.shiftKey ? 10 * steps : steps));
}

const runMenu = renderRunMenu();
const heading = element("h1", "", "Statetrail");
const nav = element("nav", "", heading, runScripts.length > 1 && runMenu, layout.tabs, layout.summary);
document.body.append(nav, layout.content);

let runView = openRun(runMenu.selectedIndex);
runMenu.onchange = () => {
  runView = openRun(runMenu.selectedIndex);
};
addEventListener("keydown", (event) => stepByKey(event, runView));
addEventListener("resize", () => runView.panel.update());
