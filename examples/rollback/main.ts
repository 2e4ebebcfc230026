// Rollback netcode: predict the remote player, and when the real input comes late and differs, go back and run again.
import { isDeepStrictEqual } from "node:util";
import { Container, hash, raw, Timeline } from "statetrail";
import { syncTest } from "statetrail/testing";
import { Arena, type Input, inputOf } from "../network/arena.js";

const FRAMES = 600;
const DELAY = 6;

/** Rollback works only if a frame comes out the same each time that it is run. This names the field where one does not. */
function testDeterminism(): void {
  const store = new Container([Arena]);
  const arena = raw(store.get(Arena));
  const drift = syncTest(store, (frame) => arena.step([inputOf(0, frame), inputOf(1, frame)]), { frames: FRAMES });
  if (drift) throw new Error(`Frame ${drift.frame} is not deterministic: ${JSON.stringify(drift.differences)}`);
  console.log(`${FRAMES} frames pass the sync test.`);
}

function runWithoutDelay(): string {
  const store = new Container([Arena]);
  for (let frame = 1; frame <= FRAMES; frame++) store.get(Arena).step([inputOf(0, frame), inputOf(1, frame)]);
  return hash(store);
}

function runWithDelay(): string {
  const store = new Container([Arena]);
  const timeline = new Timeline(store, { scan: true, capacity: DELAY + 1 });
  const arena = raw(store.get(Arena));
  /** The remote inputs by frame: those that have arrived, and those that the simulation used. */
  const arrived: Input[] = [{ dx: 0, fire: false }];
  const used: Input[] = [];
  let rollbacks = 0;

  for (let now = 1; now <= FRAMES + DELAY; now++) {
    const late = now - DELAY;
    if (late >= 1) arrived[late] = inputOf(1, late);
    if (late >= 1 && !isDeepStrictEqual(arrived[late], used[late])) {
      timeline.seek(late - 1);
      rollbacks++;
    }
    for (let frame = timeline.frame + 1; frame <= Math.min(now, FRAMES); frame++) {
      used[frame] = arrived[frame] ?? arrived[arrived.length - 1];
      arena.step([inputOf(0, frame), used[frame]]);
      timeline.commit();
    }
  }
  console.log(`${FRAMES} frames with input ${DELAY} frames late took ${rollbacks} rollbacks.`);
  return hash(store);
}

testDeterminism();
const [late, prompt] = [runWithDelay(), runWithoutDelay()];
console.log(
  `with delay:    ${late}\nwithout delay: ${prompt}\n${late === prompt ? "The runs are equal." : "The runs differ."}`,
);
process.exitCode = late === prompt ? 0 : 1;
