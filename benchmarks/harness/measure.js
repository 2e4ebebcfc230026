export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** A rival's cost divided by Statetrail's, formed within each round. `samples` has each entrant's costs by round. */
export const ratioTo = (samples, rival) =>
  median(samples[rival].map((cost, round) => cost / samples.statetrail[round]));

/** Typed arrays count too, though they stand outside the heap. */
export function heapUsed() {
  for (let pass = 0; pass < 3; pass++) globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

/** The processor time of all threads, in ms. It includes the collector's and the compiler's work in the background. */
function processorTime() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

const wallTime = () => performance.now();

/** The clock of the frames and the wire. */
export const frameClock = process.env.WALL_CLOCK ? wallTime : processorTime;

/** Runs steps for about `budget` ms and at least `least` times, and gives each one's time in ms. */
export function sample({ prepare, step, clock = wallTime }, budget, least) {
  const times = [];
  for (const end = performance.now() + budget; times.length < least || performance.now() < end; ) {
    prepare?.();
    const start = clock();
    step();
    times.push(clock() - start);
  }
  return times;
}

/** The mean, not the median: collecting garbage is part of a library's cost, and falls on few steps. */
export const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

export function formatTime(ms) {
  const [value, unit] = ms >= 1 ? [ms, "ms"] : ms >= 0.001 ? [ms * 1e3, "µs"] : [ms * 1e6, "ns"];
  return `${Number(value.toPrecision(3))} ${unit}`;
}

export function printTable(head, rows) {
  for (const row of [head, head.map(() => "---"), ...rows]) console.log(`| ${row.join(" | ")} |`);
}
