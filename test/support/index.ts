// The small helpers that most tests share.
import { Container, StateError, token } from "statetrail";
import { expect } from "vitest";
import { targetNode } from "../../src/engine/graph/identity.js";
import { reachable } from "../../src/engine/graph/walk.js";

/** A container with one key, "s", and a list of all its changes. */
export function setup(initial, options?) {
  const key = token("s", () => initial, options);
  const store = new Container([key]);
  const changes = [];
  store.on("change", (change) => changes.push(change));
  return { store, key, s: store.get(key), changes };
}

/** The StateError that `run` throws, which must have this code. */
export function refusal(code, run) {
  let thrown: unknown;
  try {
    run();
  } catch (error) {
    thrown = error;
  }
  expect(thrown).toBeInstanceOf(StateError);
  expect(thrown.code, thrown.message).toBe(code);
  return thrown;
}

export const brief = (changes) => changes.map((change) => `${change.type} ${change.path.join(".")}`);

/**
 * The options of a seeded fast-check test with `count` cases. `slow` is the number in `npm run test:slow`, for the files
 * that vitest.config.ts runs in both suites. LONG multiplies the cases, and SEED picks other ones.
 */
export const runs = (count, { slow = count } = {}) => ({
  numRuns: (process.env.SLOW ? slow : count) * Number(process.env.LONG ?? 1),
  seed: Number(process.env.SEED ?? 1997),
  // Shrinking a long program can take minutes. NO_SHRINK reports the first failure as it is.
  endOnFailure: Boolean(process.env.NO_SHRINK),
  // CASE runs one counterexample, as fast-check prints it.
  ...(process.env.CASE && { examples: [JSON.parse(process.env.CASE)], numRuns: 1, endOnFailure: true }),
});

export const range = (length, make = (index) => index) => Array.from({ length }, (_, index) => make(index));

export function chain(length) {
  const head = { n: 0, next: null };
  let tail = head;
  for (let n = 1; n < length; n++) tail = tail.next = { n, next: null };
  return head;
}

export function lastOf(head) {
  let tail = head;
  while (tail.next) tail = tail.next;
  return tail;
}

/** The watchers that depend on a source, directly or through getters. */
function watchersOf(source) {
  const watchers = [];
  for (let entry = source.first; entry; entry = entry.next) {
    watchers.push(...(entry.dependent.first ? watchersOf(entry.dependent) : [entry.dependent]));
  }
  return watchers;
}

/** How many watchers and subscribers are registered at or under a target. */
export function listenersOn(target) {
  const listeners = reachable(targetNode(target)).flatMap(({ extra }) => [
    ...(extra?.subscribers?.current ?? []),
    ...[...(extra?.sources?.all() ?? [])].flatMap(watchersOf),
  ]);
  return new Set(listeners).size;
}
