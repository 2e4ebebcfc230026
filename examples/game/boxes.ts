// A pile of boxes that can be rewound. The whole engine is the state: bodies, contacts, cached impulses and all.
import Matter from "matter-js";
import { Container, raw, Timeline } from "statetrail";
import "../page.css";
import { Physics } from "../recipes/matter.js";
import "./game.css";
import { context, onClick, play } from "./loop.js";

const { Bodies, Body, Composite } = Matter;
const { width, height } = context.canvas;
const ROWS = 13;
const SIDE = 30;
const COLOURS = ["#f5c45e", "#7aa2ff", "#5fd39a", "#ff8a6b"];

function addBodies(engine: Matter.Engine): void {
  const fixed = { isStatic: true };
  const floor = height - 20;
  Composite.add(engine.world, [
    Bodies.rectangle(width / 2, floor + 100, 2 * width, 200, fixed),
    Bodies.rectangle(-100, 0, 200, 8 * height, fixed),
    Bodies.rectangle(width + 100, 0, 200, 8 * height, fixed),
  ]);
  for (let row = 0; row < ROWS; row++) {
    for (let place = 0; place < ROWS - row; place++) {
      const x = 430 + (place + row / 2) * (SIDE + 1);
      Composite.add(engine.world, Bodies.rectangle(x, floor - (row + 0.5) * SIDE, SIDE, SIDE));
    }
  }
  Composite.add(engine.world, Bodies.circle(70, floor - 36, 36, { density: 0.006, frictionAir: 0 }));
}

const store = new Container();
const physics = raw(store.get(Physics));
const { engine } = physics;
physics.run(() => addBodies(engine));
const timeline = new Timeline(store, { scan: true, capacity: 1200 });
const bodies = engine.world.bodies.filter((body) => !body.isStatic);
const ball = bodies[bodies.length - 1];
/** The frames at which the ball is thrown. It is input, and so stays when the world is rewound. */
const throws = new Set([40]);

play({
  store,
  timeline,
  advance() {
    if (throws.has(timeline.frame)) Body.setVelocity(ball, { x: ball.position.x < width / 2 ? 17 : -17, y: -7 });
    physics.update();
    timeline.commit();
  },
  draw() {
    context.fillStyle = "#070a14";
    context.fillRect(0, 0, width, height);
    context.fillStyle = "#232a45";
    context.fillRect(0, height - 20, width, 20);
    context.strokeStyle = "#070a14";
    bodies.forEach((body, index) => {
      context.fillStyle = body === ball ? "#e9ecf6" : COLOURS[index % COLOURS.length];
      context.beginPath();
      for (const { x, y } of body.vertices) context.lineTo(x, y);
      context.closePath();
      context.fill();
      context.stroke();
    });
    return { entities: bodies.length, contacts: engine.pairs.list.length };
  },
});

onClick("throw", () => {
  throws.add(timeline.frame);
  return "";
});
