// statetrail view: writes one HTML page that holds a log or two, and the viewer that explores them.
import { readFileSync } from "node:fs";
import { compareSources, hasGapBeforeDivergence, type RunPair } from "../audit/compare-sources.js";
import type { Job } from "../audit/log/playback.js";
import type { Source } from "../audit/log/records.js";
import type { Report } from "../audit/log/report.js";
import type { Options } from "./arguments.js";
import { runNumberOf } from "./compare.js";
import { gapsToJson, warnOfFaults } from "./faults.js";
import { STANDARD_STREAM } from "./files.js";
import { type FlatRun, flatten } from "./flatten.js";
import { assertNotOverwriting, Output } from "./output.js";
import { arrayFragments, type Fragment, objectFragments } from "./page-json.js";
import { toSegment } from "./page-tables.js";
import { runJob } from "./run-job.js";
import { openSource } from "./source.js";
import { plural, print, printJson } from "./terminal.js";
import { formatValue } from "./values.js";
import type { Verdict } from "./viewer/data.js";

/** The page lists only this many differing fields. */
const MAX_LISTED_FIELDS = 200;

/** All that goes into a page. */
interface Content {
  /** By the number of the run: that run of each log which has it. */
  readonly runs: Map<number, FlatRun[]>;
  /** With two logs: how their runs compare. */
  readonly pairs: readonly RunPair[];
  readonly reports: readonly Report[];
}

/** Resolves to 0 once the page is written. */
export async function view(files: readonly string[], options: Options): Promise<number> {
  const sources: Source[] = [];
  for (const file of files) sources.push(await openSource(file));
  const { output = defaultPageName(files[0]) } = options;
  assertNotOverwriting(files, output);

  const content = await runJob(readContent(sources, options));
  await runJob(writePage(content, output));
  if (output !== STANDARD_STREAM) printSummary(content, output, options);
  return 0;
}

/** game.jsonl.gz gives game.html. */
function defaultPageName(file: string): string {
  if (file === STANDARD_STREAM) return "statetrail.html";
  return `${file.replace(/(\.(jsonl?|ndjson|log|bin))?(\.gz)?$/, "")}.html`;
}

function* readContent(sources: readonly Source[], { through, run }: Options): Job<Content> {
  let pairs: readonly RunPair[] = [];
  if (sources.length === 2) {
    const comparison = yield* compareSources([sources[0], sources[1]], { through, run });
    pairs = comparison.pairs;
  }
  const runs = new Map<number, FlatRun[]>();
  const reports: Report[] = [];
  for (const [side, source] of sources.entries()) {
    // A log of one run is compared with whichever run of the other log was asked for.
    const onlyRun = run === undefined ? undefined : (pairs.at(0)?.runs[side] ?? run);
    const log = yield* flatten(source, onlyRun);
    warnOfFaults(source.name, log.report);
    reports.push(log.report);
    for (const flatRun of log.runs) {
      const number = run ?? flatRun.run;
      runs.set(number, [...(runs.get(number) ?? []), flatRun]);
    }
  }
  return { runs, pairs, reports };
}

function* writePage(content: Content, file: string): Job<void> {
  const output = new Output(file);
  for (const fragment of pageFragments(content)) {
    output.write(fragment);
    yield;
  }
  output.close();
}

/** A log's text reaches the page only as JSON. Each run has an element of its own, which is parsed when it is chosen. */
function* pageFragments({ runs, pairs }: Content): Generator<Fragment> {
  yield `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'">
<title>Statetrail</title>
<style>${readAsset("style.css")}</style>
<body>
`;
  const pairsByRun = new Map(pairs.map((pair) => [runNumberOf(pair), pair]));
  for (const [run, logs] of runs) {
    const pair = pairsByRun.get(run);
    yield `<script type="application/json" data-run="${run}"${pair?.divergence ? " data-diverged" : ""}>`;
    yield* objectFragments(pair ? verdictOf(pair) : {}, { logs: arrayFragments(logs.map((log) => log.json)) });
    yield "</script>\n";
  }
  yield `<script>${readAsset("main.js")}</script>\n</html>\n`;
}

/** The page's script or style, which the build bundles from viewer/. */
function readAsset(name: string): string {
  return readFileSync(new URL(`page/${name}`, import.meta.url), "utf8");
}

function verdictOf(pair: RunPair): Verdict {
  const { agreed, divergence } = pair;
  if (!divergence) return { agreed };
  const differences = divergence.differences.slice(0, MAX_LISTED_FIELDS).map(({ path, a, b }) => ({
    path: path.map((key) => toSegment(key)),
    a: formatValue(a),
    b: formatValue(b),
  }));
  const total = divergence.differences.length;
  return {
    agreed,
    divergence: { frame: divergence.frame, total, differences, isAfterGap: hasGapBeforeDivergence(pair) },
  };
}

function printSummary({ runs, pairs, reports }: Content, file: string, { json }: Options): void {
  const lines = [...runs.values()].flat().reduce((sum, log) => sum + log.lines, 0);
  const hasSeveralRuns = runs.size > 1;
  if (json) {
    const divergence = pairs.find((pair) => pair.divergence)?.divergence?.frame;
    printJson({ file, lines, divergence, runs: hasSeveralRuns ? runs.size : undefined, gaps: gapsToJson(reports) });
  } else {
    const inRuns = hasSeveralRuns ? ` in ${runs.size} runs` : "";
    print(`Wrote ${file} from ${plural(lines, "line")}${inRuns}. Open it in a browser.`);
  }
}
