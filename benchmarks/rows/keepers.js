// Ways to keep each frame of a simulation for rollback, and to fingerprint it. Each takes a simulation, and gives
// `frame()`, which also steps, `back(count)` and `state()`.
import { createHash } from "node:crypto";
import { deserialize, serialize } from "node:v8";

const tracking = (name, lane) => async (simulation) => {
  const { Container, hash, raw, Timeline, token } = await import(name);
  const store = new Container();
  const world = store.get(token("world", simulation.build));
  const timeline = new Timeline(store, { capacity: 16, scan: lane === "scan" });
  const stepped = lane === "proxies" ? world : raw(world);
  return {
    frame() {
      simulation.step(stepped);
      if (lane === "check") store.check();
      timeline.commit();
      return hash(store);
    },
    back: (count) => timeline.seek(timeline.frame - count),
    state: () => raw(world),
  };
};

const copying = (keep, revive) => (simulation) => {
  let world = simulation.build();
  const past = [];
  return {
    frame() {
      simulation.step(world);
      past.push(keep(world));
      return createHash("sha1").update(past.at(-1)).digest("hex");
    },
    back(count) {
      world = revive(past.at(-count - 1));
      past.length = 0;
    },
    state: () => world,
  };
};

/** What a programmer would write for the flock alone: its numbers in a ring of arrays. */
function byHand(simulation) {
  const world = simulation.build();
  const ring = Array.from({ length: 8 }, () => new Float64Array(1 + 5 * world.entities.length));
  let frames = 0;
  return {
    frame() {
      simulation.step(world);
      const kept = ring[frames++ % 8];
      let at = 0;
      kept[at++] = world.tick;
      for (const { hp, pos, vel } of world.entities) {
        kept[at++] = hp;
        kept[at++] = pos.x;
        kept[at++] = pos.y;
        kept[at++] = vel.x;
        kept[at++] = vel.y;
      }
      const words = new Int32Array(kept.buffer);
      let hash = 0;
      for (let index = 0; index < words.length; index++)
        hash = Math.imul(hash ^ words[index], 16777619) ^ (hash >>> 15);
      return hash;
    },
    back(count) {
      const kept = ring[(frames - count - 1) % 8];
      let at = 0;
      world.tick = kept[at++];
      for (const entity of world.entities) {
        entity.hp = kept[at++];
        entity.pos.x = kept[at++];
        entity.pos.y = kept[at++];
        entity.vel.x = kept[at++];
        entity.vel.y = kept[at++];
      }
    },
    state: () => world,
  };
}

export const keepers = {
  statetrail: tracking("statetrail", "scan"),
  "1.0 on raw()": tracking("statetrail-1", "check"),
  "1.0 on proxies": tracking("statetrail-1", "proxies"),
  json: copying(JSON.stringify, JSON.parse),
  serialize: copying(serialize, deserialize),
  "by hand": byHand,
  /** Keeps nothing, and so cannot go back. */
  plain(simulation) {
    const world = simulation.build();
    return { frame: () => simulation.step(world), back() {} };
  },
};
