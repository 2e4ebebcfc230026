// Runs a long job without holding up the event loop.
import { once } from "node:events";
import { setImmediate } from "node:timers/promises";
import type { Job } from "../audit/log/playback.js";
import { clearProgress } from "./terminal.js";

const STEPS_PER_TASK = 64;

/** Runs a job to its end. It pauses now and then, as output must drain and weakly held objects go only between tasks. */
export async function runJob<T>(job: Job<T>): Promise<T> {
  for (let count = 1; ; count++) {
    const next = job.next();
    if (next.done) {
      clearProgress();
      return next.value;
    }
    if (process.stdout.writableNeedDrain) await once(process.stdout, "drain");
    else if (count % STEPS_PER_TASK === 0) await setImmediate();
  }
}
