// Random writes go to tracked state and to a plain twin. Content, hashes, snapshots and events must agree with the twin.
import fc from "fast-check";
import {
  Container,
  hash,
  isTracked,
  pathOf,
  raw,
  restore,
  revision,
  snapshot,
  subscribe,
  token,
  watch,
} from "statetrail";
import { expect, test } from "vitest";
import { rawToProxy } from "../../src/engine/graph/identity.js";
import { runs } from "../support/index.js";
import { copyOf, initial, isLeaf, isPart, operate, outcome, partsOf, picture, step } from "./world.js";

const Key = token("s", initial);
const KINDS = ["write", "write", "write", "raw", "mixed", "transaction", "failure", "restore"];

test("tracked state behaves as its plain twin, and all that is derived from it is right", () => {
  const property = fc.property(fc.array(step(KINDS), { maxLength: 30, size: "max" }), (steps) => {
    const store = new Container([Key]);
    const s = store.get(Key);
    let twin = initial();
    let held = [];
    let twinHeld = [];
    const old = [];
    let heard = 0;
    let subscribed = 0;
    let watched: unknown;
    store.on("change", () => heard++);
    subscribe(s, () => subscribed++);
    if (steps.length % 2) watch(s, [], (value) => (watched = value), { immediate: true });
    const both = (op, root = s, through = undefined) => {
      expect(outcome(raw(operate(root, held, op, through)))).toBe(outcome(operate(twin, twinHeld, op)));
    };

    for (const { kind, ops, n } of steps) {
      const before = { picture: picture(twin), revision: n % 3 ? undefined : revision(s) };
      // `check` does not look outside the state, so nothing is kept aside while writes go around the proxies.
      if (kind === "raw" || kind === "mixed" || kind === "restore") [held, twinHeld] = [[], []];
      const inside = ops.filter((op) => op.op % 23);
      if (kind === "write") for (const op of ops) both(op);
      if (kind === "raw") for (const op of inside) both(op, raw(s));
      if (kind === "mixed") for (const op of inside) both(op, raw(s), op.j % 2 ? rawToProxy : undefined);
      if (kind === "transaction") store.transaction(() => ops.forEach((op) => void both(op)));
      if (kind === "failure") {
        const count = heard;
        const stop = new Error("stop");
        const leaves = partsOf([s, held])
          .filter(isLeaf)
          .map((leaf) => [leaf, copyOf(leaf)]);
        expect(() =>
          store.transaction(() => {
            for (const op of inside) operate(s, held, op);
            if (n % 2) hash(s);
            if (n % 5 === 0) snapshot(s);
            throw stop;
          }),
        ).toThrow(stop);
        // A transaction does not scan for edits inside Dates and binary data.
        for (const [leaf, was] of leaves) leaf instanceof Date ? leaf.setTime(+was) : leaf.set(was);
        expect(heard).toBe(count);
      }
      if (kind === "restore" && old.length) {
        const past = old[n % old.length];
        restore(s, past.snapshot);
        twin = copyOf(past.twin);
      }
      const found = store.check();
      if (kind === "failure" || kind === "restore") expect(found).toEqual([]);
      expect(store.check()).toEqual([]);

      const now = picture(twin);
      expect(picture(s)).toBe(now);
      expect(partsOf(raw(s)).some(isTracked)).toBe(false);
      expect(subscribed).toBe(heard);
      if (steps.length % 2) expect(picture(watched)).toBe(now);
      if (before.revision !== undefined && now !== before.picture) expect(revision(s)).toBeGreaterThan(before.revision);
      // Asking at random places and times varies what is cached.
      const [parts, twinParts] = [partsOf(s), partsOf(twin)];
      const some = n % parts.length;
      if (n % 4 < 2) expect(hash(parts[some])).toBe(hash(twinParts[some]));
      if (n % 5 < 3) expect(hash(s)).toBe(hash(twin));
      if (n % 7 < 2) expect(picture(snapshot(parts[some]))).toBe(picture(twinParts[some]));
      if (n % 7 > 2) old.push({ snapshot: snapshot(s), picture: now, twin: copyOf(twin) });
      expect(pathOf(parts[some])?.[0]).toBe("s");
    }
    expect(hash(s)).toBe(hash(twin));
    expect(hash(snapshot(s))).toBe(hash(twin));
    expect(picture(snapshot(s))).toBe(picture(twin));
    for (const past of old) expect(picture(past.snapshot)).toBe(past.picture);
  });
  fc.assert(property, runs(40, { slow: 300 }));
});

test("replaying the events gives the state, and each path leads to its target", () => {
  const property = fc.property(fc.array(step(["write"]), { maxLength: 20, size: "max" }), (steps) => {
    const store = new Container([Key]);
    const s = store.get(Key);
    let copies = new Map();
    const replayed = copyOf(s, copies);
    const failures = [];
    store.on("error", (error) => failures.push(error));
    store.on("change", (change) => {
      const target = copies.get(change.target);
      const copy = (value) => (isPart(value) ? copyOf(value, copies) : value);
      // A path through an object key may lead to that key or to its value.
      const down = (places, key) =>
        places
          .filter(isPart)
          .flatMap((at) =>
            at instanceof Set || at instanceof Map ? [at.has(copy(key)) && copy(key), at.get?.(copy(key))] : [at[key]],
          );
      expect(
        change.path
          .slice(1, change.type === "splice" ? undefined : -1)
          .reduce(down, [replayed])
          .includes(target),
      ).toBe(true);
      if (change.type === "splice") {
        const tail = target.splice(change.index).slice(change.removed.length);
        const whole = change.added.map(copy).concat(tail);
        for (const [index, item] of Object.entries(whole)) target[change.index + Number(index)] = item;
        target.length = change.index + whole.length;
      } else if (isLeaf(change.value) && change.origin === "check") {
        const leaf = copy(change.value);
        leaf instanceof Date ? leaf.setTime(+change.value) : leaf.set(change.value);
      } else if (change.type === "delete") target.delete ? target.delete(copy(change.key)) : delete target[change.key];
      else if (target instanceof Set) target.add(copy(change.value));
      else if (target instanceof Map) target.set(copy(change.key), copy(change.value));
      else target[change.key] = copy(change.value);
      // What left the state goes silent, so it is copied afresh if it comes back.
      const present = new Set(partsOf(replayed));
      copies = new Map([...copies].filter(([, each]) => present.has(each)));
    });
    const held = [];
    for (const op of steps.flatMap((each) => each.ops)) {
      operate(s, held, op);
      store.check();
    }
    expect(failures).toEqual([]);
    expect(picture(replayed)).toBe(picture(s));
  });
  fc.assert(property, runs(40, { slow: 150 }));
});
