// A writer refuses whatever its reader would. limits.slow.test.ts has the limits that take seconds to reach.
import { Audit, Container, define, hash, Replica, raw, Timeline, token } from "statetrail";
import { describe, expect, test } from "vitest";
import { refusal, setup } from "../support/index.js";

const TOO_LONG = 10n ** 100_000n;

class Boxed {
  #value: bigint;
  constructor(value: bigint) {
    this.#value = value;
  }
  get value() {
    return this.#value;
  }
}
define(Boxed, { name: "boxed", codec: { encode: (box) => box.value, decode: (value) => new Boxed(value) } });

const create = () => ({ n: 0n, list: [0], map: new Map(), set: new Set(), inner: {} });

describe.each(["text", "binary"])("a %s log", (format) => {
  function logged(options?) {
    const { s, store } = setup(create());
    const copy = setup(create()).store;
    const replica = new Replica(copy, { types: [Boxed] });
    const timeline = new Timeline(store, options);
    const start = () => new Audit(timeline, { format, write: (record) => replica.apply(record) });
    const expectInStep = () => expect([hash(copy), replica.frame]).toEqual([hash(store), timeline.frame]);
    return { s, store, timeline, start, expectInStep };
  }

  test.each([
    ["a field", (s, n) => Object.assign(s, { n }), ["s", "n"]],
    ["a negative number", (s, n) => Object.assign(s, { n: -n }), ["s", "n"]],
    ["an item", (s, n) => s.list.push(1, n), ["s", "list", 2]],
    ["a new object", (s, n) => Object.assign(s.inner, { a: { b: [n] } }), ["s", "inner", "a", "b", 0]],
    ["a constant", (s, n) => Object.assign(s.inner, { a: Object.freeze({ n }) }), ["s", "inner", "a", "n"]],
    ["a Map's value", (s, n) => s.map.set("a", n), ["s", "map", "a"]],
    ["a Map's key", (s, n) => s.map.set(n, 1), ["s", "map", TOO_LONG]],
    ["a Set's member", (s, n) => s.set.add(n), ["s", "set", TOO_LONG]],
    ["a codec's data", (s, n) => Object.assign(s.inner, { a: new Boxed(n) }), ["s", "inner", "a"]],
  ])("takes a bigint of 100,000 digits in %s, and refuses the write of a longer one", (_, write, path) => {
    const { s, store, timeline, start, expectInStep } = logged();
    const audit = start();
    const before = hash(store);
    const error = refusal("limit", () => write(s, TOO_LONG));
    expect([error.path, hash(store), raw(s), audit.query()]).toEqual([path, before, create(), []]);
    expect(error.message.length).toBeLessThan(300);
    write(s, TOO_LONG - 1n);
    timeline.commit();
    expectInStep();
  });

  test("puts back such a raw write, and commits the rest of the frame", () => {
    const { s, timeline, start, expectInStep } = logged({ scan: true });
    start();
    raw(s).n = TOO_LONG;
    raw(s).list[0] = 5;
    expect(refusal("limit", () => timeline.commit()).path).toEqual(["s", "n"]);
    expect([raw(s).n, s.list[0], timeline.frame]).toEqual([0n, 5, 1]);
    expectInStep();
  });

  test("refuses to start on such a state, and to seek back to one", () => {
    const { s, timeline, start, expectInStep } = logged();
    s.n = TOO_LONG;
    timeline.commit();
    expect(refusal("limit", start).path).toEqual(["s", "n"]);
    s.n = 1n;
    s.list[0]++;
    timeline.commit();
    start();
    refusal("limit", () => timeline.undo());
    expect([s.n, s.list[0], timeline.frame]).toEqual([1n, 1, 2]);
    timeline.commit();
    expectInStep();
  });

  test("refuses a new key whose object has one", () => {
    const { store, timeline, start, expectInStep } = logged();
    start();
    const late = token("late", () => ({ n: TOO_LONG }));
    expect(refusal("limit", () => store.get(late)).path).toEqual(["late", "n"]);
    timeline.commit();
    expectInStep();
  });
});

test("an audit without a log refuses nothing, also after a refused checkpoint", () => {
  const store = new Container();
  const s = store.get(token("s", create));
  const audit = new Audit(new Timeline(store));
  s.n = TOO_LONG;
  refusal("limit", () => audit.checkpoint());
  s.n++;
  expect(audit.query().map(({ value }) => value - TOO_LONG)).toEqual([0n, 1n]);
});
