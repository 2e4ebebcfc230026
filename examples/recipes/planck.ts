// Makes planck 1.4 safe to roll back, save and replicate. Copy this file, call `preparePlanck()` before you create a
// world, and run the world on `raw()`.
import * as planck from "planck";
import { catalog, define } from "statetrail";

type Class = new () => object;

/** Reads a field that planck's declarations hide. */
function hidden(owner: object, field: string): object {
  return Reflect.get(owner, field);
}

// planck recycles contacts and tree nodes through pools in its module. A rollback puts a released object back in the
// world while the pool still offers it, and the next step then loops for ever. So nothing is ever released.
function stopPooling(): void {
  const poolPrototype = Object.getPrototypeOf(hidden(new planck.DynamicTree(), "stackPool"));
  poolPrototype.release = () => {};
}

// Saves and hashes know a class by its name, and planck's own names differ from build to build.
function nameClasses(): Class[] {
  const names = new Map<Class, string>();
  // Some classes are exported under two names. Sorting picks the same one everywhere.
  for (const name of Object.keys(planck).sort()) {
    const exported = Reflect.get(planck, name);
    if (typeof exported === "function" && exported.prototype) names.set(exported, name);
  }
  // Every body has these two, whose classes are not exported.
  const body = new planck.World().createBody();
  names.set(hidden(body, "c_position").constructor as Class, "Position");
  names.set(hidden(body, "c_velocity").constructor as Class, "Velocity");
  for (const [type, name] of names) define(type, { name: `planck.${name}` });
  return [...names.keys()];
}

// A contact holds the function that collides its two shapes, and a save can hold a function only by its name in a
// catalog. planck hands these functions out nowhere else, so a sample world makes every pair of shapes touch.
function nameColliders(): object {
  const sample = new planck.World();
  const line = [new planck.Vec2(-1, 0), new planck.Vec2(1, 0)];
  const ground = sample.createBody();
  ground.createFixture(new planck.Edge(line[0], line[1]));
  ground.createFixture(new planck.Chain(line));
  for (const shape of [new planck.Circle(1), new planck.Circle(1), new planck.Box(1, 1), new planck.Box(1, 1)]) {
    sample.createDynamicBody().createFixture(shape);
  }
  sample.step(0);

  const colliders: Record<string, object> = {};
  for (let contact = sample.getContactList(); contact; contact = contact.getNext()) {
    const pair = `${contact.getFixtureA().getType()}-${contact.getFixtureB().getType()}`;
    colliders[pair] = hidden(contact, "m_evaluateFcn");
  }
  return catalog("planck.colliders", colliders);
}

function leaveOutNonState(): void {
  const transient = { transient: true };
  // These are scratch space and closures, which the constructors or the next step make again.
  define(planck.DynamicTree as Class, {
    fields: { inputPool: transient, stackPool: transient, iteratorPool: transient },
  });
  define(planck.BroadPhase as Class, { fields: { query: transient, queryCallback: transient, m_callback: transient } });
  // The listeners of `world.on` belong to the program and not to a frame. Add them where you create the world.
  define(planck.World as Class, { fields: { _listeners: transient } });
}

/** Call this once. Pass its result as `types` to `load` and to a `Replica`. */
export function preparePlanck(): object[] {
  stopPooling();
  leaveOutNonState();
  return [...nameClasses(), nameColliders()];
}
