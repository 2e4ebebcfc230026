// What the page says above the panel: how whole a log is, where it has gaps, and how two logs compare.
import type { PageDivergence, PageLog, PageRun } from "./data.js";
import { card, element, row, table } from "./dom.js";
import { formatCount, formatPath, plural } from "./format.js";

/** The size of a log, and what was left out of it. */
export function describeLog({ steps, edits, cutAt, skips, gaps }: PageLog): string {
  const facts = [`${formatCount(steps.length)} lines`, `${formatCount(edits.length)} changes`, "every hash verified"];
  if (gaps.length > 0) facts.push(plural(gaps.length, "gap"));
  if (cutAt) facts.push(`line ${cutAt} was cut short and is left out`);
  if (skips > 0)
    facts.push(`the file is not whole, and ${plural(skips, "place")} ${skips === 1 ? "is" : "are"} left out`);
  return facts.join(" · ");
}

/** The cards above the panel. `openDifference` is called with the path of a differing field that the user chooses. */
export function renderNotices(run: PageRun, openDifference: (path: string[]) => void): HTMLElement[] {
  const notices = run.logs.filter((log) => log.gaps.length > 0).map(renderGaps);
  if (run.divergence) notices.push(renderDivergence(run.divergence, openDifference));
  else if (run.logs.length > 1) notices.push(card("verdict", describeAgreement(run)));
  return notices;
}

function renderGaps({ name, gaps }: PageLog): HTMLElement {
  const list = element("ul", "scroll", ...gaps.map((gap) => element("li", "", gap)));
  return card("gaps", `${name} has ${plural(gaps.length, "gap")}`, { body: list });
}

function describeAgreement({ agreed, logs }: PageRun): string {
  if (!agreed) return "The logs have no frame in common";
  const hasGap = logs.some((log) => log.gaps.length > 0);
  if (hasGap) return `The logs may differ in a gap. No difference was found in the other ${plural(agreed, "frame")}`;
  return `The logs agree on all ${formatCount(agreed)} frames that they share`;
}

function renderDivergence(divergence: PageDivergence, openDifference: (path: string[]) => void): HTMLElement {
  const { frame, total, differences, isAfterGap } = divergence;
  const rows = differences.map(({ path, a, b }) => row("", () => openDifference(path), [formatPath(path), a, b]));
  return card("verdict diverged", `First divergence: frame ${frame}, ${plural(total, "field")}`, {
    extra: isAfterGap && "A gap comes before that frame, so the logs may differ earlier.",
    body: element("div", "scroll", table(["Path", "A", "B"], rows)),
  });
}
