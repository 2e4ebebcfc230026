// What a getter or a selector read. A reader can tell by itself whether it is out of date, by probing again, so a
// computed value registers nowhere and cannot leak. Only watchers register, to learn when to probe.

import { extraOf, type Node, type Watcher } from "./node.js";
import { rawValue } from "./original.js";
import { queueForSweep } from "./sweep.js";

/** Stands for the set and order of a node's keys. */
export const KEYS: unique symbol = Symbol();
/** Stands for all of a node's own slots. */
export const ALL: unique symbol = Symbol();

type Probe = (node: Node, key: unknown) => unknown;

export interface Read {
  readonly node: Node;
  readonly key: unknown;
  readonly probe: Probe;
  readonly seen: unknown;
}

/** A write is refused while reads are noted, unless it merely ends that, as for a method that a template calls. */
export type Reads = Read[] & { endsOnWrite?: boolean };

export const reading = {
  /** Where reads go, while a getter or selector runs. */
  list: undefined as Reads | undefined,
  /** Grows with each write anywhere. While it stands still, nothing needs probing. */
  writes: 0,
};

export function trackRead(node: Node, key: unknown, probe: Probe = rawValue): void {
  // A probe only looks, and what it looks at is no read of its own.
  reading.list?.push({ node, key, probe, seen: collectReads(undefined, () => probe(node, key)) });
}

export const probeKeys: Probe = (node) => extraOf(node).keyChanges;
export const probeAll: Probe = (node) => node.stamp;

export const trackKeys = (node: Node): void => reading.list && trackRead(node, KEYS, probeKeys);
export const trackContent = (node: Node): void => reading.list && trackRead(node, ALL, probeAll);

/** Runs `run` with its reads going to `list`, or to nobody. */
export function collectReads<T>(list: Read[] | undefined, run: () => T): T {
  const outer = reading.list;
  reading.list = list;
  try {
    return run();
  } finally {
    reading.list = outer;
  }
}

/** Tells whether the watcher is new there. */
export function addWatcher({ node, key }: Read, watcher: Watcher): boolean {
  const extra = extraOf(node);
  extra.watchers ??= new Map();
  const watchers = extra.watchers.get(key) ?? new Set();
  return !watchers.has(watcher) && !!extra.watchers.set(key, watchers.add(watcher));
}

export function removeWatcher({ node, key }: Read, watcher: Watcher): void {
  const extra = extraOf(node);
  const watchers = extra.watchers?.get(key);
  if (watchers?.delete(watcher) && !watchers.size) extra.watchers?.delete(key);
  if (extra.watchers?.size !== 0) return;
  extra.watchers = undefined;
  queueForSweep(node);
}
