// Makes planck 1.4 safe to roll back, save and replicate. Copy this file, and import it before you create a world. Run
// the world on `raw()`, and pass `types: PLANCK_TYPES` to `load` and to a `Replica`.
import * as planck from "planck";
import { catalog, define } from "statetrail";

type Class = new () => object;

/** Reads a field that planck's declarations hide. */
function hidden(owner: object, field: string): object {
  return Reflect.get(owner, field);
}

// planck recycles contacts and tree nodes through pools in its module. A rollback puts a released object back in the
// world while the pool still offers it, and the next step then loops for ever. So nothing is ever released.
const poolPrototype = Object.getPrototypeOf(hidden(new planck.DynamicTree(), "stackPool"));
poolPrototype.release = () => {};

// planck does not export all that a world holds. This sample has the rest: every pair of shapes that can touch.
const sample = new planck.World();
const [left, right] = [new planck.Vec2(-1, 0), new planck.Vec2(1, 0)];
const ground = sample.createBody();
ground.createFixture(new planck.Edge(left, right));
ground.createFixture(new planck.Chain([left, right]));
for (const shape of [new planck.Circle(1), new planck.Circle(1), new planck.Box(1, 1), new planck.Box(1, 1)]) {
  sample.createDynamicBody().createFixture(shape);
}
sample.step(0);

// A contact holds the function that collides its two shapes. A save can hold a function only by its name in a catalog.
const colliders: Record<string, object> = {};
for (let contact = sample.getContactList(); contact; contact = contact.getNext()) {
  const pair = `${contact.getFixtureA().getType()}-${contact.getFixtureB().getType()}`;
  colliders[pair] = hidden(contact, "m_evaluateFcn");
}

// Saves and hashes know a class by its name, and planck's own names differ from build to build. Some classes are
// exported under two names, so the names are sorted, to pick the same one everywhere.
const names = new Map<Class, string>();
for (const name of Object.keys(planck).sort()) {
  const exported = Reflect.get(planck, name);
  if (typeof exported === "function" && exported.prototype) names.set(exported, name);
}
names.set(hidden(ground, "c_position").constructor as Class, "Position");
names.set(hidden(ground, "c_velocity").constructor as Class, "Velocity");
for (const [type, name] of names) define(type, { name: `planck.${name}` });

const transient = { transient: true };
// These are scratch space and closures, which the constructors or the next step make again.
define(planck.DynamicTree as Class, {
  fields: { inputPool: transient, stackPool: transient, iteratorPool: transient },
});
define(planck.BroadPhase as Class, { fields: { query: transient, queryCallback: transient, m_callback: transient } });
// The listeners of `world.on` belong to the program and not to a frame. Add them where you create the world.
define(planck.World as Class, { fields: { _listeners: transient } });

export const PLANCK_TYPES = [...names.keys(), catalog("planck.colliders", colliders)];
