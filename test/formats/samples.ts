// The inputs of the files in fixtures/. They run in engines without any host API too. Add to them, but change none.
import { Audit, Container, define, enumeration, hash, opaque, Timeline, token } from "statetrail";
import { Arena, inputOf } from "../../examples/network/arena.js";

export const Mood = enumeration("Mood", { Calm: {}, Cross: {} });
export const Pet = define(
  class {
    name = "Rex";
    mood = Mood.Calm;
  },
  { name: "pet", version: 2 },
);
export class Unnamed {
  n = 1;
}

function ring(length) {
  const nodes = Array.from({ length }, (_, index) => ({ n: index % 2 }));
  for (const [index, node] of nodes.entries())
    node.links = new Set([nodes[(index + 1) % length], new Map([[nodes[0], index]])]);
  return nodes[0];
}

export const VECTORS = {
  undefined: undefined,
  null: null,
  true: true,
  false: false,
  zero: 0,
  one: 1,
  fraction: -0.1,
  huge: 1e300,
  NaN: Number.NaN,
  infinity: Infinity,
  bigint: -(2n ** 70n),
  "empty text": "",
  text: "héllo 😀 \ud800",
  array: [1, undefined, "a"],
  "empty object": {},
  object: { a: 1, b: { c: [] } },
  map: new Map([
    [1, "a"],
    [{ k: 1 }, null],
  ]),
  set: new Set([1, "1"]),
  date: new Date(1e12),
  "invalid date": new Date(Number.NaN),
  bytes: Uint8Array.of(1, 2, 3, 4, 5, 6, 7, 8, 255),
  signed: Int16Array.of(-1, 2),
  floats: Float32Array.of(0.5, Number.NaN, -0),
  buffer: new ArrayBuffer(3),
  "named class": new Pet(),
  member: Mood.Cross,
  opaque: opaque({}),
  cycle: ring(7),
};

export function everything() {
  const list = [1, { n: 2 }];
  const deep = Array.from({ length: 60 }).reduce((inner) => ({ inner }), {});
  const { opaque: _, ...savable } = VECTORS;
  return {
    ...savable,
    list,
    again: list,
    $ref: -0,
    holes: new Array(2),
    unnamed: new Unnamed(),
    constant: Object.freeze([1]),
    bare: Object.create(null),
    deep,
    method() {},
  };
}

export const Sample = token("sample", () => ({ gone: 1 }), { version: 3 });

/** Gives a container that has been through every kind of change, and its log. */
export function record() {
  const store = new Container([Sample]);
  const [sample, timeline, lines] = [store.get(Sample), new Timeline(store), []];
  new Audit(timeline, { write: (line) => lines.push(line) });
  delete Object.assign(sample, everything()).gone;
  timeline.commit("fill");
  store.transaction(() => {
    sample.map.delete(1);
    sample.set.add(sample.list[1]);
    sample.list.splice(0, 1, sample.cycle, opaque({}));
    sample.one = 2;
  }, "edit");
  sample.bytes[1] = 9;
  timeline.commit();
  timeline.undo();
  return { store, lines };
}

export const vectorHashes = () =>
  Object.fromEntries(Object.entries(VECTORS).map(([name, value]) => [name, hash(value)]));

/** The hash at every twentieth frame of a simulation with rollbacks. */
export function simulationHashes() {
  const store = new Container([Arena]);
  const timeline = new Timeline(store);
  const hashes = [];
  for (let turn = 1; turn <= 400; turn++) {
    if (turn % 7 === 0) timeline.seek(timeline.frame - 3);
    store.get(Arena).step([inputOf(0, turn), inputOf(1, turn)]);
    timeline.commit();
    if (turn % 20 === 0) hashes.push(hash(store));
  }
  return hashes;
}
