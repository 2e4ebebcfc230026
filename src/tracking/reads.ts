import { extraOf, type Node } from "./node.js";
import { peekRaw } from "./original.js";

// What a getter or a selector read. A reader can tell by itself whether it is out of date, by probing again, so a
// computed value registers nowhere and cannot leak. Only watchers register, to learn when to probe.

/** Stands for the set and order of a node's keys. */
export const KEYS: unique symbol = Symbol("keys");
/** Stands for all of a node's own slots. */
export const ALL: unique symbol = Symbol("all");
/** Stands for everything at or under a node. */
export const DEEP: unique symbol = Symbol("deep");

type Probe = (node: Node, key: unknown) => unknown;

export interface Read {
  readonly node: Node;
  readonly key: unknown;
  readonly probe: Probe;
  readonly seen: unknown;
}

export interface Watcher {
  /** The node whose containers get the watcher's errors. */
  readonly node: Node;
  /** A rollback can leave new copies of unchanged content, which must not read as a change. */
  wasRolledBack: boolean;
  run(): void;
}

export const reading = {
  /** Where reads go, while a getter or selector runs. */
  list: undefined as Read[] | undefined,
  /** Grows with each write anywhere. While it stands still, nothing needs probing. */
  writes: 0,
};

export function noteRead(node: Node, key: unknown, probe: Probe = peekRaw): void {
  const { list } = reading;
  if (!list) return;
  // A probe only looks, and what it looks at is no read of its own.
  reading.list = undefined;
  try {
    list.push({ node, key, probe, seen: probe(node, key) });
  } finally {
    reading.list = list;
  }
}

const probeKeys: Probe = (node) => extraOf(node).layout;
const probeAll: Probe = (node) => node.stamp;

export function noteKeys(node: Node): void {
  if (reading.list) noteRead(node, KEYS, probeKeys);
}

export function noteAll(node: Node): void {
  if (reading.list) noteRead(node, ALL, probeAll);
}

/** Runs `run` with its reads going to `list`, or to nobody. */
export function collect<T>(list: Read[] | undefined, run: () => T): T {
  const outer = reading.list;
  reading.list = list;
  try {
    return run();
  } finally {
    reading.list = outer;
  }
}

/** Probes in the order of reading, so a getter behind a condition that has turned false is never run. */
export function isOutdated(reads: readonly Read[]): boolean {
  return collect(undefined, () => reads.some((read) => !Object.is(read.probe(read.node, read.key), read.seen)));
}

/** Adds the watchers of one key to `due`. */
export function alert(node: Node, key: unknown, due: Set<Watcher>): void {
  for (const watcher of node.extra?.watchers?.get(key) ?? []) due.add(watcher);
}
