// Ways to keep the frames of a simulation and to go back to them. The frame rows and the tick rows share these.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { deserialize, serialize } from "node:v8";
import { importBuild } from "../harness/builds.js";
import { runPlain } from "../simulations.js";

/**
 * @typedef {object} Keeper
 * @property {() => object} world The objects to simulate. Going back may replace them.
 * @property {() => void} keep Keeps the present state as a new frame.
 * @property {() => unknown} hash Hashes the frame that was just kept.
 * @property {(count: number) => void} back Drops what was not kept, and then that many frames.
 * @property {(frames: number) => void} verify Throws unless the state is that of a plain run of so many frames.
 */

function assertSameView(simulation, world, plainWorld) {
  assert.equal(simulation.view(world), simulation.view(plainWorld), "The state differs from a plain run's.");
}

/** Puts a simulation into a container of this build. `world` is the original, which is what a game steps. */
export async function trackSimulation(build, simulation) {
  const statetrail = await importBuild(build);
  const { Container, hash, raw, token } = statetrail;
  const key = token("world", simulation.build);
  const store = new Container([key]);
  const world = raw(store.get(key));

  function verify(frames) {
    const plainWorld = runPlain(simulation, frames);
    assertSameView(simulation, world, plainWorld);
    // The view reads the originals. Only the hash shows whether the container has followed them.
    if (simulation.usesModuleState) return;
    assert.equal(hash(store.get(key)), hash(plainWorld), "The hash differs from a plain run's.");
  }
  return { statetrail, store, tracked: store.get(key), world, verify };
}

/** A scanning timeline. With `commitsFirst`, it commits what was not kept and undoes it, in place of dropping it. */
export async function timelineKeeper(build, simulation, { commitsFirst = false } = {}) {
  const { statetrail, store, world, verify } = await trackSimulation(build, simulation);
  const timeline = new statetrail.Timeline(store, { scan: true, capacity: 16 });
  return {
    world: () => world,
    keep: () => timeline.commit(),
    hash: () => statetrail.hash(store),
    back(count) {
      const target = timeline.frame - count;
      if (commitsFirst) timeline.commit();
      timeline.seek(target);
    },
    verify,
  };
}

/** As many frames as a row can go back, and the present one. */
const KEPT_COPIES = 8;

/** A whole copy for each frame, hashed with SHA-1. It loses classes and identity, so it cannot resume an engine. */
function copyingKeeper(simulation, encode, decode) {
  let world = simulation.build();
  const copies = [];
  return {
    world: () => world,
    keep() {
      copies.push(encode(world));
      if (copies.length > KEPT_COPIES) copies.shift();
    },
    hash: () => createHash("sha1").update(copies.at(-1)).digest("hex"),
    back(count) {
      world = decode(copies.at(-count - 1));
      // No row goes back past the frame that it last returned to.
      copies.length = 0;
    },
    verify: (frames) => assertSameView(simulation, world, runPlain(simulation, frames)),
  };
}

export const jsonKeeper = (simulation) => copyingKeeper(simulation, JSON.stringify, JSON.parse);
export const serializeKeeper = (simulation) => copyingKeeper(simulation, serialize, deserialize);

function packFlock(world, numbers) {
  let index = 0;
  numbers[index++] = world.tick;
  for (const { hp, pos, vel } of world.entities) {
    numbers[index++] = hp;
    numbers[index++] = pos.x;
    numbers[index++] = pos.y;
    numbers[index++] = vel.x;
    numbers[index++] = vel.y;
  }
}

function unpackFlock(numbers, world) {
  let index = 0;
  world.tick = numbers[index++];
  for (const entity of world.entities) {
    entity.hp = numbers[index++];
    entity.pos.x = numbers[index++];
    entity.pos.y = numbers[index++];
    entity.vel.x = numbers[index++];
    entity.vel.y = numbers[index++];
  }
}

function hashNumbers(numbers) {
  const words = new Int32Array(numbers.buffer);
  let hash = 0;
  for (let index = 0; index < words.length; index++) hash = Math.imul(hash ^ words[index], 16777619) ^ (hash >>> 15);
  return hash;
}

/** What a programmer would write for the flock alone: its numbers in a ring of arrays. */
export function handWrittenKeeper(flock) {
  const world = flock.build();
  const ring = Array.from({ length: KEPT_COPIES }, () => new Float64Array(1 + 5 * world.entities.length));
  let frame = 0;
  const current = () => ring[frame % ring.length];
  return {
    world: () => world,
    keep() {
      frame++;
      packFlock(world, current());
    },
    hash: () => hashNumbers(current()),
    back(count) {
      frame -= count;
      unpackFlock(current(), world);
    },
    verify: (frames) => assertSameView(flock, world, runPlain(flock, frames)),
  };
}

/** The work of so many `frames` of a simulation that nothing tracks or keeps, for scale. */
export function plainSteps(simulation, frames) {
  const world = simulation.build();
  return {
    step() {
      for (let frame = 0; frame < frames; frame++) simulation.step(world);
    },
    verify() {
      // This is the plain run that the others are checked against.
    },
  };
}
