// Sending a frame of 1,000 movers from a server to a client, which applies it. Both are in one process.
import assert from "node:assert/strict";
import { CURRENT, importBuild } from "../harness/builds.js";

const MOVERS = 1000;

function createMovers() {
  return Array.from({ length: MOVERS }, (_, id) => ({ id, hp: 100, x: id + 0.1, y: 0.7 - id, dx: 0.37, dy: 0.21 }));
}

function moveAll(movers) {
  for (const mover of movers) {
    mover.x += mover.dx;
    mover.y += mover.dy;
  }
}

/**
 * @typedef {object} Link
 * @property {object[]} movers The server's.
 * @property {() => number} send Sends and applies the changes, and returns their length.
 * @property {() => Iterable<object>} received The client's movers.
 */

/** An audit's log, applied by a replica, which checks the hash of every frame. */
async function linkByLog(build, format) {
  const { Audit, Container, Replica, raw, Timeline, token } = await importBuild(build);
  const key = token("world", () => ({ list: createMovers() }));
  const server = new Container([key]);
  const client = new Container([key]);
  const timeline = new Timeline(server, { capacity: 1, scan: true });
  const replica = new Replica(client);
  let length = 0;
  function write(record) {
    length = record.length;
    replica.apply(record);
  }
  new Audit(timeline, { capacity: 1, format, write });
  return {
    movers: raw(server.get(key)).list,
    send() {
      timeline.commit();
      return length;
    },
    received: () => client.get(key).list,
  };
}

/** Colyseus is given 64-bit floats too, so that both send exact numbers. */
async function linkByColyseus() {
  const { Decoder, Encoder, schema, t } = await import("@colyseus/schema");
  Encoder.BUFFER_SIZE = 1 << 20;
  const floats = Object.fromEntries(["x", "y", "dx", "dy"].map((name) => [name, t.float64()]));
  const Mover = schema({ id: t.uint16(), hp: t.uint8(), ...floats }, "Mover");
  const World = schema({ list: t.array(Mover) }, "World");
  const server = new World();
  const client = new World();
  for (const fields of createMovers()) server.list.push(new Mover(fields));
  const encoder = new Encoder(server);
  const decoder = new Decoder(client);
  decoder.decode(encoder.encodeAll());
  encoder.discardChanges();
  return {
    movers: [...server.list],
    send() {
      const patch = encoder.encode();
      decoder.decode(patch);
      encoder.discardChanges();
      return patch.length;
    },
    received: () => client.list,
  };
}

const positionsOf = (movers) => Array.from(movers, ({ x, y }) => [x, y]);

function sendFrames(link) {
  let length = 0;
  return {
    step() {
      moveAll(link.movers);
      length = link.send();
    },
    bytes: () => length,
    verify(steps) {
      const plainMovers = createMovers();
      for (let count = 0; count < steps; count++) moveAll(plainMovers);
      assert.deepEqual(positionsOf(link.received()), positionsOf(plainMovers), "The client differs from a plain run.");
    },
  };
}

const wireRow = {
  clock: "cpu",
  warmUp: { steps: 3, ms: 1500 },
  statetrail: async (build) => sendFrames(await linkByLog(build, "binary")),
  rivals: { colyseus: async () => sendFrames(await linkByColyseus()) },
  others: { "text log": async () => sendFrames(await linkByLog(CURRENT, "text")) },
};

export const wireRows = {
  wire: { ...wireRow, title: "send and apply a frame of 1,000 movers" },
  "wire-size": { ...wireRow, title: "the bytes of that frame", measure: "bytes" },
};
