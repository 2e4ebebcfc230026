// The table at the end of docs/choosing.md, row by row.
import { Container, catalog, define, hash, opaque, save, subscribe, Timeline, token } from "statetrail";
import { expect, test } from "vitest";

class Value {
  constructor(public n: number) {}
}
define(Value, { name: "value", codec: { encode: ({ n }) => n, decode: (n) => new Value(n) } });

class Mutable {
  constructor(public n: number) {}
}
define(Mutable, {
  name: "mutable",
  codec: { encode: ({ n }) => n, decode: (n) => new Mutable(n), restore: (mutable, n) => (mutable.n = n) },
});

const plain = (n) => ({ n });
const WAYS = {
  ordinary: { create: plain },
  transient: { create: plain, rule: { transient: true } },
  volatile: { create: plain, rule: { volatile: true } },
  catalog: { create: (n) => catalog(`table ${n}`, { item: { n } }).item },
  codec: { create: (n) => new Value(n) },
  "codec with restore": { create: (n) => new Mutable(n) },
  opaque: { create: (n) => opaque({ n }) },
};

function createState(way) {
  const { create, rule } = WAYS[way];
  const store = new Container();
  return { store, create, state: store.get(token("state", () => ({ field: create(1) }), { fields: { field: rule } })) };
}

/** Makes one write, and lists what noticed it. */
function effectsOf(way, write) {
  const { store, create, state } = createState(way);
  const timeline = new Timeline(store);
  const hashBefore = hash(store);
  const effects: string[] = [];
  let moment = "heard";
  const stop = subscribe(state, () => effects.push(moment));
  write(state, create);
  moment = "heard at commit";
  timeline.commit();
  stop();
  if (hash(store) !== hashBefore) effects.push("hashed");
  timeline.undo();
  if (state.field.n === 1) effects.push("undone");
  return effects.join(", ");
}

test.each([
  ["ordinary", "heard, hashed, undone", "heard, hashed, undone"],
  ["transient", "", ""],
  ["volatile", "heard", "heard"],
  ["catalog", "heard, hashed, undone", ""],
  ["codec", "heard, hashed, undone", ""],
  ["codec with restore", "heard, hashed, undone", "heard at commit, hashed, undone"],
  ["opaque", "heard, undone", ""],
])("%s: an assignment and an edit inside", (way, ofAssignment, ofEdit) => {
  expect(effectsOf(way, (state, create) => (state.field = create(2)))).toBe(ofAssignment);
  expect(effectsOf(way, (state) => (state.field.n = 2))).toBe(ofEdit);
});

test.each([
  ["ordinary", { n: 1 }],
  ["transient", undefined],
  ["volatile", undefined],
  ["catalog", { $: "member", of: "table 1", name: "item" }],
  ["codec", expect.objectContaining({ $encoded: 1 })],
  ["codec with restore", expect.objectContaining({ $encoded: 1 })],
])("%s: what a save holds", (way, saved) => {
  expect(JSON.parse(save(createState(way).store)).state.state.field).toEqual(saved);
});

test("an opaque object is refused by save, unless its field is volatile", () => {
  const { store, state } = createState("volatile");
  state.field = opaque({ n: 2 });
  expect(JSON.parse(save(store)).state.state).toEqual({});
  expect(() => save(createState("opaque").store)).toThrow(expect.objectContaining({ code: "unsavable" }));
});
