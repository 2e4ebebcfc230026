// A planck frame of five systems under an audit, which must learn which system made each change.
import assert from "node:assert/strict";
import { RELEASE } from "../harness/builds.js";
import { simulations } from "../simulations.js";
import { plainSteps, trackSimulation } from "./keepers.js";

const { planck } = simulations;

/** In the order in which they run. Each changes something in every frame. The forces leave the stacks standing. */
const SYSTEMS = {
  clock(game) {
    game.frame++;
  },
  input({ boxes, frame }) {
    const box = boxes[frame % boxes.length];
    box.applyLinearImpulse({ x: 0, y: -0.05 }, box.getPosition());
  },
  wind({ boxes, frame }) {
    const force = { x: frame % 60 < 30 ? 0.1 : -0.1, y: 0 };
    for (const box of boxes) box.applyForceToCenter(force);
  },
  physics(game) {
    planck.step(game.physics);
  },
  scoring(game) {
    for (const box of game.boxes) game.score += box.getPosition().y;
  },
};

const game = {
  usesModuleState: true,
  build() {
    const physics = planck.build();
    const boxes = [];
    for (let body = physics.getBodyList(); body; body = body.getNext()) {
      if (body.isDynamic()) boxes.push(body);
    }
    return { frame: 0, score: 0, physics, boxes };
  },
  step(world) {
    for (const system of Object.values(SYSTEMS)) system(world);
  },
  view: (world) => `${world.frame} ${world.score} ${planck.view(world.physics)}`,
};

function assertCauses(audit, tracked, frame) {
  const causes = new Set(audit.query({ from: frame }).map((entry) => entry.cause));
  assert.deepEqual([...causes], Object.keys(SYSTEMS), "The last frame's entries do not name the five systems.");
  assert.equal(audit.blame(tracked, "frame").cause, "clock");
  assert.equal(audit.blame(tracked.boxes[0].m_xf.p, "x").cause, "physics");
  assert.equal(audit.blame(tracked, "score").cause, "scoring");
}

/** In release 1.1.0, a raw write gets the transaction's cause only if the system `callsCheck` before it ends. */
async function auditSystems(build, { callsCheck = false } = {}) {
  const { statetrail, store, tracked, world, verify } = await trackSimulation(build, game);
  const timeline = new statetrail.Timeline(store, { scan: true, capacity: 16 });
  const audit = new statetrail.Audit(timeline);

  function runSystem(system) {
    system(world);
    if (callsCheck) store.check();
  }
  return {
    step() {
      for (const [name, system] of Object.entries(SYSTEMS)) store.transaction(() => runSystem(system), name);
      timeline.commit();
    },
    verify(frames) {
      assertCauses(audit, tracked, frames);
      verify(frames);
    },
  };
}

const release = { "1.1 with check()": () => auditSystems(RELEASE, { callsCheck: true }) };

export const auditRows = {
  "audit-planck": {
    title: "planck frame with five systems under an audit",
    clock: "cpu",
    // These count frames, so that all entrants simulate the same ones. The audit is full before the warm-up ends.
    warmUp: { steps: 120 },
    turn: { steps: 8 },
    statetrail: (build) => auditSystems(build),
    rivals: release,
    release,
    others: { untracked: () => plainSteps(game, 1) },
  },
};
