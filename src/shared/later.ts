const jobs = new Set<() => void>();

/** Runs `job` once, in a microtask. It is for letting go of what was kept for speed while the present code runs. */
export function later(job: () => void): void {
  if (jobs.size === 0) {
    Promise.resolve().then(() => {
      for (const each of jobs) if (jobs.delete(each)) each();
    });
  }
  jobs.add(job);
}
