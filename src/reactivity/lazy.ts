// Lazy getters. Each runs once, on first read, and keeps its result until `reset`. What it reads is not followed.

import { nodeOf, rawToProxy } from "../engine/graph/identity.js";
import { sourceOf } from "../engine/graph/marks.js";
import type { Node } from "../engine/graph/node.js";
import { countWrite, type Probe, trackRead, withReadList } from "../engine/graph/reads.js";
import { markKey } from "../engine/graph/stale.js";
import { isObject, isThenable } from "../shared/kinds.js";
import { cycleError, Failure, type Getter, isStackOverflow } from "./outcome.js";

/** The state of one lazy getter on one object. */
interface Cache {
  readonly name: string;
  isRunning: boolean;
  /** Each run gets a box of its own, so that a reader can tell an equal result after a `reset` from the old one. */
  result: { readonly outcome: unknown } | undefined;
}

/** By original or snapshot, and then by getter. An override and the getter that it reaches by `super` have one name. */
const caches = new WeakMap<object, Map<Getter, Cache>>();

function cacheFor(owner: object, name: string, getter: Getter): Cache {
  const byGetter = caches.get(owner) ?? new Map<Getter, Cache>();
  caches.set(owner, byGetter);
  const cache = byGetter.get(getter) ?? { name, isRunning: false, result: undefined };
  byGetter.set(getter, cache);
  return cache;
}

/** Forgets the results of the lazy getters of that name, overridden ones included. */
export function forgetLazy(node: Node, name: string): void {
  const byGetter = caches.get(node.raw);
  for (const [getter, cache] of byGetter ?? []) if (cache.name === name) byGetter?.delete(getter);
}

/** What an untracked object holds, found without running a getter. */
function valuesIn(object: object): unknown[] {
  if (ArrayBuffer.isView(object)) return [];
  if (object instanceof Map || object instanceof Set) return [...object.entries()].flat();
  return Object.values(Object.getOwnPropertyDescriptors(object)).map((descriptor) => descriptor.value);
}

function reachesState(value: unknown): boolean {
  // The set grows while it is walked.
  const reached = new Set([value]);
  for (const each of reached) {
    if (nodeOf(each)) return true;
    if (isObject(each)) for (const child of valuesIn(each)) reached.add(child);
  }
  return false;
}

/** A snapshot shares a result that its source has, unless that leads to live state. It never makes the source run. */
function resultOfSource(snapshot: object, getter: Getter): Cache["result"] {
  const source = sourceOf(snapshot);
  const result = source && caches.get(source.raw)?.get(getter)?.result;
  return result && !reachesState(result.outcome) ? result : undefined;
}

/** The caching getter that takes the place of one with the rule `lazy`. */
export function createLazyGetter(name: string, getter: Getter, keepsFailure: boolean): Getter {
  const probe: Probe = (node) => caches.get(node.raw)?.get(getter)?.result;

  function run(self: object, cache: Cache): unknown {
    cache.isRunning = true;
    try {
      return withReadList(undefined, () => getter.call(self));
    } catch (error) {
      if (isStackOverflow(error)) throw error;
      return new Failure(error);
    } finally {
      cache.isRunning = false;
    }
  }

  /** Computed getters see the change. Watchers are not run for it, or they would repeat a failing request for ever. */
  function setResult(node: Node | undefined, cache: Cache, result: Cache["result"]): void {
    cache.result = result;
    if (node && result === undefined) countWrite(node);
    if (node) markKey(node, name, undefined);
  }

  function outcomeOf(self: object, node: Node | undefined): unknown {
    const cache = cacheFor(node?.raw ?? self, name, getter);
    if (cache.isRunning) throw cycleError(node, name);
    cache.result ??= resultOfSource(self, getter);
    if (cache.result) return cache.result.outcome;

    const outcome = run(self, cache);
    if (outcome instanceof Failure && !keepsFailure) return outcome;
    setResult(node, cache, { outcome });
    if (isThenable(outcome)) {
      outcome.then(undefined, () => {
        if (!keepsFailure) setResult(node, cache, undefined);
      });
    }
    return outcome;
  }

  return function () {
    const node = nodeOf(this);
    const outcome = outcomeOf(this, node);
    if (node) trackRead(node, name, probe);
    if (outcome instanceof Failure) throw outcome.error;
    return node?.proxy === this ? rawToProxy(outcome) : outcome;
  };
}
