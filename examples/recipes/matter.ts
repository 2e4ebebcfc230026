// Makes matter-js 0.20 safe to roll back, save and replicate. Copy this file, keep a `Physics` in your state, and run
// it on `raw()`. Create bodies and constraints inside `physics.run`, and step with `physics.update`.
import Matter from "matter-js";
import { define } from "statetrail";

// matter-js keeps these counters in its module, where neither a rollback nor a save reaches them. Ids decide the order
// of the two bodies in a collision, and so its result. The seed picks each new body's colour, which is hashed too.
const COMMON_COUNTERS = { _nextId: 0, _seed: 0 };
const BODY_COUNTERS = { _nextCollidingGroupId: 1, _nextNonCollidingGroupId: -1, _nextCategory: 1 };

/** The counters of the world whose `run` is in progress. */
let activeCounters: Record<string, number> | undefined;

function counters(): Record<string, number> {
  // A body that took its id from anywhere else could get the id of another body.
  if (!activeCounters) throw new Error("Create matter-js objects inside physics.run().");
  return activeCounters;
}

/** Makes matter-js read and write these counters in the state, in place of its own. */
function redirect(module: object, names: string[]): void {
  for (const name of names) {
    Object.defineProperty(module, name, {
      get: () => counters()[name],
      set: (value: number) => {
        counters()[name] = value;
      },
    });
  }
}
redirect(Matter.Common, Object.keys(COMMON_COUNTERS));
redirect(Matter.Body, Object.keys(BODY_COUNTERS));

// `Matter.Events.on(engine, …)` keeps your listeners in `events`. They belong to the program and not to a frame, and no
// save could hold them. A field rule needs a class, and matter-js has none, so the engine gets this one.
class Engine {
  declare events: unknown;
}
define(Engine, { name: "matter.Engine", fields: { events: { transient: true } } });

export class Physics {
  counters = { ...COMMON_COUNTERS, ...BODY_COUNTERS };
  engine: Matter.Engine = this.run(() => Object.assign(new Engine(), Matter.Engine.create()));

  /** Calls `action` with this world's counters in use, and returns its result. */
  run<T>(action: () => T): T {
    const outer = activeCounters;
    activeCounters = this.counters;
    try {
      return action();
    } finally {
      activeCounters = outer;
    }
  }

  /** Runs one step. The engine's listeners are called inside it, so they may create bodies. */
  update(milliseconds = 1000 / 60): void {
    this.run(() => Matter.Engine.update(this.engine, milliseconds));
    // The engine notes how long the step took by the clock, which would give every run another hash.
    this.engine.timing.lastElapsed = 0;
  }
}
// Saves and hashes know a class by its name, which a minifier would change.
define(Physics, { name: "matter.Physics" });

/** Pass these as `types` to `load` and to a `Replica`. */
export const MATTER_TYPES = [Physics, Engine];
