// Five simulations that know nothing of any tracker. Each has `build`, `step`, and a `view` that two runs must agree on.
// One that `usesModuleState` also holds clock readings or pooled objects, so two runs differ outside their views.
import Matter from "matter-js";
import * as planck from "planck";

function sumOfPositions(movers) {
  let sum = 0;
  for (const { pos } of movers) sum += pos.x + pos.y;
  return sum;
}

class Unit {
  constructor(world, id) {
    this.world = world;
    this.id = id;
    this.hp = 100;
    this.target = null;
    this.pos = { x: id + 0.5, y: 0.25 - id };
    this.vel = { x: 0.5, y: 0.25 };
  }
}

class Field {
  tick = 0;
  next = 0;
  units = new Map();
}

const UNITS = 3000;
const BOXES = 100;

export const simulations = {
  /** A tree in which every entity moves. */
  flock: {
    build: () => ({
      tick: 0,
      entities: Array.from({ length: 10_000 }, (_, id) => ({
        id,
        hp: 100,
        tag: `e${id}`,
        pos: { x: id + 0.5, y: 0.25 - id },
        vel: { x: 0.5, y: 0.25 },
      })),
    }),
    step(world) {
      world.tick++;
      for (const { pos, vel } of world.entities) {
        pos.x += vel.x;
        pos.y += vel.y;
      }
    },
    view: (world) => `${world.tick} ${sumOfPositions(world.entities)}`,
  },

  /** Classes in a Map, with back-references, targets, births and deaths. */
  army: {
    build() {
      const world = new Field();
      for (; world.next < UNITS; world.next++) world.units.set(world.next, new Unit(world, world.next));
      return world;
    },
    step(world) {
      const { units } = world;
      world.tick++;
      for (let count = 0; count < 10; count++) {
        const dead = units.get(world.next - UNITS);
        dead.hp = 0;
        dead.target = null;
        units.delete(dead.id);
        const born = new Unit(world, world.next++);
        born.target = units.get(born.id - UNITS / 2);
        units.set(born.id, born);
      }
      for (const unit of units.values()) {
        unit.pos.x += unit.vel.x;
        unit.pos.y += unit.vel.y;
        if (unit.target?.hp === 0) unit.target = null;
      }
    },
    view: (world) => `${world.tick} ${world.next} ${sumOfPositions(world.units.values())}`,
  },

  /** A mebibyte of binary data, in which four bytes change. */
  tiles: {
    build: () => ({ tick: 0, map: new Uint8Array(1024 * 1024) }),
    step(world) {
      world.tick++;
      for (let count = 0; count < 4; count++) world.map[(world.tick * 7919 + count * 262_147) % world.map.length]++;
    },
    view: (world) => `${world.tick} ${world.map.reduce((sum, tile, index) => sum + tile * index, 0)}`,
  },

  /** Twenty stacks of five boxes in matter-js. */
  matter: {
    usesModuleState: true,
    build() {
      // The module numbers its bodies and seeds its colours, so a second world would start differently.
      Object.assign(Matter.Common, { _nextId: 0, _seed: 0 });
      const engine = Matter.Engine.create();
      const ground = Matter.Bodies.rectangle(400, 600, 2000, 40, { isStatic: true });
      const box = (_, n) => Matter.Bodies.rectangle(200 + (n % 20) * 22, 565 - Math.floor(n / 20) * 22, 20, 20);
      Matter.Composite.add(engine.world, [ground, ...Array.from({ length: BOXES }, box)]);
      return engine;
    },
    step: (engine) => Matter.Engine.update(engine, 1000 / 60),
    view: (engine) => engine.world.bodies.map(({ position, angle }) => position.x + position.y + angle).join(),
  },

  /** The same stacks in planck. They may not sleep, so each step solves every contact. */
  planck: {
    usesModuleState: true,
    build() {
      const world = new planck.World({ gravity: { x: 0, y: -10 }, allowSleep: false });
      world.createBody().createFixture(new planck.Edge({ x: -40, y: 0 }, { x: 40, y: 0 }));
      for (let n = 0; n < BOXES; n++) {
        const place = { x: (n % 20) * 1.5 - 15, y: 0.52 + Math.floor(n / 20) * 1.02 };
        world.createDynamicBody(place).createFixture(new planck.Box(0.5, 0.5), 1);
      }
      return world;
    },
    step: (world) => world.step(1 / 60),
    view(world) {
      const heights = [];
      for (let body = world.getBodyList(); body; body = body.getNext()) heights.push(body.getPosition().y);
      return heights.join();
    },
  },
};

/** The world after so many frames, with nothing tracking it. */
export function runPlain(simulation, frames) {
  const world = simulation.build();
  for (let frame = 0; frame < frames; frame++) simulation.step(world);
  return world;
}
