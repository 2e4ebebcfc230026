// State that is nested far deeper than the call stack.
import {
  Audit,
  applyPatch,
  baseline,
  Container,
  diff,
  freeze,
  hash,
  load,
  pathOf,
  Replica,
  raw,
  restore,
  revision,
  save,
  snapshot,
  Timeline,
} from "statetrail";
import { expect, test } from "vitest";
import { chain, lastOf, setup } from "../support/index.js";

const LENGTH = 100_000;

test("no walk recurses on a chain of 100,000 objects", () => {
  const { s, store, changes } = setup({ head: chain(LENGTH) });
  const [tail, form, before] = [lastOf(s.head), baseline(s), snapshot(s)];
  raw(tail).n = -1;
  store.check();
  expect([changes[0].path.length, pathOf(tail).length, revision(s) > 0, form.changes().length]).toEqual([
    LENGTH + 2,
    LENGTH + 1,
    true,
    1,
  ]);
  const undoing = diff(snapshot(s), before);
  applyPatch(s, undoing);
  expect([form.dirty, hash(s)]).toEqual([false, hash(before)]);
  tail.next = s.head;
  expect(hash(snapshot(s))).toBe(hash(s));
  restore(s, before);
  freeze(s, { deep: true });
  expect(tail.next).toBeNull();
});

test("such a chain goes through saves and logs", () => {
  const { s, store, key } = setup({ head: null });
  const [timeline, copy, loaded] = [new Timeline(store), new Container(), new Container()];
  const replica = new Replica(copy, { types: [key] });
  new Audit(timeline, { write: (line) => replica.apply(line) });
  s.head = chain(LENGTH);
  timeline.commit();
  load(loaded, save(store), { types: [key] });
  expect([hash(copy), hash(loaded)]).toEqual([hash(store), hash(store)]);
});
