// Prints the results of `npm run bench`: ratios and costs for each group of rows, and then a summary.
import { cpus } from "node:os";
import { CURRENT } from "./builds.js";
import { formatBytes, formatRatio, formatTime, printTable } from "./format.js";
import { geometricMean } from "./statistics.js";

const unique = (values) => [...new Set(values)];

function formatSpread(ratios) {
  if (ratios.length < 2) return "";
  return `${formatRatio(Math.min(...ratios))} to ${formatRatio(Math.max(...ratios))}`;
}

function formatScore({ row, scores }, name) {
  const score = scores.find((each) => each.name === name);
  if (!score) return "";
  const cost = row.measure === "bytes" ? formatBytes(score.cost) : formatTime(score.cost);
  return name === CURRENT ? cost : `${cost} (${formatRatio(score.ratio)})`;
}

function printRatios(results) {
  printTable(
    ["row", "workload", "against", "ratio", "by run"],
    results.map(({ row, rival, ratio, ratioByRun }) => [
      row.name,
      row.title,
      rival,
      formatRatio(ratio),
      formatSpread(ratioByRun),
    ]),
  );
}

function printCosts(results) {
  const names = unique(results.flatMap(({ scores }) => scores.map((score) => score.name)));
  printTable(
    ["cost (ratio)", ...names],
    results.map((result) => [result.row.name, ...names.map((name) => formatScore(result, name))]),
  );
}

function summarize(label, results) {
  const [worst] = results.toSorted((a, b) => a.ratio - b.ratio);
  const mean = geometricMean(results.map((result) => result.ratio));
  return [label, results.length, `${formatRatio(worst.ratio)} (${worst.row.name})`, formatRatio(mean)];
}

export function printReport(results, { runs, rounds }) {
  console.log(`${cpus()[0].model}, ${cpus().length} cores, Node ${process.version}. Runs: ${runs}. Rounds: ${rounds}.`);
  console.log("A ratio is the other's cost divided by Statetrail's, so above 1 is a win.");

  const summary = [];
  for (const group of unique(results.map(({ row }) => row.group))) {
    const inGroup = results.filter(({ row }) => row.group === group);
    // `--only` and `--profile` can leave a row without a rival.
    const compared = inGroup.filter((result) => result.rival);
    console.log(`\n## ${group}\n`);
    if (compared.length > 0) {
      printRatios(compared);
      console.log();
      summary.push(summarize(group, compared));
    }
    printCosts(inGroup);
  }
  if (summary.length === 0) return;

  const allCompared = results.filter((result) => result.rival);
  if (summary.length > 1) summary.push(summarize("all", allCompared));
  console.log("\n## summary\n");
  printTable(["group", "rows", "worst row", "geometric mean"], summary);
}
