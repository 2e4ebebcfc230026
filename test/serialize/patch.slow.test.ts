// Patches of long lists.
import { applyPatch, diff, hash, snapshot } from "statetrail";
import { expect, test } from "vitest";
import { range, setup } from "../support/index.js";

test.each([
  ["cleared", (list) => list.splice(0)],
  ["reversed", (list) => list.reverse()],
])("the diff of a %s list of 200,000 applies without moving the rest for each item", (_, edit) => {
  const [a, b] = range(2, () => setup({ list: range(200_000) }).s);
  const before = snapshot(a);
  edit(a.list);
  const operations = diff(before, snapshot(a));
  const { splice } = Array.prototype;
  let moved = 0;
  Array.prototype.splice = function (...args) {
    moved += this.length;
    return splice.apply(this, args);
  };
  try {
    applyPatch(b, operations);
  } finally {
    Array.prototype.splice = splice;
  }
  expect([hash(b), moved < 2048 * (operations.length + 1000)]).toEqual([hash(a), true]);
});
