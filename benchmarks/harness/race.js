// Races the entrants of one row, each in a process of its own, and works out the ratios.
import { fork } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { CURRENT } from "./builds.js";
import { entrantsOf } from "./entrants.js";
import { median, pairedRatio } from "./statistics.js";

const WORKER_FILE = fileURLToPath(new URL("worker.js", import.meta.url));

/** The process of one entrant. */
class Worker {
  #child;
  #exited;

  constructor(row, entrant, settings) {
    this.name = entrant.name;
    const profiling = settings.profile ? ["--cpu-prof", `--cpu-prof-name=${row.name}.cpuprofile`] : [];
    this.#child = fork(WORKER_FILE, [row.name, entrant.name, JSON.stringify(settings)], {
      execArgv: ["--expose-gc", ...profiling],
      env: { ...process.env, NODE_ENV: "production" },
    });
    this.#exited = once(this.#child, "exit");
  }

  /** Waits for the next message. A worker that dies has printed its own error. */
  async answer() {
    const death = this.#exited.then(() => {
      throw new Error(`${this.name} failed`);
    });
    const [message] = await Promise.race([once(this.#child, "message"), death]);
    return message;
  }

  ask(command) {
    this.#child.send(command);
    return this.answer();
  }

  async stop() {
    if (this.#child.connected) this.#child.disconnect();
    await this.#exited;
  }
}

/**
 * Lets the entrants take short turns, one at a time, and returns each one's costs by round. A machine's speed drifts,
 * so only costs of the same round can be compared. Every other round is reversed, so that nobody always goes first.
 */
export async function takeTurns(names, rounds, takeTurn) {
  const costs = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const name of round % 2 ? names.toReversed() : names) costs[name].push(await takeTurn(name));
  }
  return costs;
}

async function runInFreshProcesses(row, entrants, settings) {
  const workers = new Map();
  try {
    for (const entrant of entrants) {
      const worker = new Worker(row, entrant, settings);
      workers.set(entrant.name, worker);
      await worker.answer();
    }
    // A size does not vary, and a process has only one start.
    const rounds = row.measure === "time" ? settings.rounds : 1;
    const costs = await takeTurns([...workers.keys()], rounds, (name) => workers.get(name).ask("measure"));
    for (const worker of workers.values()) await worker.ask("verify");
    return costs;
  } finally {
    for (const worker of workers.values()) await worker.stop();
  }
}

/**
 * Gives each entrant's `cost` and `ratio` to Statetrail, and the fastest `rival` with its `ratio`. Two processes with the
 * same code can differ for as long as they live, so the row is run several times, and `ratioByRun` shows the spread.
 */
export async function race(row, settings) {
  const entrants = entrantsOf(row, settings);
  const runCount = row.measure === "bytes" ? 1 : settings.runs;
  const runs = [];
  while (runs.length < runCount) runs.push(await runInFreshProcesses(row, entrants, settings));

  const costsOf = (name) => runs.flatMap((run) => run[name]);
  const scores = entrants.map(({ name, isRival }) => ({
    name,
    isRival,
    cost: median(costsOf(name)),
    ratio: pairedRatio(costsOf(name), costsOf(CURRENT)),
  }));
  const [fastest] = scores.filter((score) => score.isRival).sort((a, b) => a.ratio - b.ratio);
  if (!fastest) return { row, scores };
  const ratioByRun = runs.map((run) => pairedRatio(run[fastest.name], run[CURRENT]));
  return { row, scores, rival: fastest.name, ratio: fastest.ratio, ratioByRun };
}
