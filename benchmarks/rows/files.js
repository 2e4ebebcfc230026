// Saves and logs: what leaves the process.
import assert from "node:assert/strict";
import { frameClock } from "../harness/measure.js";
import { simulations } from "../simulations.js";

const { flock } = simulations;
const PACKAGES = { statetrail: "statetrail", "1.0": "statetrail-1" };

/** Each way gives `save()`, `load(text)`, `step()` and the `state()`. */
async function openFlock(entrant) {
  if (entrant === "json") {
    let world = flock.build();
    return {
      save: () => JSON.stringify(world),
      load(text) {
        world = JSON.parse(text);
      },
      step: () => flock.step(world),
      state: () => world,
    };
  }
  const { Container, load, raw, save, token } = await import(PACKAGES[entrant]);
  const store = new Container();
  const world = store.get(token("world", flock.build));
  return {
    save: () => save(store),
    load: (text) => load(store, text),
    step: () => flock.step(world),
    state: () => raw(world),
  };
}

/** Every entity has moved since the save that is loaded. */
function saving(title, must, measures) {
  return {
    title,
    must,
    warmUp: 2000,
    rivals: ["1.0"],
    entrants: ["statetrail", "1.0", "json"],
    async open(entrant) {
      const way = await openFlock(entrant);
      way.step();
      let [text, saved] = [way.save(), flock.view(way.state())];
      return {
        prepare() {
          way.step();
          if (measures === "save") saved = flock.view(way.state());
        },
        step() {
          if (measures === "save") text = way.save();
          else way.load(text);
        },
        verify() {
          if (measures === "save") way.load(way.step() ?? text);
          assert.equal(flock.view(way.state()), saved, `${entrant} is wrong in ${measures}`);
        },
      };
    },
  };
}

const MOVERS = 1000;
const fieldsOf = (id) => ({ id, hp: 100, x: id + 0.1, y: 0.7 - id, dx: 0.37, dy: 0.21 });
const createMovers = () => Array.from({ length: MOVERS }, (_, id) => fieldsOf(id));

function moveAll(list) {
  for (const mover of list) {
    mover.x += mover.dx;
    mover.y += mover.dy;
  }
}

/** The replica checks the hash of every frame. */
const logging = (name, format) => async () => {
  const { Audit, Container, Replica, raw, Timeline, token } = await import(name);
  const key = token("world", () => ({ list: createMovers() }));
  const [store, client] = [new Container([key]), new Container([key])];
  const [timeline, replica] = [new Timeline(store, { capacity: 1, scan: true }), new Replica(client)];
  let bytes = 0;
  const write = (record) => {
    bytes = record.length;
    replica.apply(record);
  };
  new Audit(timeline, { capacity: 1, format, write });
  return {
    list: raw(store.get(key)).list,
    send() {
      if (name === "statetrail-1") store.check();
      timeline.commit();
      return bytes;
    },
    received: () => client.get(key).list,
  };
};

async function colyseus() {
  const { Decoder, Encoder, schema, t } = await import("@colyseus/schema");
  Encoder.BUFFER_SIZE = 1 << 20;
  const floats = Object.fromEntries(["x", "y", "dx", "dy"].map((name) => [name, t.float64()]));
  const Mover = schema({ id: t.uint16(), hp: t.uint8(), ...floats }, "Mover");
  const World = schema({ list: t.array(Mover) }, "World");
  const [world, client] = [new World(), new World()];
  for (const fields of createMovers()) world.list.push(new Mover(fields));
  const [encoder, decoder] = [new Encoder(world), new Decoder(client)];
  decoder.decode(encoder.encodeAll());
  encoder.discardChanges();
  return {
    list: [...world.list],
    send() {
      const patch = encoder.encode();
      decoder.decode(patch);
      encoder.discardChanges();
      return patch.length;
    },
    received: () => client.list,
  };
}

const WIRES = {
  statetrail: logging("statetrail", "binary"),
  colyseus,
  text: logging("statetrail", "text"),
  "1.0": logging("statetrail-1"),
};

const wire = {
  rivals: ["colyseus"],
  entrants: Object.keys(WIRES),
  warmUp: 1500,
  async open(entrant) {
    const { list, send, received } = await WIRES[entrant]();
    let bytes = 0;
    const positions = (movers) => Array.from(movers, ({ x, y }) => [x, y]);
    return {
      clock: frameClock,
      step() {
        moveAll(list);
        bytes = send();
      },
      bytes: () => bytes,
      verify(steps) {
        const twin = createMovers();
        for (let count = 0; count < steps; count++) moveAll(twin);
        assert.deepEqual(positions(received()), positions(twin), `${entrant} is wrong on the wire`);
      },
    };
  },
};

export const files = {
  save: saving("save the flock", 3, "save"),
  load: saving("load it over a later frame", 2, "load"),
  wire: { ...wire, title: "send and apply a frame of 1,000 movers", must: 0.5, aim: 1.5 },
  "wire-size": { ...wire, title: "the bytes of that frame", must: 1, memory: true },
};
