// Runs a game's frames several times over, as rollback would, and reports the first one that comes out differently.
import type { Container } from "../container/container.js";
import { type Divergence, differences, isSameHash } from "../container/differences.js";
import { snapshot } from "../derive/snapshot.js";
import { Timeline } from "../history/timeline.js";
import { assertArgument, StateError } from "../shared/errors.js";
import { isThenable } from "../shared/kinds.js";
import { toPrintableDifference } from "./printable.js";

const DEFAULT_DEPTH = 7;

/** How long `syncTest` plays, and how far it rolls back. */
export interface SyncTestOptions {
  /** How many frames to run. */
  frames: number;
  /** The furthest that it goes back after a frame. The default is 7. */
  depth?: number | undefined;
}

function isCount(value: number): boolean {
  return Number.isSafeInteger(value) && value > 0;
}

/**
 * How far to go back after a frame. The full depth comes each time, because some faults show only from far back. A
 * second, changing distance finds those that a steady rhythm hides, such as a flag that each run flips.
 */
function distancesAfter(frame: number, depth: number): number[] {
  const furthest = Math.min(depth, frame);
  const shorter = frame % depth;
  return shorter > 0 && shorter < furthest ? [furthest, shorter] : [furthest];
}

/**
 * Finds what would make a game drift apart under rollback, such as `Math.random`, a clock, or a counter outside the
 * state. It calls `step` for each frame from 1. After each, it goes back by varying distances and runs those frames again.
 * @returns `undefined` if all runs agree. Otherwise, the first frame that came out differently, and each field that
 * differs: its shortest `path`, the first run's value as `a`, and the later run's as `b`. `JSON.stringify` can print it.
 * @example
 * expect(syncTest(store, (frame) => world.step(inputs[frame]), { frames: 600 })).toBeUndefined();
 */
export function syncTest(
  store: Container,
  step: (frame: number) => void,
  options: SyncTestOptions,
): Divergence | undefined {
  const { frames, depth = DEFAULT_DEPTH } = options ?? {};
  assertArgument(typeof step === "function", "syncTest needs a function that runs one frame.");
  assertArgument(isCount(frames) && isCount(depth), "frames and depth must be whole numbers from 1.");

  const timeline = new Timeline(store, { scan: true, capacity: depth });
  /** The snapshot after the first run of each frame that can still be run again. */
  const firstResults = new Map<number, object>();

  function runFrame(frame: number): object {
    if (isThenable(step(frame))) {
      throw new StateError("async", "A frame cannot wait. Give syncTest a synchronous step.");
    }
    timeline.commit();
    return snapshot(store);
  }

  function runAgain(from: number, to: number): Divergence | undefined {
    timeline.seek(from - 1);
    for (let frame = from; frame <= to; frame++) {
      const found = differences(firstResults.get(frame), runFrame(frame), { isSame: isSameHash, inOrder: true });
      if (found.length > 0) return { frame, differences: found.map(toPrintableDifference) };
    }
    return undefined;
  }

  try {
    for (let latest = 1; latest <= frames; latest++) {
      firstResults.set(latest, runFrame(latest));
      firstResults.delete(latest - depth);
      for (const distance of distancesAfter(latest, depth)) {
        const divergence = runAgain(latest - distance + 1, latest);
        if (divergence) return divergence;
      }
    }
    return undefined;
  } finally {
    timeline.dispose();
  }
}
