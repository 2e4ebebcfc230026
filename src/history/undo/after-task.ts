// Finds the end of the running task, which is where a step ends.

/**
 * Runs `job` in the next task, and returns a function that cancels that. A timer alone may come after the user's next
 * event, so the platform's quicker way races it. The timer is for the tests of users who fake the clock.
 */
export function afterThisTask(job: () => void): () => void {
  const timer = setTimeout(run);
  const immediate = typeof setImmediate === "function" ? setImmediate(run) : undefined;
  let isDue = true;

  function cancel(): void {
    isDue = false;
    clearTimeout(timer);
    if (immediate !== undefined) globalThis.clearImmediate?.(immediate);
  }

  function run(): void {
    if (!isDue) return;
    cancel();
    job();
  }

  if (immediate === undefined && typeof MessageChannel === "function") {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => {
      port1.close();
      run();
    };
    port2.postMessage(0);
  }
  return cancel;
}
