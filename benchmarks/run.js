// The command behind `npm run bench`: reads the options, races the chosen rows and prints the tables.
import { writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { checkBuild } from "./harness/builds.js";
import { drawChart } from "./harness/chart.js";
import { formatRatio } from "./harness/format.js";
import { race } from "./harness/race.js";
import { printReport } from "./harness/report.js";
import { selectRows } from "./rows/index.js";

const USAGE = `npm run bench -- [ROW | GROUP | PATTERN]... [options]

  --against 1.1|FOLDER  race release 1.1.0, or a built checkout, in place of the peers
  --only NAME,...       race only these entrants beside Statetrail
  --quick               one run in place of three, and only the rivals
  --runs N              how many times each row starts fresh processes (3)
  --rounds N            how many turns each process takes (5)
  --clock cpu|wall      use this clock for every row
  --profile             run Statetrail alone, and write ROW.cpuprofile
  --chart FILE          also draw the ratios, as SVG
  --list                print the rows, and run nothing`;

const OPTIONS = {
  against: { type: "string" },
  only: { type: "string" },
  quick: { type: "boolean" },
  runs: { type: "string" },
  rounds: { type: "string" },
  clock: { type: "string" },
  profile: { type: "boolean" },
  chart: { type: "string" },
  list: { type: "boolean" },
  help: { type: "boolean" },
};

function readCount(option, text) {
  if (!/^[1-9]\d*$/.test(text)) throw new Error(`--${option} needs a whole number from 1, and not "${text}".`);
  return Number(text);
}

function readCommandLine() {
  const { values, positionals } = parseArgs({ options: OPTIONS, allowPositionals: true });
  if (values.against !== undefined) checkBuild(values.against);
  if (![undefined, "cpu", "wall"].includes(values.clock)) throw new Error("--clock is cpu or wall.");
  const defaultRuns = values.quick || values.profile ? "1" : "3";
  const settings = {
    ...values,
    only: values.profile ? [] : values.only?.split(","),
    runs: readCount("runs", values.runs ?? defaultRuns),
    rounds: readCount("rounds", values.rounds ?? "5"),
  };
  return { rows: selectRows(positionals), settings };
}

/** A row that fails is reported and the others still run, because a whole run takes many minutes. */
async function raceAll(rows, settings) {
  const results = [];
  const failures = [];
  for (const row of rows) {
    try {
      const result = await race(row, settings);
      console.error(`${row.name}: ${result.rival ? formatRatio(result.ratio) : "measured"}`);
      results.push(result);
    } catch (error) {
      console.error(`${row.name}: ${error.message}`);
      failures.push(row.name);
    }
  }
  return { results, failures };
}

async function main() {
  const { rows, settings } = readCommandLine();
  if (settings.help) {
    console.log(USAGE);
    return;
  }
  if (settings.list) {
    for (const { group, name, title } of rows) console.log(group.padEnd(12), name.padEnd(20), title);
    return;
  }

  const { results, failures } = await raceAll(rows, settings);
  printReport(results, settings);
  if (settings.chart) writeFileSync(settings.chart, drawChart(results.filter((result) => result.rival)));
  if (failures.length > 0) throw new Error(`These rows failed, and are in no table: ${failures.join(", ")}.`);
}

try {
  await main();
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
