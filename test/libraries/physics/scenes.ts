// One busy scene for each physics engine. Bodies of every shape come and go, and contacts begin and end all the time.
// A scene gets its engine as an argument, so that the same code runs with the recipe, without it, and untracked.

/** How many of the bodies that frames create are kept. */
const KEPT = 7;

const point = (x, y) => ({ x, y });

export function planckScene(planck) {
  const shapes = [
    () => new planck.Box(0.5, 0.4),
    () => new planck.Circle(0.45),
    () => new planck.Polygon([point(-0.5, 0), point(0.5, 0), point(0, 0.8)]),
  ];
  const joints = [
    (a, b) => new planck.DistanceJoint({}, a, b, a.getPosition(), b.getPosition()),
    (a, b) => new planck.WeldJoint({ frequencyHz: 4 }, a, b, b.getPosition()),
    (a, b) => new planck.PrismaticJoint({}, a, b, b.getPosition(), point(0, 1)),
    (a, b) => new planck.WheelJoint({}, a, b, b.getPosition(), point(0, 1)),
    (a, b) => new planck.RopeJoint({ maxLength: 2 }, a, b, b.getPosition()),
  ];

  function listen(state) {
    state.world.on("begin-contact", () => state.begun++);
    state.world.on("end-contact", () => state.ended++);
  }

  return {
    create() {
      const world = new planck.World({ gravity: point(0, -10) });
      const state = { world, bodies: [], begun: 0, ended: 0, rayHits: 0 };
      const ground = world.createBody();
      ground.createFixture(new planck.Edge(point(-20, 0), point(0, 0)));
      ground.createFixture(new planck.Chain([point(0, 0), point(2, 0.2), point(20, 0)]));
      state.player = world.createDynamicBody(point(0, 0.6));
      state.player.createFixture(new planck.Box(0.5, 0.5), 1);
      const paddle = world.createDynamicBody(point(-2, 1));
      paddle.createFixture(new planck.Box(0.9, 0.1), 1);
      const motor = { enableMotor: true, motorSpeed: 4, maxMotorTorque: 100 };
      world.createJoint(new planck.RevoluteJoint(motor, ground, paddle, point(-2, 1)));
      listen(state);
      return state;
    },
    listen,
    step(state, frame, input) {
      const { world, bodies, player } = state;
      if (input) player.setLinearVelocity(point(2 * input - 3, 3));
      if ((frame + input) % 4 === 0) {
        const body = world.createDynamicBody({ position: point((frame % 7) * 0.6 - 2, 1.6), bullet: frame % 3 === 0 });
        body.createFixture(shapes[frame % 3](), { density: 1, restitution: 0.3 });
        body.setLinearVelocity(point(0, -7));
        if (frame % 12 < 4) world.createJoint(joints[Math.floor(frame / 12) % joints.length](player, body));
        bodies.push(body);
      }
      if (bodies.length > KEPT) world.destroyBody(bodies.shift());
      world.step(1 / 60);
      world.rayCast(point(-5, 0.5), point(5, 0.5), () => {
        state.rayHits++;
        return 1;
      });
    },
    read({ world, begun, ended, rayHits }) {
      const bodies = [];
      for (let body = world.getBodyList(); body; body = body.getNext()) {
        bodies.push([body.getPosition().x, body.getPosition().y, body.getAngle(), body.getLinearVelocity().y]);
      }
      return JSON.stringify({ begun, ended, rayHits, contacts: world.getContactCount(), bodies });
    },
  };
}

/**
 * A resting box jumps in frame 2, so its contact with the ground ends and goes to planck's pool. A seek to frame 1 puts
 * that contact back in use, and a second box, which is about to land, would then get the same one from the pool.
 */
export function jumpScene(planck) {
  return {
    create() {
      const world = new planck.World({ gravity: point(0, -10) });
      world.createBody().createFixture(new planck.Edge(point(-20, 0), point(20, 0)));
      const [box, other] = [point(0, 0.5), point(5, 0.75)].map((position) => world.createDynamicBody(position));
      for (const body of [box, other]) body.createFixture(new planck.Box(0.5, 0.5), 1);
      other.setLinearVelocity(point(0, -1));
      return { world, box };
    },
    step({ world, box }, frame) {
      if (frame === 2) box.setLinearVelocity(point(0, 5));
      world.step(1 / 60);
    },
    read: ({ world, box }) => JSON.stringify({ y: box.getPosition().y, contacts: world.getContactCount() }),
  };
}

/** `Physics` is the recipe's class, or one with the same members. */
export function matterScene({ Bodies, Body, Composite, Constraint, Events }, Physics) {
  const shapes = [
    (x, y, options) => Bodies.rectangle(x, y, 40, 30, options),
    (x, y, options) => Bodies.polygon(x, y, 6, 18, options),
    (x, y, options) => Bodies.polygon(x, y, 3, 24, options),
  ];

  function listen(state) {
    Events.on(state.physics.engine, "collisionStart", ({ pairs }) => (state.begun += pairs.length));
    Events.on(state.physics.engine, "collisionEnd", ({ pairs }) => (state.ended += pairs.length));
  }

  return {
    create() {
      const physics = new Physics();
      return physics.run(() => {
        const player = Bodies.rectangle(400, 560, 40, 40);
        const paddle = Bodies.rectangle(320, 540, 70, 10);
        const pivot = Constraint.create({ pointA: { x: 320, y: 540 }, bodyB: paddle, length: 0 });
        const ground = Bodies.rectangle(400, 680, 4000, 200, { isStatic: true });
        Composite.add(physics.engine.world, [ground, player, paddle, pivot]);
        const state = { physics, player, bodies: [], begun: 0, ended: 0 };
        listen(state);
        return state;
      });
    },
    listen,
    step(state, frame, input) {
      const { physics, bodies, player } = state;
      if (input) Body.setVelocity(player, { x: 2 * input - 3, y: -3 });
      if ((frame + input) % 4 === 0) {
        const body = physics.run(() => {
          const collisionFilter = { group: Body.nextGroup(frame % 2 === 0) };
          return shapes[frame % 3](320 + (frame % 7) * 24, 500, { restitution: 0.3, collisionFilter });
        });
        Body.setVelocity(body, { x: 0, y: 6 });
        Composite.add(physics.engine.world, body);
        bodies.push(body);
      }
      if (bodies.length > KEPT) Composite.remove(physics.engine.world, bodies.shift());
      physics.update();
    },
    read({ physics, begun, ended }) {
      const bodies = physics.engine.world.bodies.map(({ id, position, angle, render, collisionFilter }) => [
        [id, render.fillStyle, collisionFilter.group],
        [position.x, position.y, angle],
      ]);
      return JSON.stringify({ begun, ended, contacts: physics.engine.pairs.list.length, bodies });
    },
  };
}

/** What the scene needs of `Physics`, with matter-js as it comes. */
export function plainPhysics({ Engine }) {
  return class PlainPhysics {
    // A save refuses listeners, so they are hidden from it. That is not what the tests without a recipe are about.
    engine = Object.defineProperty(Engine.create(), "events", { writable: true, enumerable: false });
    run(action) {
      return action();
    }
    update() {
      Engine.update(this.engine, 1000 / 60);
    }
  };
}
