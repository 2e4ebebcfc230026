// npm run bench [-- WORKLOAD...] [--rounds N] [--only LIBRARY,...] [--chart FILE]
import { fork } from "node:child_process";
import { writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { drawChart } from "./harness/chart.js";
import { formatTime, median, printTable, ratioTo } from "./harness/measure.js";
import { files } from "./rows/files.js";
import { frames } from "./rows/frames.js";
import { races } from "./rows/index.js";

const options = { rounds: { type: "string", default: "15" }, only: { type: "string" }, chart: { type: "string" } };
const { values, positionals } = parseArgs({ options, allowPositionals: true });
const worker = fileURLToPath(new URL("harness/worker.js", import.meta.url));

/** Starts a worker, and gives a function that sends it a message and waits for the answer. */
async function start(name, key) {
  const child = fork(worker, [name, key], {
    execArgv: ["--expose-gc"],
    env: { ...process.env, NODE_ENV: "production" },
  });
  const answer = () => new Promise((resolve) => child.once("message", resolve));
  child.on("exit", (code) => code && process.exit(code));
  await answer();
  return (message) => child.send(message) && answer();
}

/** A machine's speed drifts, so the libraries take short turns, and a ratio is formed within each round. */
async function race(names, key, rounds) {
  const workers = {};
  for (const name of names) {
    workers[name] = await start(name, key);
    await workers[name]("warm");
  }
  const samples = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const name of round % 2 ? names.toReversed() : names) samples[name].push(await workers[name]("measure"));
  }
  for (const name of names) await workers[name]("verify");
  const [fastest] = names
    .filter((name) => races[key].rivals.includes(name))
    .sort((a, b) => ratioTo(samples, a) - ratioTo(samples, b));
  return {
    costs: Object.fromEntries(names.map((name) => [name, median(samples[name])])),
    fastest,
    ratio: fastest ? ratioTo(samples, fastest) : Number.NaN,
  };
}

const results = [];
for (const key of positionals.length ? positionals : Object.keys(races)) {
  const workload = races[key];
  if (!workload) throw new Error(`There is no workload "${key}". Use: ${Object.keys(races).join(", ")}.`);
  const isChosen = (name) => name === "statetrail" || (values.only?.split(",").includes(name) ?? true);
  const names = (workload.entrants ?? (await workload.listEntrants())).filter(isChosen);
  results.push({ ...workload, key, ...(await race(names, key, workload.memory ? 1 : Number(values.rounds))) });
  console.error(`measured ${key}`);
}

const show = ({ memory, costs }, name) => {
  if (!(name in costs)) return "";
  if (!memory) return formatTime(costs[name]);
  return costs[name] < 1e6 ? `${(costs[name] / 1e3).toFixed(1)} kB` : `${(costs[name] / 1e6).toFixed(1)} MB`;
};
console.log(`${cpus()[0].model}, ${cpus().length} cores, Node ${process.version}, median of ${values.rounds} rounds\n`);
printTable(
  ["workload", "against", "ratio", "must", "aim"],
  results.map((row) => [
    row.title,
    row.fastest,
    row.ratio.toFixed(2),
    `${row.must ?? ""}${row.ratio < row.must ? " (missed)" : ""}`,
    row.aim,
  ]),
);
const groupOf = ({ key }) => [frames, files].find((group) => key in group);
for (const group of [frames, files, undefined]) {
  const rows = results.filter((row) => groupOf(row) === group);
  const names = [...new Set(rows.flatMap((row) => Object.keys(row.costs)))];
  if (!rows.length) continue;
  console.log();
  printTable(
    ["cost", ...names],
    rows.map((row) => [row.key, ...names.map((name) => show(row, name))]),
  );
}
if (values.chart) writeFileSync(values.chart, drawChart(results));
