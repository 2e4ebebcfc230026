import { closeSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { compareSources, type Pair } from "../audit/compare.js";
import type { Job } from "../audit/log/playback.js";
import type { Source } from "../audit/log/records.js";
import { type Flat, flatten, segment, toPageJson } from "./flatten.js";
import { plural, print } from "./terminal.js";
import { show } from "./values.js";
import type { PageData } from "./viewer/data.js";

const LISTED = 200;

/** The page's script and style, which the build bundles from viewer/. */
const asset = (name: string): string => readFileSync(new URL(`page/${name}`, import.meta.url), "utf8");

function verdictOf({ agreed, divergence }: Pair): Omit<PageData, "logs"> {
  const differences = divergence?.differences
    .slice(0, LISTED)
    .map(({ path, a, b }) => ({ path: path.map((key) => segment(key)), a: show(a), b: show(b) }));
  return {
    agreed,
    divergence: differences &&
      divergence && { frame: divergence.frame, total: divergence.differences.length, differences },
  };
}

/** The log's text reaches the page only as JSON. Each run has an element of its own, which is parsed when it is chosen. */
function* pageOf(runs: Map<number, Flat[]>, pairs: Map<number, Pair>): Generator<string | Uint8Array> {
  yield `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'">
<title>Statetrail</title>
<style>${asset("style.css")}</style>
<body>
`;
  for (const [run, logs] of runs) {
    const pair = pairs.get(run);
    yield `<script type="application/json" data-run="${run}"${pair?.divergence ? " data-diverged" : ""}>`;
    yield `${toPageJson({ ...(pair && verdictOf(pair)), logs: [] }).slice(0, -2)}`;
    for (const log of logs) yield* log === logs[0] ? log.json : [",", ...log.json];
    yield "]}</script>\n";
  }
  yield `<script>${asset("main.js")}</script>\n</html>\n`;
}

export function* view(
  sources: Source[],
  output: string,
  options: { through?: number; run?: number; json: boolean },
): Job<number> {
  const compared = sources.length > 1 ? (yield* compareSources(sources, options)).pairs : [];
  const pairs = new Map(compared.map((pair) => [Math.max(...pair.runs), pair]));
  const runs = new Map<number, Flat[]>();
  let lines = 0;
  for (const [side, source] of sources.entries()) {
    for (const log of yield* flatten(source, options.run && (compared[0]?.runs[side] ?? options.run))) {
      const run = options.run ?? log.run;
      runs.set(run, [...(runs.get(run) ?? []), log]);
      lines += log.lines;
    }
  }
  const descriptor = output === "-" ? undefined : openSync(output, "w");
  for (const piece of pageOf(runs, pairs))
    yield descriptor ? writeFileSync(descriptor, piece) : process.stdout.write(piece);
  if (!descriptor) return 0;
  closeSync(descriptor);
  const divergence = compared.find((pair) => pair.divergence)?.divergence?.frame;
  const from = `${plural(lines, "line")}${runs.size > 1 ? ` in ${runs.size} runs` : ""}`;
  print(
    options.json
      ? JSON.stringify({ file: output, lines, divergence, ...(runs.size > 1 && { runs: runs.size }) })
      : `Wrote ${output} from ${from}. Open it in a browser.`,
  );
  return 0;
}
