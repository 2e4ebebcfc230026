// What becomes of function-valued fields in a load.
import { Decimal } from "decimal.js";
import { Audit, hash, load, Replica, raw, save, Timeline } from "statetrail";
import { expect, test } from "vitest";
import { twoRuns } from "./two-runs.js";

test("a Decimal without a codec gets its class back in its own constructor field", () => {
  const { saver, loader, saved, loaded } = twoRuns(() => ({ list: [] }));
  saved.list.push(new Decimal(2));
  load(loader, save(saver), { types: [Decimal] });
  expect(loaded.list[0].plus(1).toNumber()).toBe(3);
  expect(hash(loader)).toBe(hash(saver));
});

test("a frozen Decimal and one in a replica get their class back too", () => {
  const { saver, loader, saved, loaded } = twoRuns(() => ({ list: [] }));
  saved.list.push(new Decimal(2), Object.freeze(new Decimal(3)));
  const sums = () => loaded.list.map((each) => each.plus(1).toNumber());
  new Replica(loader, { types: [Decimal] }).apply(new Audit(new Timeline(saver)).checkpoint());
  expect(sums()).toEqual([3, 4]);
  loaded.list.length = 0;
  load(loader, save(saver));
  expect(sums()).toEqual([3, 4]);
});

test.each(Object.getOwnPropertyNames(Object.prototype))(
  "a lost function named %s is left out, and not taken from Object.prototype",
  (name) => {
    const { saver, loader, saved, loaded } = twoRuns(() => ({ list: [] }));
    saved.list.push({ n: 1, [name]: () => 1 });
    load(loader, save(saver));
    expect(Object.keys(raw(loaded.list[0]))).toEqual(["n"]);
  },
);
