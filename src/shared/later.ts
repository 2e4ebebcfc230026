// Deferred work: jobs that wait until the running code has ended.

const scheduled = new Set<() => void>();

/**
 * Runs `job` in a microtask, once however often it is asked for until then. Each job has a microtask of its own, so one
 * that throws cannot hold up another.
 */
export function later(job: () => void): void {
  if (scheduled.has(job)) return;
  scheduled.add(job);
  Promise.resolve().then(() => {
    scheduled.delete(job);
    job();
  });
}
