import type { Container } from "../container/container.js";
import { type Divergence, differences, isSameHash } from "../container/differences.js";
import { snapshot } from "../derive/snapshot.js";
import { Timeline } from "../history/timeline.js";
import { assertArgument, StateError } from "../shared/errors.js";
import { isThenable } from "../shared/kinds.js";

export interface SyncTestOptions {
  /** How many frames to run. */
  frames: number;
  /** How far back to go after each. The default is 7. */
  depth?: number;
}

/**
 * Finds what would make a game drift apart under rollback. It runs `step` for each frame from 1 on a scanning timeline,
 * and after each goes back and runs the last frames again. It gives the first frame that came out differently, with the
 * first run's values as `a` and the second's as `b`, or `undefined`.
 * @example
 * expect(syncTest(store, (frame) => world.step(inputs[frame]), { frames: 600 })).toBeUndefined();
 */
export function syncTest(
  store: Container,
  step: (frame: number) => void,
  options: SyncTestOptions,
): Divergence | undefined {
  const { frames, depth = 7 } = options ?? {};
  assertArgument(typeof step === "function", "syncTest needs a function that runs one frame.");
  assertArgument(
    [frames, depth].every((count) => Number.isSafeInteger(count) && count > 0),
    "frames and depth must be whole numbers from 1.",
  );
  const timeline = new Timeline(store, { scan: true, capacity: depth });
  /** What the frames that can still be run again first led to. */
  const results = new Map<number, unknown>();
  const run = (frame: number): unknown => {
    if (isThenable(step(frame)))
      throw new StateError("async", "A frame cannot wait. Give syncTest a synchronous step.");
    timeline.commit();
    return snapshot(store);
  };
  try {
    for (let latest = 1; latest <= frames; latest++) {
      results.set(latest, run(latest));
      results.delete(latest - depth);
      timeline.seek(timeline.first);
      for (const [frame, first] of results) {
        const found = differences(first, run(frame), isSameHash, true);
        if (found.length) return { frame, differences: found };
      }
    }
    return undefined;
  } finally {
    timeline.dispose();
  }
}
