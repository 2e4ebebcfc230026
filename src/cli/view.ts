import { readFileSync, writeFileSync } from "node:fs";
import { compareSources, type Job, type Source } from "../audit/compare.js";
import { flatten, segment } from "./flatten.js";
import { plural, print, warnIfCut } from "./terminal.js";
import { show } from "./values.js";
import type { PageData } from "./viewer/data.js";

const LISTED = 200;

/** The page's script and style, which the build bundles from viewer/. */
const asset = (name: string): string => readFileSync(new URL(`page/${name}`, import.meta.url), "utf8");

/** The log's text reaches the page only as JSON, with no "<" in it that could end the element. */
function pageOf(data: PageData): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'">
<title>Statetrail</title>
<style>${asset("style.css")}</style>
<body>
<script type="application/json" id="data">${JSON.stringify(data).replaceAll("<", "\\u003c")}</script>
<script>${asset("main.js")}</script>
</html>
`;
}

export function* view(sources: Source[], output: string, through: number | undefined, json: boolean): Job<number> {
  const data: PageData = { logs: [] };
  for (const source of sources) data.logs.push(yield* flatten(source));
  for (const log of data.logs) warnIfCut(log.name, log.cutAt);
  if (sources.length > 1) {
    const { divergence, agreed } = yield* compareSources(sources[0], sources[1], through);
    data.agreed = agreed;
    data.divergence = divergence && {
      frame: divergence.frame,
      total: divergence.differences.length,
      differences: divergence.differences
        .slice(0, LISTED)
        .map(({ path, a, b }) => ({ path: path.map((key) => segment(key)), a: show(a), b: show(b) })),
    };
  }
  if (output === "-") process.stdout.write(pageOf(data));
  else {
    writeFileSync(output, pageOf(data));
    const lines = data.logs.reduce((sum, log) => sum + log.steps.length, 0);
    print(
      json
        ? JSON.stringify({ file: output, lines, divergence: data.divergence?.frame })
        : `Wrote ${output} from ${plural(lines, "line")}. Open it in a browser.`,
    );
  }
  return 0;
}
