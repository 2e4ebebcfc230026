// Real libraries' objects as state. Each world has `create`, a `step`, and `read`, which gives what its own code sees.
// `define` gives a build of Statetrail the world's codecs.
import { createRequire } from "node:module";
import * as cannon from "cannon-es";
import { Chess } from "chess.js";
import { Decimal } from "decimal.js";
import { DateTime } from "luxon";
import Matter from "matter-js";
import * as planck from "planck";
import seedrandom from "seedrandom";
import { Object3D } from "three";

// A codec holds for a whole class. The CommonJS builds are second copies of the classes, which can have one.
const require = createRequire(import.meta.url);
const CodedDecimal = require("decimal.js").Decimal;
const CodedDateTime = require("luxon").DateTime;

const decimals = (Type) => ({
  create: () => ({ totals: [new Type(2)] }),
  step: ({ totals }) => totals.push(totals.at(-1).plus("0.1").times("1.5")),
  read: ({ totals }) => totals.map((total) => total.plus(1).toFixed()),
});

const dates = (Type) => ({
  create: () => ({ days: [Type.fromISO("2024-03-25T12:00", { zone: "Europe/Oslo" })] }),
  step: ({ days }) => days.push(days.at(-1).plus({ days: 1 })),
  read: ({ days }) => days.map((day) => [day.toISO(), day.weekNumber]),
});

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

const BOXES = [0, 1, 2];

function planckWorld(height) {
  return {
    create() {
      const world = new planck.World({ gravity: { x: 0, y: -10 } });
      world.createBody().createFixture(new planck.Edge({ x: -9, y: 0 }, { x: 9, y: 0 }));
      const boxes = BOXES.map((n) => world.createDynamicBody({ x: 2 * n, y: height }));
      for (const box of boxes) box.createFixture(new planck.Box(0.5, 0.5), 1);
      return { world, boxes };
    },
    step: ({ world }) => world.step(1 / 60),
    read: ({ boxes }) => boxes.map((box) => [box.getPosition().y, box.getLinearVelocity().y]),
  };
}

export const WORLDS = {
  "decimal.js": decimals(Decimal),
  "decimal.js with a codec": {
    ...decimals(CodedDecimal),
    define({ define }) {
      const codec = { encode: (n) => n.toString(), decode: (text) => new CodedDecimal(text) };
      define(CodedDecimal, { name: "decimal", codec });
    },
  },
  luxon: dates(DateTime),
  "luxon with a codec": {
    ...dates(CodedDateTime),
    define({ define }) {
      const encode = (time) => [time.toMillis(), time.zoneName];
      const decode = ([millis, zone]) => CodedDateTime.fromMillis(millis, { zone });
      define(CodedDateTime, { name: "date-time", codec: { encode, decode } });
    },
  },
  three: {
    create: () => ({ scene: new Object3D() }),
    step({ scene }, frame) {
      if (frame % 3 === 1) scene.add(new Object3D());
      scene.position.x += 5;
      for (const child of scene.children) child.translateY(frame).rotation.z += 0.1;
      scene.updateMatrixWorld();
    },
    read: ({ scene }) =>
      [scene, ...scene.children].map((each) => [
        ...each.quaternion,
        ...each.matrixWorld.elements,
        each.parent === scene,
      ]),
  },
  "matter-js": {
    create() {
      Object.assign(Matter.Common, { _nextId: 0, _seed: 0 });
      const engine = Matter.Engine.create();
      const ground = Matter.Bodies.rectangle(0, 100, 400, 20, { isStatic: true });
      Matter.Composite.add(engine.world, [
        ground,
        ...BOXES.map((n) => Matter.Bodies.rectangle(n, 79 - 22 * n, 20, 20)),
      ]);
      return { engine };
    },
    step: ({ engine }) => Matter.Engine.update(engine, 1000 / 60),
    read: ({ engine }) => engine.world.bodies.map(({ position, angle }) => [position.x, position.y, angle]),
  },
  "planck in free fall": planckWorld(20),
  "planck with contacts": planckWorld(0.52),
  "cannon-es": {
    create() {
      const world = new cannon.World({ gravity: new cannon.Vec3(0, -10, 0) });
      world.addBody(new cannon.Body({ shape: new cannon.Box(new cannon.Vec3(9, 1, 9)) }));
      for (const n of BOXES) {
        const position = new cannon.Vec3(3 * n, 2 + n / 8, 0);
        world.addBody(new cannon.Body({ mass: 1, shape: new cannon.Sphere(1), position }));
      }
      return { world };
    },
    step: ({ world }) => world.step(1 / 60),
    read: ({ world }) => world.bodies.map(({ position, velocity }) => [position.y, velocity.y]),
  },
  "chess.js": {
    create: () => ({ chess: new Chess() }),
    step({ chess }, frame) {
      const moves = chess.moves();
      chess.move(moves[(frame * 7) % moves.length]);
    },
    read: ({ chess }) => [chess.fen(), chess.history()],
  },
  "seedrandom's state as data": {
    create: () => ({ state: seedrandom("trail", { state: true }).state(), rolls: [] }),
    step(s) {
      const random = seedrandom("", { state: s.state });
      s.rolls.push(random());
      s.state = random.state();
    },
    read: (s) => [...s.rolls],
  },
  "seedrandom with a codec": {
    create: () => ({ random: new Random(), rolls: [] }),
    step: (s) => s.rolls.push(s.random.next()),
    read: (s) => [...s.rolls],
    define({ define }) {
      const restore = (random, state) => Object.assign(random, { state });
      const codec = { encode: ({ state }) => state, decode: (state) => restore(new Random(), state), restore };
      define(Random, { name: "random", codec });
    },
  },
};
