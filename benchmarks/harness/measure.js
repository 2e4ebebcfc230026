// Reads time and memory. A process measures one thing only, so its clock is a setting of this module.

const CLOCKS = {
  wall: () => performance.now(),
  /** The processor time of all threads, so that work left to the collector's and the compiler's threads counts too. */
  cpu() {
    const { user, system } = process.cpuUsage();
    return (user + system) / 1000;
  },
};

let now = CLOCKS.wall;
let untimedTotal = 0;

/** Chooses "wall" or "cpu" for all later measurements. */
export function useClock(name) {
  now = CLOCKS[name];
}

/** Runs `action` inside a step, and leaves its time out of that step's. */
export function untimed(action) {
  const start = now();
  action();
  untimedTotal += now() - start;
}

/** How long `action` takes, in ms. */
export function time(action) {
  untimedTotal = 0;
  const start = now();
  action();
  return now() - start - untimedTotal;
}

/** Calls `step` at least `steps` times and for at least `ms`, and returns each call's time. `prepare` is not timed. */
export function timeSteps({ prepare, step }, { steps = 1, ms = 0 }) {
  const times = [];
  const end = performance.now() + ms;
  while (times.length < steps || performance.now() < end) {
    prepare?.();
    times.push(time(step));
  }
  return times;
}

/** The bytes that are still in use after garbage collection. Typed arrays count, though they are outside the heap. */
export function memoryInUse() {
  for (let pass = 0; pass < 3; pass++) globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}
