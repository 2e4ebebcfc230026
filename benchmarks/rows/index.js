// Lists every row of `npm run bench`, and says what a row consists of.
import { auditRows } from "./audit.js";
import { frameRows } from "./frames.js";
import { graphRows } from "./graphs.js";
import { operationRows } from "./operations.js";
import { saveRows } from "./saves.js";
import { rollbackRows, slowestTickRows, tickRows } from "./ticks.js";
import { wireRows } from "./wire.js";

/**
 * What an entrant does in a row, once it has started.
 * @typedef {object} Work
 * @property {() => void} step The work that is timed.
 * @property {() => void} [prepare] Runs before each step, and is not timed.
 * @property {(steps: number) => unknown} verify Throws unless the result is that of a plain run of as many steps.
 * @property {() => number} [bytes] The size after one step, for a row that measures bytes.
 */

/**
 * Entrants by name. Each function is called in a process of its own.
 * @typedef {Record<string, () => Work | Promise<Work>>} Entrants
 */

/**
 * @typedef {object} Row
 * @property {string} title
 * @property {(build: string) => Work | Promise<Work>} statetrail Our entrant. It passes `build` to `importBuild`.
 * @property {Entrants} rivals The row's ratio is against the fastest of these.
 * @property {Entrants} [others] Their costs are shown for scale.
 * @property {Entrants} [release] How release 1.1.0 does the job, where it would not run the code in `statetrail`.
 * @property {"time" | "slowest" | "bytes"} [measure] The mean time of a step, the slowest step of one turn in a
 *   process that has not warmed up, or `bytes()`.
 * @property {"wall" | "cpu"} [clock]
 * @property {{ steps?: number, ms?: number }} [warmUp] The least number of steps, and the least time.
 * @property {{ steps?: number, ms?: number }} [turn] The same, for one turn.
 * @property {number} [operationsPerStep] The time is shown for one operation.
 */

const DEFAULTS = {
  measure: "time",
  clock: "wall",
  warmUp: { steps: 3, ms: 500 },
  turn: { steps: 2, ms: 120 },
  operationsPerStep: 1,
};

/** @type {Record<string, Record<string, Row>>} */
const GROUPS = {
  ticks: tickRows,
  rollback: rollbackRows,
  slowest: slowestTickRows,
  audit: auditRows,
  frames: frameRows,
  operations: operationRows,
  graphs: graphRows,
  files: { ...saveRows, ...wireRows },
};

export const ROWS = Object.entries(GROUPS).flatMap(([group, rows]) =>
  Object.entries(rows).map(([name, row]) => ({ ...DEFAULTS, ...row, group, name })),
);

/** The rows that a row's name, a group's name or a pattern such as "*planck" stands for. */
function rowsMatching(word) {
  const pattern = new RegExp(`^${word.replace(/[^\w*-]/g, "\\$&").replaceAll("*", ".*")}$`);
  const rows = ROWS.filter(({ name, group }) => group === word || pattern.test(name));
  if (rows.length === 0) throw new Error(`There is no row or group "${word}". --list prints them.`);
  return rows;
}

/** The rows that the words on the command line ask for. No words ask for all. */
export function selectRows(words) {
  return words.length === 0 ? ROWS : [...new Set(words.flatMap(rowsMatching))];
}
