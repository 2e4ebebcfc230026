// Real libraries as state. Each world has `create`, a `step`, and `read`, which gives what its own code sees.
import RAPIER from "@dimforge/rapier2d-compat";
import { Decimal } from "decimal.js";
import { EventEmitter } from "eventemitter3";
import { DateTime } from "luxon";
import seedrandom from "seedrandom";
import { define } from "statetrail";
import { Euler, Layers, Matrix4, Object3D, Quaternion, Vector3 } from "three";

await RAPIER.init();

class Random {
  #next = seedrandom("trail", { state: true });
  next() {
    return this.#next();
  }
  get state() {
    return this.#next.state();
  }
  set state(state) {
    this.#next = seedrandom("", { state });
  }
}

class Physics {
  world = new RAPIER.World({ x: 0, y: -9.81 });
  get state() {
    return this.world.takeSnapshot();
  }
  set state(bytes) {
    this.world.free();
    this.world = RAPIER.World.restoreSnapshot(bytes);
  }
}

class Purse {
  #coins = [];
  add(coin) {
    this.#coins.push(coin);
  }
  get state() {
    return this.#coins;
  }
  set state(coins) {
    this.#coins = coins;
  }
}

for (const type of [Random, Physics, Purse]) {
  const restore = (instance, state) => Object.assign(instance, { state });
  define(type, {
    name: type.name,
    codec: { encode: ({ state }) => state, decode: (state) => restore(new type(), state), restore },
  });
}
define(Decimal, { name: "decimal", codec: { encode: (n) => n.toString(), decode: (text) => new Decimal(text) } });
define(DateTime, {
  name: "date-time",
  codec: {
    encode: (time) => [time.toMillis(), time.zoneName],
    decode: ([millis, zone]) => DateTime.fromMillis(millis, { zone }),
  },
});

class Bell extends EventEmitter {
  rings = 0;
  constructor() {
    super();
    this.on("pull", this.ring);
  }
  ring() {
    this.rings++;
  }
}
define(EventEmitter, { fields: { _events: { transient: true }, _eventsCount: { transient: true } } });
define(Bell, { name: "bell" });

const THREE_TYPES = [Object3D, Vector3, Euler, Quaternion, Matrix4, Layers];
export const types = [Random, Physics, Purse, Bell, Decimal, DateTime, ...THREE_TYPES];

export const WORLDS = {
  three: {
    create: () => ({ scene: new Object3D() }),
    step({ scene }, frame) {
      if (frame % 3 === 1) scene.add(new Object3D());
      if (frame % 7 === 0) scene.remove(scene.children[0]);
      scene.position.x += 5;
      for (const child of scene.children) child.translateY(frame).rotation.z += 0.1;
      scene.updateMatrixWorld();
    },
    read: ({ scene }) =>
      [scene, ...scene.children].map((each) => [
        ...each.position,
        ...each.quaternion,
        ...each.matrixWorld.elements,
        each.parent === scene,
      ]),
  },
  seedrandom: {
    create: () => ({ random: new Random(), rolls: [] }),
    step: (s) => s.rolls.push(s.random.next()),
    read: (s) => [...s.rolls],
  },
  rapier: {
    create: () => ({ physics: new Physics() }),
    step({ physics: { world } }, frame) {
      const body = world.createRigidBody(RAPIER.RigidBodyDesc.dynamic().setTranslation(frame / 10, frame % 3));
      world.createCollider(RAPIER.ColliderDesc.cuboid(0.5, 0.5), body);
      world.step();
    },
    read: ({ physics }) =>
      physics.world.bodies.getAll().map((body) => [body.translation().x, body.translation().y, body.rotation()]),
  },
  luxon: {
    create: () => ({ due: DateTime.fromISO("2024-03-25T12:00", { zone: "Europe/Oslo" }) }),
    step: (s) => Object.assign(s, { due: s.due.plus({ days: 1 }) }),
    read: ({ due }) => [due.toISO(), due.weekNumber],
  },
  "decimal.js": {
    create: () => ({ total: new Decimal(0) }),
    step: (s) => Object.assign(s, { total: s.total.plus("0.1").times("1.5") }),
    read: (s) => s.total.toFixed(),
  },
  eventemitter3: {
    create: () => ({ bells: [] }),
    step({ bells }, frame) {
      if (frame % 3 === 1) bells.push(new Bell());
      for (const bell of bells) bell.emit("pull");
    },
    read: ({ bells }) => bells.map((bell) => [bell.rings, bell.listenerCount("pull")]),
  },
  "#private fields": {
    create: () => ({ purse: new Purse() }),
    step: (s, frame) => s.purse.add({ frame }),
    read: (s) => JSON.stringify(s.purse.state),
  },
};

export function advance({ step }, s, from, to, after = () => {}) {
  for (let frame = from; frame <= to; frame++) after(step(s, frame));
  return s;
}
