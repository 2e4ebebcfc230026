// npm run bench [-- WORKLOAD...] [--rounds N] [--chart FILE]
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { drawChart } from "./chart.js";
import { formatTime, median, printTable } from "./measure.js";
import { workloads } from "./workloads.js";

const PEERS = ["valtio", "mobx", "mobx-keystone", "immer", "mutative", "vue", "on-change", "sha1"];
const NAMES = ["statetrail", ...PEERS, "proxy", "plain"];
const options = { rounds: { type: "string", default: "5" }, chart: { type: "string" } };
const { values, positionals } = parseArgs({ options, allowPositionals: true });
const worker = fileURLToPath(new URL("worker.js", import.meta.url));
const abilities = {};
for (const name of NAMES) abilities[name] = (await import(`./libraries/${name}.js`)).default;

function measure(name, key) {
  const env = { ...process.env, NODE_ENV: "production" };
  return JSON.parse(execFileSync(process.execPath, ["--expose-gc", worker, name, key], { env, encoding: "utf8" }));
}

const results = [];
for (const key of positionals.length ? positionals : Object.keys(workloads)) {
  const workload = workloads[key];
  if (!workload) throw new Error(`There is no workload "${key}". Use: ${Object.keys(workloads).join(", ")}.`);
  const names = NAMES.filter((name) => abilities[name][workload.needs]);
  const samples = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; round < Number(values.rounds); round++) {
    for (const name of round % 2 ? names.toReversed() : names) samples[name].push(measure(name, key));
  }
  const costs = Object.fromEntries(names.map((name) => [name, median(samples[name])]));
  const [fastest] = names.filter((name) => PEERS.includes(name)).sort((a, b) => costs[a] - costs[b]);
  results.push({ ...workload, key, costs, fastest, ratio: costs[fastest] / costs.statetrail });
  console.error(`measured ${key}`);
}

const show = ({ memory, costs }, name) => {
  if (!(name in costs)) return "";
  return memory ? `${(costs[name] / 1e6).toFixed(1)} MB` : formatTime(costs[name]);
};
console.log(`${cpus()[0].model}, ${cpus().length} cores, Node ${process.version}, median of ${values.rounds} rounds\n`);
printTable(
  ["workload", "fastest peer", "ratio", "must", "aim"],
  results.map((row) => [row.title, row.fastest, row.ratio.toFixed(2), `${row.must}${row.ratio < row.must ? " (missed)" : ""}`, row.aim]),
);
console.log();
printTable(["cost", ...NAMES], results.map((row) => [row.key, ...NAMES.map((name) => show(row, name))]));
if (values.chart) writeFileSync(values.chart, drawChart(results));
